"""Start a fit, watch it, and judge it."""

from dlmcore.ui.convergence import show_evidence, show_verdict
from dlmcore.ui.fitting import show_fits_in_hand, show_runs, show_start
from dlmcore.ui.shell import (
    begin,
    current_run,
    loaded,
    require_study,
    warn_if_not_final,
    warn_of_unreadable_runs,
)

begin("fit")
study = require_study()
run = current_run(study)

show_start(study, first=run is None or run.preview)
show_fits_in_hand(study)
warn_of_unreadable_runs(study, run)
if run and not run.preview and loaded(run):
    warn_if_not_final(study, run, offer_fit=False)
    show_verdict(run)
    show_evidence(run)
show_runs(study, run)
