"""`dlmcore show`."""

import io

import pandas as pd
import pytest

from dlmcore.cli import main
from dlmcore.cli.commands.show import TABLES
from dlmcore.workspace.storage.runs import save_run
from tests.support.awkward_study import awkward_posterior

PROMISED = {
    "parameters": "parameter zone mean sd q2.5 q97.5 ess_bulk rhat",
    "seasonality": "zone longitude amplitude amplitude_q2.5 phase phase_q97.5 peak_month peak_month_q2.5",
    "fitted": "month zone observed mean q2.5 q50 q97.5",
    "rmse": "zone rmse",
    "forecast": "month zone mean q2.5 q50 q97.5",
    "priorities": "zone rank expected p_worst",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for model in ("recommended", "single"):
        save_run(awkward_posterior(model), folder / model)
    return folder


@pytest.fixture
def show(folder, capsys):
    def show(*arguments, model="recommended", code=0):
        assert main(["show", str(folder / model), *map(str, arguments)]) == code
        out, notes = capsys.readouterr()
        return pd.read_csv(io.StringIO(out), dtype={"zone": str}) if out else None, notes

    return show


@pytest.mark.parametrize("name", TABLES)
def test_every_table_prints_with_the_promised_columns(show, name):
    table, notes = show(
        name, "--horizon", 3, model="single" if name in ("paths", "constancy") else "recommended"
    )
    assert len(table) and set(PROMISED.get(name, "").split()) <= set(table)
    assert "simulated" in notes
    assert "did not converge" in notes


def test_horizon_quantiles_and_zone(show):
    table, _ = show("forecast", "--horizon", 2, "--quantiles", "0.05,0.333", "--zone", "East")
    assert table[["month", "zone"]].to_numpy().tolist() == [["2023-07", "01"], ["2023-08", "01"]]
    assert list(table.filter(regex=r"^q\d")) == ["q5", "q33.3"]


def test_notes_say_what_the_figures_are(show, folder):
    assert "leaves out Empty" in show("total")[1]
    assert "interpolated from the zones around" in show("forecast")[1]
    table, notes = show("rmse", "--against", folder / "single")
    assert list(table) == ["zone", "rmse_single", "rmse_joint", "ratio"]
    assert "within-sample" in notes


def test_a_name_is_not_a_formula(show):
    assert show("rmse")[0]["name"][3].startswith("'=")


def test_future_covariates_by_file_and_by_assumption(show, tmp_path):
    months = pd.period_range("2023-07", periods=12, freq="M")
    for level in (100, 110):
        pd.DataFrame({"month": months, "traffic": level}).to_csv(tmp_path / f"{level}.csv", index=False)
    raised, notes = show("total", "--future", tmp_path / "100.csv", "--change", "traffic=10")
    assert "as given, then raised by 10" in notes
    pd.testing.assert_frame_equal(raised, show("total", "--future", tmp_path / "110.csv")[0])
    assert "as in the last year" in show("total", "--assume", "traffic=last-year")[1]
    pd.DataFrame({"month": months - 36, "traffic": 1}).to_csv(tmp_path / "old.csv", index=False)
    assert "from 2023-07 on" in show("total", "--future", tmp_path / "old.csv", code=2)[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("forecast --horizon 0", "horizon must be"),
        ("forecast --quantiles 5,95", "from 0 to 1"),
        ("forecast --quantiles nan", "from 0 to 1"),
        ("forecast --zone Atlantis", "no zone 'Atlantis'"),
        ("total --zone East", "no zones to choose"),
        ("total --change rain=5", "one of: traffic"),
        ("total --change traffic=lots", "a percentage"),
        ("total --assume traffic=guess", "usual or last-year"),
        ("rmse --change traffic=5", "applies only to: forecast"),
        ("paths", "single-zone model"),
    ],
)
def test_bad_input_gets_a_sentence(show, arguments, words):
    table, notes = show(*arguments.split(), code=2)
    assert table is None
    assert words in notes
