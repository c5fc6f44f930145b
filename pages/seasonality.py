"""Seasonality: when in the year collisions peak, by how much, and where."""

from dlmcore.analysis.season_findings import season_finding
from dlmcore.ui import seasonality
from dlmcore.ui.findings import cached, show_finding, show_tabs
from dlmcore.ui.navigation import link
from dlmcore.ui.shell import begin, require_run

begin("seasonality")
run = require_run()

show_finding(cached(run, season_finding))
view = seasonality.choose_view(run)
seasonality.show_curves(view)
sections = {
    "The wave across the zones": seasonality.show_across,
    "On the map": seasonality.show_maps,
    "Is it changing?": seasonality.show_change,
    "The numbers": seasonality.show_numbers,
}
show_tabs(sections, view, "season_tab")
link("residuals", "Next: see how well the model fits")
