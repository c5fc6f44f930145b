"""What people call a study's area and its zones."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from dlmcore.errors import InputError
from dlmcore.wording import capitalised

LONGEST_AREA, LONGEST_ZONE_WORD = 80, 50

_PLURALS = ((r"(?<=[^aeiou])y$", "ies"), (r"(?<=[sx])$|(?<=[cs]h)$", "es"), (r"$", "s"))
_SINGULARS = ((r"(?<=[^aeiou])ies$", "y"), (r"(?<=ss|ch|sh)es$|(?<=x)es$", ""), (r"(?<=[^su])s$", ""))
_ZONE_WORDS = r"(?P<all>\b[Aa]cross all zones\b)|(?P<article>\b[Aa] )?(?<![\w-])(?P<word>[Zz]ones?)(?![\w-])"


def _inflected(word: str, rules: Iterable[tuple[str, str]]) -> str:
    changed = (re.sub(ending, other, word, count=1) for ending, other in rules if re.search(ending, word))
    return next(changed, word)


@dataclass(frozen=True)
class Naming:
    """The names that titles and sentences use.

    Args:
        area: as it reads after "in": "Greater Manchester", "the Rhône".
        zones_called: such as "boroughs" or "county". Give an irregular plural after a slash: "Kreis/Kreise".

    Example:
        >>> dlmcore.Naming("Greater Manchester", "boroughs").reword("No zone is clearly the worst.")
        'No borough is clearly the worst.'
    """

    area: str = ""
    zones_called: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "area", " ".join(self.area.split()))
        object.__setattr__(self, "zones_called", " ".join(self.zones_called.split()))
        if len(self.area) > LONGEST_AREA or len(self.zones_called) > LONGEST_ZONE_WORD:
            raise InputError(
                f"The area's name can have {LONGEST_AREA} characters, and the word for its zones "
                f"{LONGEST_ZONE_WORD}. Shorten it."
            )

    @property
    def zone(self) -> str:
        singular, slash, _ = self.zones_called.partition("/")
        return (singular.strip() if slash else _inflected(singular, _SINGULARS)) or "zone"

    @property
    def zones(self) -> str:
        return self.zones_called.partition("/")[2].strip() or _inflected(self.zone, _PLURALS)

    @property
    def whole_area(self) -> str:
        """For a row or a key: Greater Manchester; All boroughs."""
        return capitalised(self.area) or f"All {self.zones}"

    @property
    def where(self) -> str:
        """Within a sentence: in Greater Manchester. Empty if the area has no name."""
        return f"in {self.area}" if self.area else ""

    def count(self, number: int) -> str:
        """1 borough; 2,296 communes."""
        return f"{number:,} {self.zone if number == 1 else self.zones}"

    def reword(self, sentence: str, keep: Iterable[str] = ()) -> str:
        """An analysis's sentence about zones, in these words. Users' own text, in `keep`, stays as typed."""
        if "zone" not in sentence.lower() or self == Naming():
            return sentence
        kept = {text for text in (*keep, self.area, self.zones, self.zone) if "zone" in text.lower()}
        typed = [re.escape(text) for text in sorted(kept - {"zone", "zones"}, key=len, reverse=True)]
        return re.sub("|".join([*(f"(?:[Aa] )?{text}" for text in typed), _ZONE_WORDS]), self._word, sentence)

    def _word(self, found: re.Match[str]) -> str:
        if found["all"]:
            words = self.where or f"across all {self.zones}"
        elif found["word"]:
            words = self.zones if found["word"].endswith("s") else self.zone
            if found["article"]:
                words = f"{'an' if re.match('(?i)[aeiéo]|u(?!ni)', words) else 'a'} {words}"
        else:
            return found[0]
        return capitalised(words) if found[0][0].isupper() else words
