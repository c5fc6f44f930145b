"""Comparing names across case, accents and punctuation, and the words that give a column away."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "&": " and "}
)


@lru_cache(maxsize=1 << 16)
def words(text: str) -> tuple[str, ...]:
    """Runs of letters and runs of digits, in lower case and without accents."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    text = unicodedata.normalize("NFC", text).translate(_PLAIN_LETTERS)
    # Marks are kept, since the vowels of Indian scripts and of Thai are marks.
    text = "".join(sign if unicodedata.category(sign)[0] in "LMN" else " " for sign in text)
    return tuple(re.findall(r"\d+|[^\d ]+", text))


@lru_cache(maxsize=1 << 16)
def fold(text: str) -> str:
    """What is left of a name when case, accents, spacing and punctuation are ignored."""
    # 1-11 and 11-1 are different codes, so a mark stays between numbers.
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words(text))) or text


def heading_words(name: str) -> set[str]:
    """The words of a column's name, with crashYear taken as two."""
    return {*words(name), *words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)), fold(name)}


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(fold(word) for word in text.split())


def named(name: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(heading_words(name))


DATE = _vocabulary(
    "date datetime timestamp period time datum fecha data dato dag päivä дата periodo période zeitraum "
    "yearmonth ym yyyymm crashdate accdate 연월 년월 일자 날짜 일시 발생일 시점 年月 日期 日付"
)
YEAR = _vocabulary(
    "year yr yyyy jahr année an annee año ano any anno jaar år rok vuosi év год 년 연도 년도 年"
)
MONTH = _vocabulary(
    "month mon mnth monat mois mes mês mese maand måned månad miesiąc měsíc kuukausi hónap месяц 월 月"
)
NOT_THE_EVENT = _vocabulary(
    "report reported notified updated update modified created entered entry birth dob export exported "
    "extract extracted loaded published vehicle model registration licence license end"
)
ZONE = _vocabulary(
    "zone area region district borough ward county state province municipality city town council lga "
    "authority neighbourhood neighborhood suburb precinct tract taz lsoa msoa nuts canton territory parish "
    "sector division site country zona barri barrio bairro districte distrito municipio provincia comune "
    "regione commune département dep quartier arrondissement bezirk kreis gemeinde land bundesland stadtteil "
    "gebiet gemeente wijk buurt kommune kommun fylke län powiat gmina okres kraj район область регион "
    "구 자치구 자치구별 시군구 시도 지역 区 地区 地域 都道府県"
)
NAME = _vocabulary(
    "name nm nom nombre nome naam namn navn nazwa bezeichnung gen label title название 이름 名称"
)
CODE = _vocabulary("code cd id geoid codi codigo codice key fips gss ags insee iso")
ROW_NUMBER = _vocabulary("fid objectid oid gid index row rowid unnamed cartodb")
CRASH = _vocabulary(
    "crash crashes collision collisions accident accidents acc incident incidents case unfall unfälle "
    "accidente accidentes acidentes incidenti ongeval ongevallen siniestros olyckor ulykker wypadki дтп "
    "expedient expediente 발생건수 사고건수 件数"
)
ID = _vocabulary(
    "id index ref refno arefno reference uid uuid identifier expedient expediente crashid accidentid "
    "collisionid caseid crn"
)
NUMBER = _vocabulary("number no num nr numero nummer key")
COUNT = _vocabulary(
    "value values count counts n total rate freq frequency crashes collisions accidents incidents ksi wert "
    "anzahl unfälle valeur valor valore aantal antal antall liczba accidentes acidentes incidenti ongevallen "
    "siniestros количество 발생건수 사고건수 건수 件数"
)
CASUALTIES = _vocabulary("casualties fatalities deaths killed injured injuries")
X = _vocabulary("lon lng long longitude longitud longitudine längengrad x easting east xcoord 경도 经度 経度")
Y = _vocabulary("lat latitude latitud latitudine breitengrad y northing north ycoord 위도 纬度 緯度")
ROLES = DATE | YEAR | MONTH | ZONE | ID | COUNT | X | Y

_TOTAL = _vocabulary(
    "total totals subtotal subtotals grandtotal sum summe gesamt insgesamt zusammen totale totaal totalt "
    "totaux suma razem ogółem celkem yhteensä összesen итого всего 합계 소계 총계 계 合计 合計 总计 総数 計"
)
_WHOLE = _vocabulary(
    "all overall annual average mean ytd ensemble alle todos ialt allzones allareas allregions alldistricts "
    "allboroughs allstates allmonths allyears fullyear 전체"
)
_UNKNOWN = _vocabulary(
    "unknown unspecified undetermined notknown notstated notrecorded missing null none nan n/a unbekannt "
    "inconnu desconocido desconegut desconhecido sconosciuto onbekend okänd ukendt ukjent nieznany "
    "неизвестно 미상 不明"
)


def is_total(text: str) -> bool:
    """Total, Grand total, Bolton total, All zones and the like."""
    parts = words(text)
    return bool(parts) and (fold(text) in _TOTAL | _WHOLE or parts[0] in _TOTAL or parts[-1] in _TOTAL)


def is_unknown(text: str) -> bool:
    # A bare NA is Naples or Namibia as often as it is nothing.
    return text != "NA" and (fold(text) in _UNKNOWN or text in ("", "-", "?", "-1", "-9"))
