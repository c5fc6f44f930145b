"""`dlmcore show`: changes, years, groups and the ways of ranking."""

import io
from dataclasses import replace

import pandas as pd
import pytest

from dlmcore.cli import main
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.storage.runs import save_run
from tests.support.small_study import small_panel

PANEL = small_panel()
COLUMNS = {"side": ("Left", "Right", "Left", "Right"), "population": ("100", "9000", "9500", "12000")}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("runs") / "small.run"
    save_run(fit(replace(PANEL, zones=replace(PANEL.zones, columns=COLUMNS)), Spec(draws=100)), path)
    return path


@pytest.fixture
def show(run, capsys):
    def show(*arguments, code=0):
        assert main(["show", str(run), *arguments]) == code
        out, notes = capsys.readouterr()
        return pd.read_csv(io.StringIO(out), dtype={"zone": str}) if out else None, notes

    return show


def test_changes_against_a_chosen_baseline(show):
    table, notes = show("changes", "--baseline", "2018", "--group-by", "side")
    assert list(table["zone"]) == ["Left", "Right", "all zones"]
    assert table["baseline"][0] == PANEL.values[:12, ::2].sum() and "No clear change" in notes


def test_a_group_made_by_hand_is_in_any_table_of_zones(show):
    for name in ("years", "forecast", "outlook", "priorities", "seasonality", "curve", "fitted"):
        table, _ = show(name, "--group", "Top", "North", "01", "--zone", "Top")
        assert set(table["zone"]) == {"Top"}


def test_ranking_says_when_it_is_only_of_size(show):
    table, notes = show("priorities")
    assert table["name"][0] == "West" and "size alone" in notes
    table, notes = show("priorities", "--by", "rate", "--exposure", "population")
    assert table["name"][0] == "North" and "size alone" not in notes
    assert "cost_q97.5" in show("priorities", "--by", "cost", "--unit-cost", "5")[0]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("forecast --baseline 2018", "applies only to: changes"),
        ("parameters --group-by side", "A group applies only to"),
        ("changes --group Top", "'Top' has none"),
        ("priorities --by excess", "needs an exposure"),
        ("priorities --by excess --exposure side", "no numbers"),
        ("priorities --unit-cost 5", "only with --by cost"),
    ],
)
def test_what_cannot_be_done_is_explained(show, arguments, reason):
    assert reason in show(*arguments.split(), code=2)[1]
