"""What the user should know about how their files were read."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Notes:
    """`facts` say what was found. `warnings` are assumptions that could change the numbers.

    Each maps a sentence to the choice that changes it, or to "" if none does.
    """

    facts: dict[str, str] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)

    def say(self, text: str, choice: str = "") -> None:
        self.facts[text] = choice

    def warn(self, text: str, choice: str = "") -> None:
        self.warnings[text] = choice

    def assume(self, text: str, choice: str, answered: object) -> None:
        """A warning until the choice is made, and then a fact."""
        (self.facts if answered else self.warnings)[text] = choice

    def extend(self, other: Notes) -> None:
        self.facts.update(other.facts)
        self.warnings.update(other.warnings)


def quoted(text: object) -> str:
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Iterable[object], most: int = 5) -> str:
    """'a', 'b' and 'c', cut short if there are many."""
    every = list(items)
    shown = [quoted(item) for item in every[:most]]
    if len(every) > most:
        shown.append(f"{len(every) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
