"""Residuals: how closely the model follows the data, and what it misses."""

from dlmcore.analysis.diagnostics.residual_checks import residual_finding
from dlmcore.ui.checks import residuals
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.frame.shell import begin, require_run
from dlmcore.ui.widgets.findings import cached, show_finding, show_tabs

begin("residuals")
run = require_run()

show_finding(cached(run, residual_finding))
view = residuals.choose_view(run)
sections = {
    "Against the data": residuals.show_predictive,
    "One step ahead": residuals.show_one_step,
    "Single against joint": residuals.show_comparison,
}
if residuals.has_gaps(run.posterior):
    sections["Gaps"] = residuals.show_gaps
show_tabs(sections, view, "residuals_tab")
link("forecast", "Next: see the forecast")
