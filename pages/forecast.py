"""Forecast: the months ahead, for the total and for each zone."""

import streamlit as st

from dlmcore.ui.forecast import sections as forecast
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.frame.shell import begin, require_run
from dlmcore.ui.shared.covariates import future_covariates

begin("forecast")
run = require_run()

view = forecast.choose_view(run)
fan = st.container()
if run.posterior.covariates:
    st.subheader("Covariates", anchor=False)
    view = view.assuming(future_covariates(run))
with fan:
    forecast.show_fan(view)
if len(run.posterior.panel.zones) > 1:
    st.subheader("Zone by zone", anchor=False)
    forecast.show_zones(view)
forecast.show_tables(view)
link("backtest", "Next: see how well such forecasts have done")
