"""Seasonality: when in the year the figures peak, by how much, and where."""

from dlmcore.analysis.season.findings import season_finding
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.frame.shell import begin, require_run
from dlmcore.ui.seasons import sections as seasonality
from dlmcore.ui.widgets.findings import cached, show_finding, show_tabs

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
