"""Start a fit, watch it, and judge it."""

from dlmcore.ui.checks.convergence import show_evidence, show_verdict
from dlmcore.ui.checks.runs import show_fits_in_hand, show_runs, show_start
from dlmcore.ui.frame.shell import (
    begin,
    current_run,
    loaded,
    require_study,
    warn_if_not_final,
    warn_of_unreadable_runs,
)
from dlmcore.ui.shared.settings import show_anomalies

begin("fit")
study = require_study()
panel, run = study.panel, current_run(study)
assert panel is not None

show_start(study, first=run is None or run.preview)
show_fits_in_hand(study)
warn_of_unreadable_runs(study, run)
finished = run if run and not run.preview and loaded(run) else None
if finished:
    warn_if_not_final(study, finished, offer_fit=False)
    show_verdict(finished)
# Here too, since the way from Data to Fit need not pass through Priors.
show_anomalies(study, panel)
if finished and not finished.posterior.diagnostics.approximate:
    show_evidence(finished)
show_runs(study, run)
