import io
from dataclasses import replace

import pandas as pd
import pytest

import dlmcore
from dlmcore import cli
from dlmcore.spreadsheet import to_csv

SCHEME = "--treated North East --reduction 0.2 --cost 500000 --years 5"


@pytest.fixture
def command(small_posterior, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dlmcore.save_run(small_posterior, "small.run")

    def run(name, options, status=0):
        assert cli.main([name, "small.run", *options.split()]) == status
        out, err = capsys.readouterr()
        return (pd.read_csv(io.StringIO(out)) if out else None), err

    return run


def test_a_target_is_one_row_with_its_conditions(command, small_posterior):
    table, notes = command("target", "--below 0.1 --baseline 2018 2019 --by 2025 --zone North")
    assert table["limit"].item() == pytest.approx(0.9 * small_posterior.panel.values[:24, 0].sum() / 2)
    assert "nothing new is done" in notes and "simulated" in notes
    table, notes = command("target", "--published eu-2030 --by-year")
    assert table["year"].tolist() == list(range(2018, 2031)) and "not what is counted here" in notes


def test_one_scheme_is_one_row(command, small_posterior):
    table, notes = command(
        "appraise", f"{SCHEME} --discount 0 --unit-cost 1000 --share 0.5 --reduction-sd 0.05"
    )
    prevented = 0.1 * small_posterior.expected_forecast(60)[..., :2].sum(axis=(1, 2)).mean()
    assert table.iloc[0, :4].tolist() == pytest.approx(
        [prevented, 1000 * prevented, 5e5, prevented / 500], rel=1e-5
    )
    assert "10.2% to 29.8%" in notes and "four times in five" in notes


def test_several_schemes_under_a_budget_against_a_target(command, tmp_path):
    rows = "name,zones,reduction,cost,years\nA,North,20%,60,5\nB,West,20%,60,5\nC,East,20%,40,5\n"
    (tmp_path / "schemes.csv").write_text(rows)
    table, notes = command("appraise", "--schemes schemes.csv --budget 100 --at-most 1000 --by 2025")
    assert table.loc[table["chosen"], "scheme"].tolist() == ["B", "C", "together"]
    assert "of the gap to the target" in notes and "nothing else is done" in notes


def test_an_evaluation_feeds_an_appraisal_of_the_same_measure_only(command, small_posterior, tmp_path):
    result = dlmcore.evaluate(small_posterior.panel, ["West"], "2021-01", spec=dlmcore.Spec(draws=40))
    result = replace(result, table=result.table.assign(converged=True))
    options = "--treated North --evaluation found.csv --cost 1 --years 1"
    for changed, status, words in (
        ({}, 0, "from the evaluation in found.csv"),
        ({"counted": "Deaths"}, 2, "no guide to the other"),
        ({"converged": False}, 2, "did not converge"),
    ):
        (tmp_path / "found.csv").write_text(to_csv(result.table.assign(**changed)))
        assert words in command("appraise", options, status)[1]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("target", "--at-most 5", "--by"),
        ("target", "--below 50 --baseline 2019 --by 2030", "such as 0.5"),
        ("target", "--below 0.5 --by 2030", "baseline"),
        ("target", "--at-most 5 --by 2030 --per 1000", "needs counts and an exposure"),
        ("appraise", "--treated North --cost 1 --years 1", "needs --reduction"),
        ("appraise", f"{SCHEME} --costs gb-person", "not a cost for a person"),
        ("appraise", f"{SCHEME} --zone North", "needs a target"),
        ("appraise", "--schemes absent.csv", "absent.csv"),
        ("appraise", "--schemes absent.csv --share 0.5", "is for one scheme"),
    ],
)
def test_bad_input_gets_a_sentence(command, name, options, words):
    assert words in command(name, options, status=2)[1]
