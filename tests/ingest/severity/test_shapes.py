"""Severity in each shape that files of no known publisher give it."""

import numpy as np
import pytest

from dlmcore import read_panel
from tests.ingest.made_up import attempt, file, question, read, refusal, squares, warned
from tests.ingest.severity.totals import files, measured, of, table, totals

PEOPLE = ("C1,{0}", "C1,{0}", "C1,{2}", "C2,{1}", "C2,{3}", "C3,{2}", "C3,{3}")
ALL = of(3, 5, 3, 2, 1, 1, 2)


def people(column, *grades):
    return table(f"crash_id,{column}", *(row.format(*grades) for row in PEOPLE))


@pytest.mark.parametrize(
    "words",
    [
        ("INJURY", "Fatal", "Major", "Minimal", "None"),
        ("gravité", "Tué", "Blessé hospitalisé", "Blessé léger", "Indemne"),
        ("Unfallfolge", "getötet", "schwer verletzt", "leicht verletzt", "unverletzt"),
        ("estado", "Fallecido", "Herido grave", "Herido leve", "Ileso"),
        ("inj_sev", "K", "A", "C", "O"),
    ],
)
def test_a_row_for_each_person(words):
    assert totals(people(*words)) == ALL


def test_unknown_codes_are_a_question_that_pointing_answers():
    data = people("severity", "04", "2b", "2a", "9")
    assert "severity=2b" in question("killed", data, measure="ksi").answers
    assert totals(data) == of(collisions=3)
    question("serious", data, measure="ksi", killed="severity=4")
    pointed = {"killed": "severity=4", "serious": "severity=2B"}
    assert totals(data, **pointed) == {name: total for name, total in ALL.items() if name != "casualties"}
    question("slight", data, measure="casualties", **pointed)
    assert totals(data, slight="severity=2a", **pointed) == ALL


def test_codes_mean_nothing_outside_their_publishers_files():
    question("killed", people("casualty_severity", 1, 2, 3, 3), measure="deaths")


def test_one_odd_word_among_known_ones_is_a_question():
    data = people("injury", "Fatal", "Serious", "Slight", "Class X")
    assert "'Class X'" in str(question("killed", data, measure="ksi"))
    assert totals(data, killed="injury=Fatal")["ksi"] == 3


def test_a_slip_in_pointing_is_not_a_count_of_none():
    data = people("injury", "Fatal", "Serious", "Slight", "None")
    question("killed", data, killed="injury=Fatl")
    question("killed", data, killed="injry=Fatal")


def test_pointing_replaces_what_was_detected():
    data = people("injury", "Fatal", "Major", "Moderate", "None")
    assert totals(data, serious="injury=Major,Moderate")["ksi"] == 5
    assert totals(data, serious="injury=Moderate") == of(3, 5, 4, 2, 2, 1, 2)


@pytest.mark.parametrize("name", ["severity", "accident_severity", "max_injury"])
def test_the_crashs_class_on_each_persons_row_is_not_the_persons(name):
    rows = [
        f"C{n},{grade},{age}"
        for n, grade in enumerate(["Fatal", "Serious", "Serious", "Slight"])
        for age in (20, 30)
    ]
    data = table(f"crash_id,{name},age", *rows)
    assert totals(data) == of(collisions=4, fatal=1, grave=3)
    assert "class of the crash" in refusal(data, measure="deaths", killed=f"{name}=Fatal")


def test_one_row_to_a_crash_is_the_crashs_class_unless_the_user_says_otherwise():
    data = table("crash_id,severity,casualties", "C1,Fatal,3", "C2,Serious,2", "C3,Slight,1")
    assert totals(data) == of(collisions=3, casualties=6, fatal=1, grave=2)
    question("severity_of", data, measure="ksi")
    assert totals(data, severity_of="person")["ksi"] == 2
    assert totals(data, severity_of="group")["ksi"] == 5


def test_injured_is_not_seriously_injured():
    data = people("person_injury", "Killed", "Injured", "Injured", "Unspecified")
    assert totals(data) == of(collisions=3, casualties=5, deaths=2, fatal=1)


def test_people_with_no_crash_id_give_no_collisions():
    rows = "".join(
        f"2021-01-1{3 + n // 3},10:{n // 3}0,{'Ash' if n < 6 else 'Elm'},{grade}\n"
        for n, grade in enumerate(["Fatal", "Serious", "Slight"] * 4)
    )
    data = "date,time,district,casualty_severity\n" + rows
    assert totals(data, measure="ksi") == of(casualties=12, ksi=8, deaths=4, serious=4)
    assert totals(data, id="time-and-place")["fatal-collisions"] == 4


def test_a_person_with_a_row_for_each_cause_counts_once():
    data = table(
        "crash_id,person_id,cause,injury",
        "C1,7,speed,Fatal",
        "C1,7,drink,Fatal",
        "C1,8,speed,Slight",
        "C2,9,ice,Serious",
    )
    assert totals(data) == of(2, 3, 2, 1, 1, 1, 2)


def test_every_row_may_be_a_death():
    assert totals(table("crash_id,age", "C1,30", "C1,31", "C2,50"), killed="all") == of(
        collisions=2, deaths=3, fatal=2
    )


@pytest.mark.parametrize(
    "header",
    [
        "killed,serious,slight,total",
        "morts,blessés graves,blessés légers,victimes",
        "Tote,Schwerverletzte,Leichtverletzte,Verunglückte",
    ],
)
def test_columns_of_counts(header):
    rows = ("C1,2,0,1,3", "C2,0,1,0,1", "C3,0,0,1,1")
    assert totals(table(f"crash_id,{header}", *rows), layout="crashes") == ALL
    assert totals(table(f"crash_id,{header}", *rows, *rows), layout="crashes") == ALL


def test_counts_that_are_each_persons_own_are_summed():
    data = table(
        "crash_id,mortos,feridos_graves,feridos_leves",
        *(row.format("1,0,0", "0,1,0", "0,0,1", "0,0,0") for row in PEOPLE),
    )
    assert totals(data) == ALL


def test_injured_may_include_the_seriously_injured():
    assert (
        totals(table("crash_id,killed,injured,seriously_injured", "C1,2,1,0", "C2,0,1,1", "C3,0,1,0")) == ALL
    )


def test_counts_under_unknown_names_are_pointed_to():
    data = table("crash_id,p13a,p13b,p13c", "C1,2,0,1", "C2,0,1,0", "C3,0,0,1")
    assert "--killed" in refusal(data, measure="ksi")
    assert totals(data, killed="p13a", serious="p13b", slight="p13c") == ALL


def test_deaths_within_thirty_days_come_before_those_within_one():
    assert totals(table("crash_id,TOTAL_MU24H,TOTAL_MU30DF", "C1,1,2", "C2,0,0"))["deaths"] == 2
    apart = table("crash_id,morti_entro_24_ore,morti_entro_30_giorni", "C1,1,0", "C2,0,2")
    assert totals(apart)["deaths"] == 3
    question("killed", table("crash_id,killed,deaths", "C1,1,2", "C2,0,0"), measure="deaths")


@pytest.mark.parametrize(("yes", "no"), [("Y", "N"), (1, 0)])
def test_a_flag_is_not_a_number_of_people(yes, no):
    assert totals(table("crash_id,fatal", f"C1,{yes}", f"C2,{no}")) == of(collisions=2, fatal=1)


def test_blanks_are_none_where_a_column_has_no_zeros():
    assert totals(table("crash_id,killed,seriously_injured", "C1,2,", "C2,,1", "C3,,"))["ksi"] == 3
    assert "deaths" not in totals(table("crash_id,killed,seriously_injured", "C1,,0", "C2,,1"))


def test_a_file_that_lacks_a_column_is_missing_and_not_zero():
    first = table("crash_id,killed,seriously_injured", "C1,1,0", "C2,0,1")
    second = table("crash_id,killed", "D1,1", "D2,0", date="2021-02-{day}")
    reading = read(files(first, second), measure="ksi")
    np.testing.assert_array_equal(reading.values, [[1, 1], [np.nan, np.nan]])
    assert warned(reading, "Not recorded for 'file_b.csv'")
    assert reading.measured.values["deaths"].sum(axis=None) == 2


GROUPS = """month,zone,road_user,severity,{}
2021-01,Ash,Cyclist,Killed,2
2021-01,Ash,Cyclist,Slightly injured,4
2021-01,Ash,Car occupant,Seriously injured,3
2021-01,Elm,Pedestrian,Uninjured,5
2021-02,Elm,Pedestrian,Seriously injured,1
"""


@pytest.mark.parametrize("size", ["count", "number of victims", "n"])
def test_a_row_for_each_group_of_like_victims(size):
    data = GROUPS.format(size)
    assert totals(data) == of(casualties=10, ksi=6, deaths=2, serious=4)
    assert totals(data, "cyclist") == of(casualties=6, ksi=2, deaths=2, serious=0)
    assert read(data, measure="ksi").values.to_numpy().tolist() == [[5, 0], [0, 1]]


def test_groups_dated_by_day():
    rows = ("10,Cyclist,Killed,2", "20,Cyclist,Seriously injured,3", "30,Pedestrian,Slightly injured,4")
    assert totals(table("age,road_user,severity,victims", *rows)) == of(
        casualties=9, ksi=5, deaths=2, serious=3
    )
    unnamed = table("age,road_user,severity,lukumäärä", *rows)
    assert warned(read(unnamed, measure="ksi"), "Each row counts as one person")
    assert totals(unnamed, measure="ksi", value="lukumäärä", layout="crashes")["ksi"] == 5


def test_a_total_of_casualties_covers_classes_that_are_not_understood():
    header = "crash_id,Casualty_Fatality,Casualty_Hospitalised,Casualty_Minor,X,Count_Casualty_Total"
    assert totals(table(header, "C1,1,1,0,0,2", "C2,0,0,1,1,2"))["casualties"] == 4


def test_groups_within_crashes():
    data = table(
        "crash_id,injury,number", "C1,Fatal,2", "C1,Slight,1", "C2,Serious,1", "C2,None,4", "C3,Slight,1"
    )
    assert totals(data) == ALL


def test_totals_by_class_are_not_taken_for_people_unasked():
    data = "month,zone,severity,{}\n" + "".join(
        f"2021-01,{zone},{row}\n"
        for zone in ("Ash", "Elm")
        for row in ("Fatal,1", "Serious,2", "Slight,4", "Total,7")
    )
    question("severity_of", data.format("count"), measure="ksi")
    assert totals(data.format("count"), severity_of="group")["ksi"] == 6
    assert totals(data.format("accidents")) == of(collisions=14, fatal=2, grave=6)


def test_a_row_for_all_road_users_is_not_added_to_its_parts():
    data = GROUPS.format("count") + "2021-01,Ash,All road users,Killed,2\n"
    question("repeats", data, measure="deaths")


MONTHLY = """month,zone,collisions,ksi,deaths,rain
2021-01,Ash,9,4,1,3.5
2021-01,Elm,7,2,,1.5
2021-02,Ash,8,3,0,2
2021-02,Elm,6,1,1,0
"""


def test_a_table_of_months_gives_the_named_column_and_brings_the_others():
    panel = read_panel(file(MONTHLY), squares("Ash", "Elm"), measure="ksi")
    assert (panel.definition.key, panel.kind, panel.values.tolist()) == ("ksi", "count", [[4, 2], [3, 1]])
    assert sorted(panel.related) == ["collisions", "deaths", "serious"]
    np.testing.assert_array_equal(panel.related["serious"], [[3, np.nan], [3, 0]])
    assert "cannot be told from numbers of people" in refusal(MONTHLY, measure="fatal-collisions")
    assert read(MONTHLY, measure="auto", value="rain").measured is None


def test_plain_values_are_what_the_user_says():
    data = "month,zone,value\n2021-01,Ash,1\n2021-01,Elm,2\n"
    assert totals(data, measure="deaths") == of(deaths=3)
    assert measured(data) is None
    assert attempt(data.replace("value", "collisions"), measure="deaths").problem
    assert "fractions" in refusal(data.replace(",2\n", ",2.5\n"), measure="deaths")


def test_without_a_measure_nothing_is_defined():
    panel = read(people("injury", "Fatal", "Serious", "Slight", "None"), squares("Ash", "Elm")).panel
    assert (panel.definition, panel.related, panel.values.sum()) == (None, {}, 3)


def test_a_filter_on_people_leaves_their_grades_their_own():
    rows = [
        f"C{n},{grade},{age}"
        for n in range(6)
        for grade, age in (("Serious", 9), ("Serious", 8), ("Slight", 40))
    ]
    found = measured(table("crash_id,severity,age", *rows), where="age<16")
    assert (found.definition.where, found.values["ksi"].sum(axis=None)) == (("age<16",), 12)


def test_the_account_counts_people_where_the_measure_does():
    rows = read(people("injury", "Fatal", "Serious", "Slight", "None"), measure="ksi").account
    assert (rows.counted, rows.set_aside) == (3, {"Not a casualty": 2, "Of another severity or road user": 2})


def test_a_crashs_total_of_casualties_is_no_size_of_a_group():
    rows = ("C1,Fatal,3", "C1,Slight,3", "C1,Serious,3", "C2,Serious,2", "C2,Slight,2", "C3,Serious,1")
    data = table("x,casualty_severity,number_of_casualties", *rows).replace(",C", ",")
    assert totals(data, measure="ksi", id="none", layout="crashes")["ksi"] == 4
    crashes = table("x,severity,number_of_casualties", "1,Fatal,3", "2,Serious,2", "3,Slight,1")
    question("severity_of", crashes, measure="ksi", killed="severity=Fatal", layout="crashes")


def test_a_crash_entered_twice_does_not_make_a_table_of_people():
    rows = [f"C{n},{('Slight', 'Serious')[n % 2]},0" for n in range(40)] + [
        "C1,Fatal,1",
        "C2,Fatal,2",
        "C2,Fatal,2",
    ]
    found = totals(table("crash_id,severity,killed", *rows, *(f"D{n},Slight,0" for n in range(80))))
    assert found == of(collisions=120, deaths=3, fatal=2, grave=21)


def test_an_id_that_never_repeats_among_people_names_no_crash():
    data = table(
        "id,casualty_severity", *(f"V{n},{('Slight', 'Serious', 'Fatal')[n % 3]}" for n in range(60))
    )
    assert totals(data, measure="ksi") == of(casualties=60, ksi=40, deaths=20, serious=20)
