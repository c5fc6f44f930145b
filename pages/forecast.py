"""Forecast: the months ahead, for the whole area and for any zone or group."""

import streamlit as st

from dlmcore.ui.forecast import sections as forecast
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.frame.shell import begin, require_run, require_study
from dlmcore.ui.shared.covariates import future_covariates
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import worded

begin("forecast")
study, run = require_study(), require_run()

with explained():
    view = forecast.choose_view(study, run)
fan = st.container()
if run.posterior.covariates:
    st.subheader("Covariates", anchor=False)
    view = view.assuming(future_covariates(run))
with fan:
    forecast.show_fan(view)
if len(run.posterior.panel.zones) > 1:
    st.subheader(worded("Zone by zone"), anchor=False)
    forecast.show_zones(view)
forecast.show_tables(view)
link("checks", "See how far such forecasts can be trusted")
