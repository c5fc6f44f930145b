"""An export of known totals is counted rightly or asked about, and never miscounted."""

import numpy as np
import pytest

from dlmcore.ingest.choices import Question
from tests.ingest import simulated_exports as simulated
from tests.ingest.made_up import attempt, file, nonzero, question, read, warned

IDS = ("sound", "blank", "yearly", "by state", "rounded", "scientific", "none")
DETAIL = {
    "all": [],
    "no time": ["time"],
    "no point": ["longitude", "latitude"],
    "neither": ["time", "longitude", "latitude"],
}


def export(seed):
    """The files, the options that a user would give, the right counts, and the truthful answers."""
    random = np.random.default_rng(seed)
    each, ids, detail, split, name = (
        str(random.choice(options))
        for options in (
            ["crash", "vehicle", "person"],
            IDS,
            list(DETAIL),
            ["one", "yearly", "cumulative", "staggered"],
            ["crash_id", "ACCNUM", "id", "Report Number"],
        )
    )
    truth, nested = simulated.crashes(random, int(random.choice([150, 1500]))), random.random() < 0.4
    rows = simulated.rows_of(simulated.with_ids(truth, random, ids), random, each)
    rows = rows.drop(columns=DETAIL[detail] + ["number"] * (ids == "none")).rename(columns={"number": name})
    rows = rows.sample(frac=1, random_state=seed) if random.random() < 0.5 else rows
    spans = {
        "one": [("2020", "2022")],
        "yearly": [("2020", "2021"), ("2021", "2022")],
        "cumulative": [("2020", "2021-10"), ("2020", "2022")],
        "staggered": [("2020", "2021-04"), ("2020-10", "2022")],
    }[split]
    files = [
        file(rows[(rows.date >= start) & (rows.date < end)].to_csv(index=False), f"{start} to {end}.csv")
        for start, end in spans
    ]
    answers = {"within": "state", "overlap": "replace"}
    return (
        files,
        {"zone": "county" if nested else "state"},
        simulated.totals(truth, nested),
        answers,
        (each, ids, detail, split, name),
    )


@pytest.mark.parametrize("seed", range(60))
def test_an_export_is_counted_rightly_or_asked_about(seed):
    files, options, right, answers, (each, ids, *_) = export(seed)
    while isinstance(problem := (reading := attempt(files, **options)).problem, Question):
        if problem.choice not in answers:
            # Only ids that are lost, in a table with several rows for a crash, leave the count open.
            assert problem.choice in ("id", "blank_ids") and each != "crash" and ids != "sound", problem
            return
        options[problem.choice] = answers.pop(problem.choice)
    assert problem is None
    assert {(month, zone): count for month, zone, count in reading.to_long().to_numpy() if count} == right


@pytest.fixture(scope="module")
def table():
    return simulated.crashes(np.random.default_rng(0), 3000).rename(columns={"number": "crash_id"})


def as_files(*tables):
    return [file(each.to_csv(index=False), f"{number}.csv") for number, each in enumerate(tables)]


def test_crashes_that_coincide_by_chance_raise_no_question(table):
    for dropped in DETAIL.values():
        assert nonzero(table.drop(columns=["crash_id", *dropped]), zone="state") == simulated.totals(table)


def test_people_with_no_id_can_be_grouped_by_time_and_place(table):
    people = simulated.rows_of(table, np.random.default_rng(1), "person").drop(columns="crash_id")
    question("id", people, zone="state")
    assert nonzero(people, zone="state", id="time-and-place") == simulated.totals(table)


def test_a_crash_dated_either_side_of_a_months_end_is_one():
    data = "crash_id,date,zone\nA1,2020-01-31,Ash\nA1,2020-02-01,Ash\nA2,2020-02-09,Ash\nA2,2020-02-09,Ash\n"
    assert nonzero(data) == {("2020-01", "Ash"): 1, ("2020-02", "Ash"): 1}


def test_a_crash_that_a_whole_extract_drops_is_withdrawn_but_corrections_withdraw_none(table):
    later = table.drop(index=[700, 900])
    reading = read(as_files(table[:2000], later), zone="state")
    assert reading.values.sum().sum() == 2998 and warned(reading, "withdrawn")
    assert reading.changes().crash.tolist() == table.crash_id[[700, 900]].astype(str).tolist()
    assert len(reading.amendments[0].new) == 1000
    assert read(as_files(table[:2000], later), zone="state", overlap="amend").values.sum().sum() == 3000
    corrected = read(
        as_files(table, table[::100].assign(severity="Fatal")), zone="state", where="severity!=Fatal"
    )
    assert corrected.values.sum().sum() == 2970


def test_files_of_other_zones_or_other_crashes_are_added_and_renumbered_ones_are_not(table):
    right, unnamed = simulated.totals(table), table.drop(columns="crash_id")
    assert nonzero(as_files(*(part for _, part in unnamed.groupby("state"))), zone="state") == right
    assert nonzero(as_files(table[::2], table[1::2]), zone="state") == right
    question("overlap", as_files(table, table.assign(crash_id=table.crash_id + 1)), zone="state")


def test_summing_severities_does_not_add_a_file_to_its_earlier_version():
    rows = "month,zone,severity,count\n2020-01,Ash,Slight,3\n2020-01,Ash,Fatal,{}\n"
    files = [file(rows.format(1)), file(rows.format(2), "later.csv")]
    question("overlap", files, repeats="sum")
    assert nonzero(files, repeats="sum", overlap="replace") == {("2020-01", "Ash"): 5}


def test_a_zone_that_left_is_missing_but_a_road_closed_each_winter_has_zeros(table):
    left = table[(table.state != "Oak") | (table.date < "2021-07")]
    assert read(left, zone="state").values.isna().sum().to_dict() == {"Ash": 0, "Elm": 0, "Oak": 6}
    closed = table[(table.state != "Oak") | (table.date.str[5:7] > "04")]
    assert read(closed, zone="state").values.notna().all(axis=None)


def test_a_filter_on_severity_leaves_a_zone_with_its_zeros():
    data = "date,district,severity\n2020-01-05,Ash,Fatal\n2020-01-09,Elm,Slight\n2020-01-20,Ash,Slight\n"
    assert read(data, where="severity=Fatal").values.sum().to_dict() == {"Ash": 1, "Elm": 0}


def test_divisions_that_cut_across_each_other_are_not_nested(table):
    crossing = table.assign(
        district=(table.longitude * 1.3 // 1).astype(int),
        ward=table.county + 10 * (table.longitude // 10).astype(int),
    )
    assert read(crossing.drop(columns="county"), zone="ward").values.shape[1] == 12
