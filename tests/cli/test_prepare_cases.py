"""Each known case gives its right answer on the command line."""

import io

import pandas as pd
import pytest

from dlmcore.cli import main
from dlmcore.ingest.choices import flag
from tests.ingest.known_cases import AMENDED, CASES, Case


def prepared(case, capsys):
    status = main(["prepare", *case.arguments])
    out, err = capsys.readouterr()
    assert status == 0, err
    return pd.read_csv(io.StringIO(out), dtype={"zone": str}), err


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.call)
def test_a_known_case(case, capsys):
    if case.asks:
        assert main(["prepare", *case.arguments]) == 2
        err = capsys.readouterr().err
        assert f"Use {flag(case.asks[0])}" in err and repr(case.asks[1]) in err
        return
    table, err = prepared(case, capsys)
    case.check(table.groupby("zone").value.sum())
    warnings = [line for line in err.splitlines() if line.startswith("Warning")]
    assert any(case.warns in line for line in warnings) if case.warns else not warnings


def test_weeks_are_shared_among_months_by_days(capsys):
    table, err = prepared(Case("weekly_counts.csv"), capsys)
    assert table[table.zone == "Westfold"].value.tolist() == [280, 310, 300, 310, 300, 310]
    assert "1 day of 2021-08" in err


def test_quarters_are_months_only_if_the_user_says_so(capsys):
    table, _ = prepared(Case("quarters_dated_by_first_day.csv --date-means month"), capsys)
    assert table.month.unique()[:2].tolist() == ["2019-01", "2019-04"]


def test_amendments_are_listed(capsys, tmp_path):
    prepared(Case(f"{AMENDED} --amendments {tmp_path / 'changes.csv'}"), capsys)
    changes = pd.read_csv(tmp_path / "changes.csv")
    assert changes[changes.change == "new"].crash.tolist() == ["R912", "R913", "R914", "R915"]
    assert sorted(
        changes[changes.change == "changed"][["crash", "column", "before", "after"]].to_numpy().tolist()
    ) == [
        ["R900", "severity", "Serious", "Slight"],
        ["R905", "date", "2021-02-14", "2021-03-20"],
        ["R908", "district", "Westfold", "Eastfold"],
    ]
