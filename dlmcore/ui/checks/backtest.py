"""The backtest: how the forecasts did on months that they had not seen."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from dlmcore.analysis import scoring
from dlmcore.analysis.backtest.track_record import BASELINES, METHOD_LABELS, METHODS, Backtest, choose_methods
from dlmcore.charts.base.maps import zone_map
from dlmcore.charts.checks import backtests as charts
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.ui.frame.jobs import start_job
from dlmcore.ui.shared.judgements import show_judgement, show_sentences, show_unfinished, warn_if_stale
from dlmcore.ui.shared.settings import models_on_offer
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import show_tabs
from dlmcore.ui.widgets.tables import download_table, show_table
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.ui.widgets.zone_picker import pick_zone, show_zone_map
from dlmcore.wording import count_of, format_month, format_percent, format_span
from dlmcore.workspace.documents.findings import Saved, latest_backtest
from dlmcore.workspace.studies.study import Study

INTRODUCTION = (
    "How far can the forecast be trusted? A backtest goes back to earlier months, hides everything after "
    "them, forecasts, and compares with what then happened. Two standard methods sit the same test."
)
_MOST_ORIGINS = 60


def show_backtest(study: Study, panel: Panel) -> None:
    saved = latest_backtest(study)
    with st.container():
        if saved:
            warn_if_stale(saved.changes, "backtest")
            show_judgement(saved.result.finding())
            show_sentences(saved.result.cautions())
        else:
            st.markdown(INTRODUCTION)
    show_start(study, panel, saved)
    show_unfinished(study, "backtest")
    if saved:
        show_totals(saved.result)
        show_details(saved.result, panel)


def show_start(study: Study, panel: Panel, saved: Saved[Backtest] | None) -> None:
    """The settings, as they last were, and the button. Once there is a result to read, they fold away."""
    options = saved.job.options if saved else {}
    with st.expander("Run it again", expanded=bool(saved.changes)) if saved else st.container(border=True):
        columns, chosen = st.columns([3.4, 1, 1, 1]), {}
        methods = columns[0].pills(
            "Methods",
            list(
                dict.fromkeys(
                    (
                        *models_on_offer(panel, study.spec),
                        *BASELINES,
                        *(saved.result.methods if saved else ()),
                    )
                )
            ),
            selection_mode="multi",
            default=saved.result.methods
            if saved
            else choose_methods(None, study.spec.model, len(panel.zones)),
            format_func=METHOD_LABELS.__getitem__,
            key=f"methods-{study.id}",
            help="The study's own model has your priors. Any other has its defaults.",
        )
        for column, (name, label, usual, most) in zip(
            columns[1:],
            (
                ("horizon", "Months ahead", scoring.HORIZON, scoring.LONGEST_HORIZON),
                ("origins", "Tests, at most", scoring.ORIGINS, _MOST_ORIGINS),
                ("step", "Months apart", scoring.STEP, scoring.LONGEST_HORIZON),
            ),
            strict=True,
        ):
            value = min(options.get(name, usual), most)
            chosen[name] = column.number_input(label, 1, most, value, key=f"{name}-{study.id}")
        try:
            models = [
                m for m in choose_methods(methods, study.spec.model, len(panel.zones)) if m not in BASELINES
            ]
            origins = scoring.rolling_origins(panel.months, **chosen)
        except InputError as error:
            st.info(plain(error), icon=":material/info:")
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            busy = any(job.active for job in study.jobs("backtest"))
            start = st.button(
                "Run the backtest",
                type="primary",
                icon=":material/play_arrow:",
                disabled=busy,
                key=f"backtest-{study.id}",
            )
            st.caption(
                f"{count_of(len(origins), 'test')} covering "
                f"{format_span(origins[0] + 1, origins[-1] + chosen['horizon'])}. "
                f"It takes {count_of(len(origins) * len(models), 'fit')}, in the background."
            )
        if start:
            start_job(study, "backtest", options=chosen | {"methods": methods})


def _show_scores(scores: pd.DataFrame, name: str, first: dict[str, Any], result: Backtest) -> None:
    """Shares are rounded as the sentences round them."""
    column = st.column_config.Column
    columns: dict[str, Any] = first | {
        "method": "Method",
        **{key: column(score.label, help=score.explanation) for key, score in charts.SCORES.items()},
        "relative_error": column("Monthly miss", help="In one zone in one month, on average."),
        "total_error": column("Miss on the total", help=f"Of the {result.total_name}, on average."),
        "total_coverage95": column("Total's band held", help="The share of the tests."),
    }
    shown = scores[[key for key in columns if key in scores]].assign(
        method=scores["method"].map(METHOD_LABELS)
    )
    formats: dict[Any, Any] = dict.fromkeys(charts.SCORES, "{:.3f}")
    formats |= dict.fromkeys(shown.filter(like="coverage"), "{:.0%}")
    formats |= dict.fromkeys(shown.filter(like="_error"), format_percent)
    styled = shown.style.format(formats, na_rep="–")
    st.dataframe(styled, column_config=columns, hide_index=True, placeholder="–", alt=name)
    download_table(scores, name)


def _show_methods(result: Backtest) -> None:
    st.caption(
        "Lower scores and misses are better. Seasonal naive repeats last year; ETS is exponential smoothing."
    )
    _show_scores(result.scores(), "backtest-scores", {}, result)


def show_totals(result: Backtest) -> None:
    st.caption(worded(f"Each test's forecast of the {result.total_name}, with its 95% band."))
    show_figure(charts.totals_chart(result), "totals", f"Forecasts of the {result.total_name}")


def show_details(result: Backtest, panel: Panel) -> None:
    st.subheader("Where it is strong and weak", anchor=False)
    sections: dict[str, Callable[[Backtest], None]] = {
        "By months ahead": _show_horizons,
        "The methods' scores": _show_methods,
        "By zone": partial(_show_zones, panel=panel),
        "Calibration": _show_calibration,
        "All the numbers": _show_numbers,
    }
    show_tabs(sections, result, "backtest-view")


def _show_calibration(result: Backtest) -> None:
    st.caption(
        "An honest forecast lies on the dotted line: its 50% band holds half of the time, its 80% "
        "band four times in five. A whole number on the edge of a band counts here in part."
    )
    show_figure(charts.calibration_chart(result), "calibration", "How often each band held")
    download_table(result.calibration(), "backtest-calibration")


def _choose_score(key: str) -> str:
    known_scores = charts.SCORES
    score = st.segmented_control(
        "Score", list(known_scores), default="scaled_crps", required=True, key=key,
        format_func=lambda name: known_scores[name].label, label_visibility="collapsed",
    )  # fmt: skip
    st.caption(known_scores[score].explanation)
    return score


def _show_horizons(result: Backtest) -> None:
    score, scores = _choose_score("horizon-score"), result.scores("horizon")
    show_figure(charts.horizon_chart(result, scores, score), "horizons", "Scores by months ahead")
    download_table(scores, "backtest-by-horizon")


def _show_zones(result: Backtest, panel: Panel) -> None:
    score, scores = _choose_score("zone-score"), result.scores("zone")
    wide, subject = scores.pivot(index="zone", columns="method", values=score), METHODS[result.subject]
    comparison, values = result.against_best_baseline(), wide[result.subject]
    zones = count_of(len(values), "zone")
    look: dict[str, Any]
    if score == "coverage95":
        title, look = "Band held", {"percent": True, "limits": (min(0.8, values.min()), 1.0)}
        sentence = f"The band held under 85% of the time in {(values < 0.85).sum()} of {zones}."
    elif comparison:
        values = values / wide[comparison.rival].where(lambda score: score > 0) - 1
        title, look = (
            f"Error against {METHOD_LABELS[comparison.rival]}",
            {"percent": True, "scale": "diverging"},
        )
        sentence = (
            f"In {(values < 0).sum()} of {zones}, shown in blue, {subject} had less "
            f"error than {METHODS[comparison.rival]}."
        )
    else:
        title, look, sentence = charts.SCORES[score].label, {}, f"The error of {subject} in each zone."
    st.markdown(worded(f"{sentence} Single zones vary a lot by chance."))
    left, right = st.columns([2, 3])
    with right:
        pickers, known = st.columns(2), values.index.intersection(panel.zones.ids)
        with pickers[0]:
            zone = pick_zone(panel.zones, default=next(iter(known), None))
        origin = pickers[1].selectbox(
            "Knowing the data up to", result.origins[::-1], format_func=format_month
        )
        observed = pd.DataFrame({"month": panel.months, "value": panel.values[:, panel.zones.index(zone)]})
        show_figure(
            charts.replay_chart(result, observed, zone, origin, result.measure.monthly_title),
            "replay",
            "One test in one zone",
        )
        if not ((result.cells["zone"] == zone) & (result.cells["origin"] == origin)).any():
            st.caption("This zone was not scored in this test.")
    with left:
        figure = zone_map(
            panel.zones, values[known], title, highlight=zone, no_value="Not scored", height=460, **look
        )
        show_zone_map(figure, panel.zones, "zone-scores", sentence)
    _show_scores(scores.sort_values("name", kind="stable"), "backtest-by-zone", {"name": "Zone"}, result)


def _show_numbers(result: Backtest) -> None:
    st.markdown("**By test.** An origin is the last month that a forecast knew.")
    _show_scores(result.scores("origin"), "backtest-by-origin", {"origin": "Origin"}, result)
    st.markdown(f"**The {result.total_name}**")
    show_table(result.totals.round(3), "backtest-totals")
    if len(result.fits):
        st.markdown("**The fits**")
        show_table(result.fits.round(3), "backtest-fits")
    download_table(result.cells, "backtest-forecasts", "Download every forecast as CSV")
