"""Backtest: how the forecasts did on months that they had not seen."""

import streamlit as st

from dlmcore.ui.checks import backtest as backtests
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.frame.shell import begin, require_study
from dlmcore.ui.shared.judgements import show_judgement, show_sentences, show_unfinished, warn_if_stale
from dlmcore.workspace.studies.findings import latest_backtest

begin("backtest")
study = require_study()
panel = study.panel
assert panel is not None
saved = latest_backtest(study)

with st.container():
    if saved:
        warn_if_stale(saved.changes, "backtest")
        show_judgement(saved.result.finding())
        show_sentences(saved.result.cautions())
    else:
        st.markdown(backtests.INTRODUCTION)
backtests.show_start(study, panel, saved)
show_unfinished(study, "backtest")
if saved:
    backtests.show_methods(saved.result)
    backtests.show_details(saved.result, panel)
    link("zones", "Next: see where to act")
