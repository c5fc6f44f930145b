"""Crashes in one table, and their people or vehicles in others."""

import io

import numpy as np
import pandas as pd
import pytest

from dlmcore.ingest.rows import account
from tests.ingest.made_up import cells, file, question, read, refusal, warned, zipped
from tests.ingest.severity.totals import files, measured, of, table, totals

CRASHES = table("crash_id", "001", "002", "003")
PEOPLE = "crash_id,age,injury\n001,9,Fatal\n001,40,Serious\n001,41,None\n002,30,Serious\n003,8,Slight\n"
VEHICLES = "crash_id,vehicle_type\n001,Car\n001,Car\n001,Bicycle\n002,Car\n"
ALL = of(3, 4, 3, 1, 2, 1, 2)


def test_a_join_changes_no_count_of_crashes():
    for data in (files(CRASHES, VEHICLES), files(VEHICLES, PEOPLE, CRASHES)):
        assert cells(data) == cells(data, id="none") == cells(CRASHES)
    assert totals(files(VEHICLES, PEOPLE, CRASHES)) == ALL


def test_every_row_is_accounted_for():
    reading = read(
        files(CRASHES, PEOPLE + "009,5,Fatal\n,6,Fatal\n", VEHICLES), measure="auto", where="district=Ash"
    )
    assert reading.account.read == 14
    assert reading.account.set_aside == {account.FILTERED: 3, account.NO_CRASH: 2, account.NO_CASUALTY: 1}
    assert warned(reading, "No crash was found for 2 rows")
    aside = reading.account.rows_set_aside()
    assert aside[aside["set aside because"] == account.NO_CRASH].age.tolist() == ["5", "6"]


def test_keys_match_across_names_and_lost_zeros():
    people = "id," + PEOPLE.replace("crash_id", "accident_ref").replace("\n00", "\n1,")
    assert totals(files(table("id,weather", "001,dry", "002,wet", "003,dry"), people)) == ALL


def test_a_key_that_is_not_found_is_a_question():
    data = files(table("akte", "x1", "x2", "x3"), PEOPLE.replace("crash_id", "dossier").replace("00", "x"))
    question("join", data, measure="ksi")
    assert totals(data, join="dossier") == totals(data, join="dossier=akte") == ALL


def test_a_filter_on_people_keeps_their_crashes():
    data = files(CRASHES, PEOPLE)
    assert totals(data, where="age<16") == of(2, 2, 1, 1, 0, 1, 1)
    assert sum(cells(data, where="injury=Serious").values()) == 2


def test_a_year_without_its_people_is_missing():
    later = table("crash_id", "004", "005", "006", date="2021-02-{day}")
    reading = read(files(CRASHES, later, PEOPLE), measure="ksi")
    np.testing.assert_array_equal(reading.values, [[2, 1], [np.nan, np.nan]])


def test_the_wrong_years_people_give_nothing():
    assert "cannot give" in refusal(files(CRASHES, PEOPLE.replace("00", "77")), measure="ksi")


def test_ids_that_start_again_each_year():
    later = table("crash_id", "001", "002", "003", date="2022-01-{day}")
    slight = PEOPLE.replace("Fatal", "Slight")
    data = files(people_2022=slight, crashes_2021=CRASHES, crashes_2022=later, people_2021=PEOPLE)
    assert measured(data).by_year().ksi.tolist() == [3, 2]
    both = CRASHES + later.partition("\n")[2]
    assert "several crashes" in refusal(files(both, PEOPLE), measure="ksi")
    with_years = [pd.read_csv(io.StringIO(text), dtype=str) for text in (both, PEOPLE, slight)]
    crashes = with_years[0].assign(year=lambda frame: frame.date.str[:4])
    people = pd.concat([with_years[1].assign(year=2021), with_years[2].assign(year=2022)])
    assert measured(
        files(*(each.to_csv(index=False) for each in (crashes, people)))
    ).by_year().ksi.tolist() == [3, 2]


def test_a_later_extract_regrades_and_counts_nobody_twice():
    regraded = PEOPLE.replace("40,Serious", "40,Fatal")
    for data in (
        files(CRASHES, PEOPLE, regraded),
        files(c_03=CRASHES, p_03=PEOPLE, c_04=CRASHES, p_04=regraded),
    ):
        assert totals(data) == of(3, 4, 3, 2, 1, 1, 2)


def test_other_people_of_the_same_crashes_are_a_question():
    data = files(CRASHES, PEOPLE, "crash_id,age,injury\n001,70,Fatal\n")
    question("overlap", data, measure="ksi")
    assert totals(data, overlap="add")["ksi"] == 4


def test_people_with_dates_of_their_own_are_still_joined():
    people = table("crash_id,person_age,person_injury", *PEOPLE.splitlines()[1:])
    assert totals(files(people, CRASHES)) == ALL


@pytest.mark.parametrize("holder", ["zip", "workbook"])
def test_related_tables_in_one_file(holder):
    if holder == "zip":
        data = zipped({"crashes.csv": CRASHES, "people.csv": PEOPLE})
    else:
        with pd.ExcelWriter(content := io.BytesIO()) as book:
            for name, text in (("crashes", CRASHES), ("people", PEOPLE)):
                pd.read_csv(io.StringIO(text)).to_excel(book, sheet_name=name, index=False)
        data = file(content.getvalue(), "both.xlsx")
    assert totals(data) == ALL


def test_a_table_for_each_kind_of_person_is_added_only_when_the_user_says():
    data = files(
        CRASHES,
        PEOPLE,
        "crash_id,pedestrian_age,crossing,pedestrian_injury\n003,70,zebra,Fatal\n003,9,zebra,Serious\n",
    )
    question("overlap", data, measure="ksi")
    assert totals(data, overlap="add") == of(3, 6, 5, 2, 3, 2, 3)


def test_tables_that_share_many_keys_are_still_of_different_kinds():
    keys = "crash_id,crash_year,vehicle_id,vehicle_no"
    people = f"{keys},person_type,injury\n001,2021,7,A,Driver,Fatal\n001,2021,8,B,Driver,Slight\n"
    people += "002,2021,9,A,Driver,Serious\n"
    vehicles = f"{keys},vehicle_type\n001,2021,7,A,Bicycle\n001,2021,8,B,Car\n002,2021,9,A,Car\n"
    assert totals(files(CRASHES, vehicles, people), "cyclist") == of(1, 1, 1, 1, 0, 1, 1)


def test_another_years_crashes_with_a_row_for_each_person_are_not_joined():
    later = table("crash_id,age", "004,9", "004,8", "005,7", date="2021-02-{day}")
    assert sum(cells(files(CRASHES, later)).values()) == 5
