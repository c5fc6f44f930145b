"""The names of months and weekdays in the languages of Europe."""

from __future__ import annotations

from functools import cache, lru_cache

from dlmcore.ingest.cells.words import words

_LANGUAGES = (
    "es fr de de_AT it pt ca nl sv da nb fi pl cs sk hu ro hr sl el ru uk bg tr lt lv et gl eu cy ga is"
)
_ENGLISH_MONTHS = "january february march april may june july august september october november december"
_ENGLISH_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
# What may stand between the parts of a date: 1st of May, 3 de marzo, 2020M01, 2020年1月, 2020 г.
_FILLERS = frozenset(words("st nd rd th of de del d er m r г года 年 月 日 년 월 일"))
NOT_A_MONTH = 0


def _with_abbreviations(months: dict[str, int], days: list[str]) -> dict[str, int]:
    table = {day[:length]: NOT_A_MONTH for day in days for length in (3, 4, None)}
    for length in (3, 4):
        for short in {name[:length] for name in months}:
            meant = {number for name, number in months.items() if name.startswith(short)}
            if len(meant) == 1:
                table[short] = meant.pop()
    return table | months


def _numbered(names: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), 1)}


_ENGLISH = _with_abbreviations(_numbered(_ENGLISH_MONTHS), _ENGLISH_DAYS.split())


@cache
def _languages() -> list[dict[str, int]]:
    from babel import Locale

    tables = [_ENGLISH]
    for locale in map(Locale.parse, _LANGUAGES.split()):
        months = {
            max(words(name), key=len): number
            for context in ("format", "stand-alone")
            for width in ("abbreviated", "wide")
            for number, name in locale.months[context][width].items()
        }
        days = [word for name in locale.days["format"]["wide"].values() for word in words(name)]
        extra = {"mrz": 3, "maerz": 3} if locale.language == "de" else {}
        tables.append(_with_abbreviations({k: v for k, v in months.items() if not k.isdigit()} | extra, days))
    return [*tables, _numbered(_ROMAN)]


@lru_cache(maxsize=4096)
def month_numbers(found: frozenset[str]) -> dict[str, int]:
    """The month that each word names, or NOT_A_MONTH for a word that may stand in a date without naming one.

    The language that knows most of the words decides: listopad is November in Polish and October in Croatian.
    """
    meanings = dict.fromkeys(found & _FILLERS, NOT_A_MONTH)
    found -= _FILLERS
    tables = [_ENGLISH] if found <= _ENGLISH.keys() else _languages()
    for table in sorted(tables, key=lambda table: -len(found & table.keys())):
        meanings = {word: table[word] for word in found if word in table} | meanings
    return meanings
