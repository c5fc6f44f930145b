"""Severities, road users and headings as exports spell them."""

# ruff: noqa: E501
import pytest

from dlmcore.ingest.severity.language.grades import Grade, grade_of
from dlmcore.ingest.severity.language.headings import heading_of
from dlmcore.ingest.severity.language.travellers import Traveller, traveller_of

GRADES = {
    Grade.KILLED: "Fatal|Fatal Injury (K)|Killed|Tué|Mortellement blessé|Fallecido 24 horas|Com Vítimas Fatais|Óbito|"
    "Mort (dins 24h posteriors accident)|Deceduto|Getötet|Unfall mit "
    "Getöteten|Dodelijk|Dödad|Drept|Kuollut|Śmiertelny",
    Grade.KSI: "KSI|Killed or seriously injured|Fatal/Serious",
    Grade.SERIOUS: "Serious|Major|Suspected Serious Injury (A)|INCAPACITATING INJURY|Non-fatal injury - Incapacitating|"
    "Less serious|Moderately Serious|Blessé hospitalisé|Herido grave|Ingreso superior a 24 horas|Lesões "
    "Graves|"
    "Ferit greu: hospitalització superior a 24h|Schwerverletzt|Zwaargewond|Svårt skadad|Hardt "
    "skadd|Ciężko ranny",
    Grade.SLIGHT: "Slight|Minimal|Possible Injury (C)|NONINCAPACITATING INJURY|Non-incapacitating|REPORTED, NOT EVIDENT|"
    "Blessé léger|Blessé non hospitalisé|Ferit lleu: Hospitalització fins a 24h|Ingreso inferior o "
    "igual a 24 horas|"
    "Atención en urgencias sin posterior ingreso|Leichtverletzt|Lichtgewond|Lindrigt skadad|Not serious",
    Grade.INJURED: "Injured|Non-Fatal Injury|Non-fatal|Injured, Severity Unknown|Blessé|Con heridos|Com Vítimas Feridas",
    Grade.UNHURT: "None|No injury|Not injured|No Apparent Injury (O)|NO INDICATION OF INJURY|Property damage only|Indemne|"
    "Ileso|Il.lès|Sem Vítimas|Sin asistencia sanitaria|Unverletzt|Unfall mit schwerem Sachschaden|Mort "
    "natural|"
    "Died Prior to Crash|Witness",
    Grade.NOT_RECORDED: "|Unknown|Unspecified|-1|Se desconoce|Não Informado",
    Grade.UNRECOGNISED: "1|04|2b|High|Fatal or injury|Non-KSI",
}
TRAVELLERS = {
    Traveller.PEDESTRIAN: "Pedestrian|Piéton|Peatón|Vianant|Fußgänger|Voetganger|Pedone|Pieszy",
    Traveller.CYCLIST: "Pedal Cycle|Bicyclist|PEDALCYCLIST|Cyclist Passenger|Vélo|Bicicleta|Radfahrer|Fietser",
    Traveller.MOTORCYCLIST: "Powered 2 Wheeler|Motor Cycle|M/cycle 50cc|Moped Driver|Motocicleta > 125cc|Ciclomotor|Bromfiets",
    Traveller.OTHER: "Car|Mobility scooter rider|E-scooter|Bus or Coach|Turismo",
    Traveller.ON_BOARD: "Driver|Passenger|Conductor|Driver or rider",
    Traveller.WITNESS: "Witness|Testigo|Testemunha",
    Traveller.UNRECOGNISED: "Not a pedestrian|Pedestrian and cyclist|7",
}


@pytest.mark.parametrize("grade", GRADES)
def test_words_for_severity(grade):
    assert {label: grade_of(label) for label in GRADES[grade].split("|") if grade_of(label) != grade} == {}


@pytest.mark.parametrize("kind", TRAVELLERS)
def test_words_for_road_users(kind):
    labels = TRAVELLERS[kind].split("|")
    assert {label: traveller_of(label) for label in labels if traveller_of(label) != kind} == {}


@pytest.mark.parametrize(
    ("names", "grade", "crashes"),
    [
        (
            "FATALS|Número de morts|TOTAL_MU30DF|crash_death_cnt|no_of_deaths|Getötete|사망자수 (명)",
            Grade.KILLED,
            False,
        ),
        ("INJURIES_INCAPACITATING|MS_SERLY_INJ|feridos_graves|Těžce zraněno osob", Grade.SERIOUS, False),
        ("fatal_collisions|MS_ACCT_WITH_DEAD_30_DAYS|accidents mortels", Grade.KILLED, True),
        ("number_of_casualties|Número de víctimes", None, False),
        ("collisions|Anzahl Unfälle", None, True),
    ],
)
def test_headings(names, grade, crashes):
    assert {(heading_of(name).grade, heading_of(name).crashes) for name in names.split("|")} == {
        (grade, crashes)
    }


def test_headings_that_are_not_the_whole_count():
    names = "children killed|drivers_killed|death rate|deaths per 100,000|% fatal|FATAL_NO|PERSONS|INJ_SEV|grav|light"
    assert [
        name
        for name in [*names.split("|"), "injury", "INJURIES_NO_INDICATION", "casualty_reference"]
        if heading_of(name)
    ] == []
