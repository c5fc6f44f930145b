import numpy as np
import pandas as pd

from dlmcore.analysis.summaries import summarise
from dlmcore.charts.base.fans import add_fan, add_gap_estimates, add_observations, time_figure

MONTHS = pd.period_range("2020-01", periods=7, freq="M")


def test_bands_and_lines_break_where_there_is_nothing():
    draws = np.linspace(0, 100, 101)[:, None] * [1, 1, np.nan, 1, np.nan, 1, 1]
    observed = pd.DataFrame({"month": ["2020-01", "2020-03"], "value": [1.0, 2.0]})
    figure = time_figure("Collisions")
    add_fan(figure, summarise(draws, {"month": MONTHS}), "Forecast")
    add_observations(figure, observed)
    stretches, lone_month = figure.data[:2]
    np.testing.assert_allclose(stretches.y, [2.5, 2.5, 97.5, 97.5, np.nan] * 2)
    assert lone_month.x[:2] == ("2020-04-01", "2020-04-01")
    np.testing.assert_array_equal(figure.data[-1].y, [1, np.nan, 2])


def test_data_held_out_months_and_estimates_look_different():
    points = pd.DataFrame({"month": MONTHS, "value": 1.0})
    gaps = summarise(np.ones((5, 7)), {"month": MONTHS})
    figure = time_figure("Collisions")
    add_gap_estimates(figure, gaps)
    for style in ("line", "held out", "left out"):
        add_observations(figure, points, style=style)
    assert len({trace.marker.symbol for trace in figure.data}) == 4
