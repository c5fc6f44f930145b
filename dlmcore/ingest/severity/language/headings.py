"""What a column's name says that it counts, or whose severity it holds."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.severity.language import grades, travellers
from dlmcore.ingest.severity.language.grades import Grade, any_word, plain

CRASHES = any_word(
    "crash* collision* accident* acc acct acclass incident* *unfall* *unfaell* acidente* incidente* ongeval* "
    "siniestro* sinistro* olyck* ulykke* wypad* nehod* 발생건수 사고건수"
)
PEOPLE = any_word(
    "person* people pers casualt* victim* vitim* vittim* usager* pessoa* osob* occupant* participant* "
    "beteiligt* slachtoffer* lesividad estado_fisico"
)
SEVERITY = any_word(
    "*severity* seriousness sev sever kabco* injury injuries inj outcome degree acclass grav gravit* "
    "graved* gravidade lesivi* lesion *lesione lesao estado_fisico classificacao esito "
    "*schwere* *folge* "
    "verletzung* unfallkategorie ernst afloop letsel* skadegrad* svarhetsgrad alvorlighet* vakavuus "
    "ciezkosc nasledk*"
)
WORST = any_word("most max maximum worst highest hoechste hochste")
NOT_OF_INJURY = any_word(
    "damage* dano* weather wind traffic_impact delay congestion cause* causa* factor* location body enhanced "
    "based adjusted driver* conduct* vehicle* veh"
)
_ADJUSTED = any_word("adjusted adj")
_FLAG = any_word("is has flag fl ind indicator any involving involved involvement ist beteiligung")
_FILLER = any_word(
    "number numbers no num nb nbr nbre nombre numero n nr anzahl anz aantal antal antall liczba pocet qtd "
    "qtde quantidade cantidad count counts cnt total totale totaal tot sum all of de del di der d da do the "
    "ms or and ou et y e o und oder with mit con com avec met in road traffic monthly suspected sus susp "
    "reported recorded severity a b c k 건 명 days day dias jours tage df h within entro giorni ore hours"
)
_WITH = any_word("with mit con com avec met")
_ADJECTIVE = any_word("fatal serious severe slight minor major mortel mortal grave leve injury")
# Columns of codes, whose names would otherwise read as grades.
_NO_COUNT = re.compile(
    r"\b(\w*severity|seriousness|sev|grav|graved\w*|mortali[td]\w*|\w*rate|unfall(?!e\b|zahl)\w+)\b"
    r"|^((person|crash) )?(injury|inj|lesion|verletzung|letsel|light|licht|tot|dod)$"
)
_SPANISH_SHORT = {"mu": "muertos", "hg": "heridos graves", "hl": "heridos leves"}
# Names that only the publisher's own notes explain: Victoria's, California's and Seattle's.
_PUBLISHED = {
    "nopersonsinj2": "seriously injured",
    "nopersonsinj3": "slightly injured",
    "otherinjury": "slightly injured",
    "countcomplaintpain": "possible injuries",
    "countmckilled": "motorcyclists killed",
    "countmcinjured": "motorcyclists injured",
    "pedcount": "pedestrians",
    "pedcylcount": "cyclists",
}
_GLUED = re.compile(
    r"\b(total|num|number|tot|no|nb)(?=killed|injur|fatal|dead|tues|bless)|\b(ist)(?=rad|fuss|krad)"
)
_NON_MOTORISED = any_word("non_motori[sz]ed non_motorist*")
_ROAD_USERS = (
    ("non-motorised", _NON_MOTORISED),
    ("pedestrian", travellers.PEDESTRIAN),
    ("motorcyclist", travellers.MOTORCYCLIST),
    ("cyclist", travellers.CYCLIST),
)
_GRADE_WORDS = (
    *(grades.NOT_SERIOUS, any_word("non_?fatal ksi fsi"), grades.KILLED, grades.SERIOUS, grades.ADMITTED),
    *(grades.SLIGHT, grades.INJURED, grades.VICTIM, PEOPLE, CRASHES, _FLAG, _FILLER),
)


@dataclass(frozen=True)
class Heading:
    """A column of numbers of people, or of `crashes`, of one `grade`; with none, of every grade.

    An `adjective` alone, such as Fatal, may be either. `rank` orders rivals: deaths within 30 days come
    before deaths within 24 hours.
    """

    grade: Grade | None
    crashes: bool = False
    road_user: str = ""
    adjusted: bool = False
    flag: bool = False
    adjective: bool = False
    rank: int = 0


@lru_cache(maxsize=1 << 12)
def heading_of(name: str) -> Heading | None:
    """None if any word is not understood: "children killed" and "death rate" are not the deaths."""
    if "%" in name:
        return None
    text = _GLUED.sub(lambda found: f"{found[0]} ", _PUBLISHED.get(fold(name)) or plain(name))
    text = re.sub(r"\b(mu|hg|hl)(?= (24|30))", lambda found: _SPANISH_SHORT[found[0]], text)
    text = re.sub(r"^tot (?=\w)", "total ", text)
    rank = ("30" in text.split()) - ("24" in text.split())
    text, adjusted = _ADJUSTED.subn("", re.sub(r"\b(24|30)\b|\bunadjusted\b", "", text))
    users = []
    for user, pattern in _ROAD_USERS:
        text, times = pattern.subn("", text)
        users += [user] * bool(times)
    if grades.SLIGHT.search(text) and not users:
        text = re.sub(r"\bother\b(?= injur)", "", text)
    if users and not any(pattern.search(text) for pattern in _GRADE_WORDS[:8]):
        text = re.sub(r"\bunits?\b", "", text)  # the bicycles in a crash are among its units
    if not adjusted and _NO_COUNT.search(text.strip()):
        return None
    rest = text
    for pattern in _GRADE_WORDS:
        rest = pattern.sub("", rest)
    if (
        rest.strip()
        or len(users) > 1
        or re.search(r"\b(fatal|casualty|victim|crash|accident) (no|nr)$", text)
    ):
        return None
    grade = _grade(text)
    crashes = _counts_crashes(text, grade)
    if grade == Grade.UNRECOGNISED or not (grade or crashes or users or _names_victims(text)):
        return None
    flag = bool(_FLAG.search(text)) or not (grade or crashes or _names_victims(text))
    adjective = bool(_ADJECTIVE.fullmatch(text.strip()))
    return Heading(grade, crashes, "".join(users), bool(adjusted), flag, adjective, rank)


def _names_victims(text: str) -> bool:
    """Casualties are counted; a casualty's number is an id."""
    counted = bool(re.search(r"\b(total|count|cnt)\b", text))
    return any(counted or word.endswith(("s", "e", "en", "t")) for word in grades.VICTIM.findall(text))


def _grade(text: str) -> Grade | None:
    text = grades.VICTIM.sub("", text) if not re.search(r"\b(no|non|sin|sem) ", text[1:]) else text
    text = re.sub(r"^no\b", "", text) if not re.match(r"no injury", text) else text
    if grades.KILLED.search(text) and grades.SERIOUS.search(text):
        return Grade.KSI
    if not any(pattern.search(text) for pattern in _GRADE_WORDS[:7]):
        return None
    grade = grades.grade_of(re.sub(r"\b(total|totale|totaal|sum|all)\b", "", text))
    return grade if grade >= Grade.INJURED else Grade.UNRECOGNISED


def _counts_crashes(text: str, grade: Grade | None) -> bool:
    """Fatal crashes and accidents with deaths do. Crash deaths does not."""
    crash = CRASHES.search(text)
    if not crash or (grade is None and _names_victims(text) and not _WITH.search(text)):
        return False
    after = _FILLER.sub("", text[crash.end() :]).strip()
    return not after or bool(
        _WITH.search(text) or _FLAG.search(text) or re.fullmatch(r"(mortel|mortal|grave)\w*", after)
    )


def names_group_size(name: str) -> bool:
    """Count, n, number of people: how many a row stands for, whoever they are."""
    text = plain(name)
    counts = re.search(
        r"\b(counts?|n|number|num|nb|nombre|total|value|freq\w*|anzahl|aantal|antal+|cantidad|quantidade|qtd|"
        r"liczba|pocet|valor|valeur|wert|people|persons|personen|personnes|personas|persone|pessoas)\b",
        text,
    )
    rest = _FILLER.sub("", PEOPLE.sub("", text.replace(counts[0], "", 1))) if counts else text
    is_id = re.fullmatch(r"(person|casualty|victim) (number|num)", text)
    return bool(counts and not rest.strip() and not is_id) or fold(name) == "howmany"
