"""How badly someone was hurt, in the words of the main European languages."""

from __future__ import annotations

import re
from enum import IntEnum
from functools import lru_cache

from dlmcore.ingest.cells.words import is_total, is_unknown, words


class Grade(IntEnum):
    """From least to worst. INJURED does not say how badly, and KSI does not say whether they lived."""

    UNRECOGNISED = 0
    NOT_RECORDED = 1
    UNHURT = 2
    INJURED = 3
    SLIGHT = 4
    SERIOUS = 5
    KSI = 6
    KILLED = 7


GRADE_NAMES = {
    Grade.KILLED: "killed",
    Grade.KSI: "killed or seriously injured",
    Grade.SERIOUS: "seriously injured",
    Grade.SLIGHT: "slightly injured",
    Grade.INJURED: "injured, not graded",
    Grade.UNHURT: "not a casualty",
    Grade.NOT_RECORDED: "not recorded",
    Grade.UNRECOGNISED: "not recognised",
}


def any_word(stems: str) -> re.Pattern[str]:
    """Matches a whole word of `plain` text. A star stands for any letters, and an underscore for a space."""
    forms = (stem.replace("*", r"\w*").replace("_", " ") for stem in stems.split())
    return re.compile(rf"\b(?:{'|'.join(forms)})\b")


@lru_cache(maxsize=1 << 14)
def plain(text: str) -> str:
    """In lower case, without accents or punctuation, and with crashSeverity as two words."""
    return " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


KILLED = any_word(
    "killed kill fatal* fatais death* dead died deceased tue tues tuee* deces decede* mortel* mort morts "
    "morto* morta morte mortes morti mortal* mortais muert* fallec* obito* deced* decess* getotet* getoetet* "
    "tote toten tot tod todlich* toedlich* todes* verkehrstot* dode doden dodelijk* overleden gedood "
    "verkeersdode* dod doda dodad* dodlig* dodsoly* dodsuly* drept* draebt* omkom* kuol* zabit* zabici "
    "smiert* usmrc* smrt* halal* meghalt* decedat* morti poginul* погиб* 사망*"
)
SERIOUS = any_word(
    "serious* severe severely sev serly major incapacitat* incap disabling grievous critical* "
    "life_threatening grave graves gravi gravemente gravement grievement gravissim* greu greus schwer "
    "gravisim* "
    "schwere schweren schwerem schwerer schwerverl* schwerstverl* ernstig* zwaar* svar svart svara "
    "allvarlig* alvorlig* hardt vakava* ciezk* tezce tezk* tazk* sulyos* grav tesk* 중상*"
)
# Admission is what makes an injury serious in many countries, unless the label also says slight.
ADMITTED = any_word("hospitali* ziekenhuis* ricoverat* admitted ingreso_superior prognosi_riservata")
SLIGHT = any_word(
    "slight* sly minor minimal light lightly moderate* possible poss complaint* leger legers legere* leve "
    "leves levemente ligeir* lleu lleus lieve lievi legger* leicht* licht lichte lichtgewond* lindrig* "
    "lettere lieva* lekk* lehce lehk* lahk* konny* usor laks* ambulatori* ingreso_inferior "
    "visible medically_?treated medical_treatment solo_en_el_lugar centro_de_salud rimandat* "
    "rifiuta_cure 경상*"
)
INJURED = any_word(
    "injur* inj injry hurt wounded blesse* blessure* corporel* herid* lesionad* lesionat* lesion lesiones "
    "ferit* ferid* lesoes lesioni verletzt* verletzung* personenschaden gewond* letsel* skad* personskad* "
    "tilskade* loukkaantu* ranny ranni rannych ranna zranen* serul* ranit* ozlijed* ранен* 부상*"
)
VICTIM = any_word(
    "casualt* victim* vitim* vittim* vict vct verungluckt* verunglueckt* slachtoffer* opfer ofiar* 사상자*"
)
_UNHURT = any_word(
    "uninjured unhurt unharmed unscathed noninjur* pdo none witness* indemne* temoin* iles* illes* il_les "
    "incolum* testigo* testemunha* testimon* unverletzt* zeug* ongedeerd* getuige* oskad* uskad* ums "
    "sin_asistencia no_indication no_apparent ok sano"
)
_DAMAGE = any_word(
    "damage* property materiel* material* materiais dommage* danos danni *sachschad* *schade szkod* towaway"
)
_NOT_A_ROAD_DEATH = any_word("natural* prior suicid*")
_UNKNOWN = any_word(
    "unknown unkn unk unspecified not_reported not_recorded not_stated not_known missing non_renseigne* "
    "desconoc* desconeg* desconhec* ignorad* nao_informad* unbekannt onbekend sconosciut* okand* ukjent "
    "ukendt"
)
_NOT = r"\b(?:no|non|not|without|sans|sin|sem|senza|sense|nao|nicht|ohne|keine?|niet|geen|zonder|bez|ej|utan)"
_BETWEEN = rf" ?(?:(?:{VICTIM.pattern}|life|posterior) )?"
_NOT_KILLED = re.compile(rf"{_NOT}{_BETWEEN}{KILLED.pattern[2:]}")
NOT_SERIOUS = re.compile(
    rf"{_NOT}{_BETWEEN}(?:{SERIOUS.pattern[2:]}|{ADMITTED.pattern[2:]}|ingreso|evident|threatening)"
    r"|\bmenos ?graves?\b"  # not serious in Chile, though Britain's "less serious" is
)
_NOT_INJURED = re.compile(rf"{_NOT} (?:{INJURED.pattern}|{VICTIM.pattern})")
_EITHER = any_word("or and ou et o y oder und of en")
_KSI = any_word("ksi fsi")


def offers_a_choice(label: str) -> bool:
    return bool(_EITHER.search(plain(label)) or re.search("[/+&]", label))


@lru_cache(maxsize=1 << 14)
def grade_of(label: str) -> Grade:
    """Fatal, Blessé hospitalisé, Non-incapacitating injury, Unfall mit Schwerverletzten and the like."""
    text, survived = _NOT_KILLED.subn("", plain(label))
    text = NOT_SERIOUS.sub("slight", text)
    harmed = INJURED.search(text) or VICTIM.search(text)
    if _KSI.search(text):
        return Grade.UNRECOGNISED if re.search(_NOT + " ", text) else Grade.KSI
    if KILLED.search(text):
        if _NOT_A_ROAD_DEATH.search(text):
            return Grade.UNHURT
        if SERIOUS.search(text) or ADMITTED.search(text):
            return Grade.KSI if offers_a_choice(label) else Grade.UNRECOGNISED
        either = harmed and (_EITHER.search(text) or "/" in label) and INJURED.search(text)
        return Grade.UNRECOGNISED if either or SLIGHT.search(text) else Grade.KILLED
    if _NOT_INJURED.search(text) or _UNHURT.search(text) or (_DAMAGE.search(text) and not harmed):
        return Grade.UNHURT
    serious, slight = SERIOUS.search(text), SLIGHT.search(text)
    if serious and slight:
        return Grade.SERIOUS if "moderately" in text else Grade.INJURED
    if serious or slight:
        return Grade.SERIOUS if serious else Grade.SLIGHT
    if ADMITTED.search(text):
        brief = re.search(r"<|\b(less|under|moins|menos|fins|hasta|inferior)\b", label.lower())
        return Grade.SLIGHT if brief else Grade.SERIOUS
    if _UNKNOWN.search(text) or is_unknown(label) or label == "NA" or is_total(label):
        return Grade.INJURED if text.startswith("injured") else Grade.NOT_RECORDED
    return Grade.INJURED if harmed or survived else Grade.UNRECOGNISED
