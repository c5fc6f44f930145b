import io

import pandas as pd
import pytest

from dlmcore.cli import main
from tests.support.small_study import small_panel


@pytest.fixture
def run(tmp_path, capsys):
    panel = small_panel(months=55)
    zones = {"zone": panel.zones.names, "longitude": panel.zones.longitude, "latitude": panel.zones.latitude}
    pd.DataFrame(zones).to_csv(tmp_path / "zones.csv", index=False)
    data = panel.to_long()
    data.assign(zone=data["zone"].map(panel.zones.name)).to_csv(tmp_path / "data.csv", index=False)

    def run(command, options):
        files = [str(tmp_path / "data.csv"), "--zones", str(tmp_path / "zones.csv")]
        status = main([command, *files, "--draws", "40", *options.split()])
        out, err = capsys.readouterr()
        return status, pd.read_csv(io.StringIO(out)) if out else None, err

    return run


def test_backtest_prints_a_row_for_each_method_and_its_finding(run):
    status, table, err = run("backtest", "--origins 1 --horizon 6")
    assert status == 0
    assert table["method"].tolist() == ["recommended", "paper", "seasonal naive", "ETS"]
    assert table[["scaled_crps", "mase", "coverage95"]].gt(0).all(axis=None)
    assert "6-month total of all zones" in err
    assert run("backtest", "--methods naive --by horizon")[1]["horizon"].tolist() == list(range(1, 13))


def test_evaluate_prints_each_zone_and_all_together(run):
    status, table, err = run("evaluate", "--treated North East --from 2021-01 --to 2021-12")
    assert status == 0
    assert table.columns[:6].tolist() == ["zone", "observed", "expected", "ratio", "q2.5", "q97.5"]
    assert table["zone"].tolist() == ["North", "East", "all treated"]
    assert "January to December 2021" in err and "Assumed:" in err


def test_bad_requests_exit_with_a_sentence(run):
    for command, options, words in (
        ("backtest", "--horizon 40", "horizon of 31 months at most"),
        ("evaluate", "--treated Nowhere --from 2021-01", "no zone 'Nowhere'"),
    ):
        status, table, err = run(command, options)
        assert (status, table) == (2, None) and words in err
