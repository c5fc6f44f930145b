"""The frame around every page, and what a page needs before it can show anything."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import streamlit as st

from dlmcore.errors import InputError
from dlmcore.model.choice import rarity_warning
from dlmcore.naming import Naming
from dlmcore.panel import Panel
from dlmcore.ui.frame.jobs import show_activity, show_job
from dlmcore.ui.frame.measure_choice import show_measure_choice, show_what_is_counted
from dlmcore.ui.frame.navigation import PAGES, choose_run, choose_section, go, link, show_menu, workspace
from dlmcore.ui.frame.preparing import prepare_ahead
from dlmcore.ui.frame.server import stop_address_lookups
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import name_downloads_after
from dlmcore.ui.widgets.text import moment, plain, use_naming
from dlmcore.ui.widgets.zone_picker import profile_was_asked_for, read_focus_from_address
from dlmcore.workspace.documents.naming import saved_naming
from dlmcore.workspace.documents.zoning import saved_zoning
from dlmcore.workspace.listening import exposure_warning
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group, Zones

PRODUCT = "Collision Outlook"
# A Material icon in the tab would be fetched from Google.
ICON = Path(__file__).with_name("icon.svg")

# Streamlit has no setting for these: charts need the width, some text needs more contrast, live charts must
# not blink, and on a phone a chart's toolbar never hides, so it must stand clear of the legend.
STYLE = """<style>
[data-testid="stMainBlockContainer"] { max-width: 100rem; }
@media (min-width: 800px) { [data-testid="stMainBlockContainer"] { padding: 2.5rem 3rem 4rem; } }
[data-testid="stCaptionContainer"] { opacity: 0.78; }
[data-testid="stHeader"], [data-testid="stToolbar"] { background: transparent; }
[data-testid="stHeader"], [data-testid="stHeader"] * { pointer-events: none; }
[data-testid="stHeader"] button { pointer-events: auto; }
[data-testid="stSidebarHeader"] { height: 2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] { padding-top: 0; padding-bottom: 1rem; }
[class*="st-key-live-"][data-stale] { opacity: 1; }
[data-testid="stLayoutWrapper"]:has(> .st-key-unseen) { display: none; }
.st-key-menu [data-testid="stPageLink"] a { margin: 0; }
[data-testid="stPageLink"] a:focus-visible { outline: 2px solid #2b83c6; outline-offset: -2px; }
.st-key-menu [data-testid="stElementContainer"] { margin: 0; }
.st-key-counted h2 { font-size: 1rem; font-weight: 400; line-height: 1.6; padding: 0 0 1rem; }
button[kind^="primary"]:enabled, [data-testid="stMultiSelect"] [data-tag] {
  color: light-dark(#ffffff, #11171e) !important;
}
@media (max-width: 640px) {
  [data-testid="stElementContainer"]:has([data-testid="stPlotlyChart"]) {
    margin-top: 1rem; overflow: visible;
  }
  [data-testid="stPlotlyChart"] .modebar { top: -1.6rem !important; }
}
</style>"""


def begin(page: str, title: str | None = None) -> None:
    """The first call of every page. The title is the page's name unless given; "" draws none."""
    label = PAGES[page].label
    st.set_page_config(
        page_title=PRODUCT if page == "home" else f"{label} · {PRODUCT}",
        page_icon=str(ICON),
        layout="wide",
        initial_sidebar_state=240,
    )
    st.html(STYLE)
    stop_address_lookups()  # under `streamlit run`, nothing of the app runs sooner
    with explained():
        workspace()
    problem = _forget_unusable_study()
    study = current_study()
    panel = _readable_panel(study)
    read_focus_from_address()
    if profile_was_asked_for():
        choose_section("zones", "profile") if page == "zones" else go("zones", section="profile")
    prepare_ahead(study)
    _choose_words(study, panel)
    name_downloads_after(panel.measure.short if panel and panel.measure.key else "")
    with st.sidebar:
        with st.container(gap=None):
            st.markdown(f"**{PRODUCT}**")
            st.caption(plain(study.name) if study else "No study is open")
            if study and panel:
                show_measure_choice(study, panel)
        # Always there, so that the menu keeps its place among the elements when a job starts or ends.
        with st.container():
            show_activity(study)
        show_menu()
        if panel and panel.credit:
            st.caption(plain(panel.credit))
        if warning := exposure_warning(st.get_option("server.address")):
            st.warning(warning, icon=":material/lock_open:")
    if title != "":
        with st.container(gap=None):
            st.title(title or label, anchor=False)
            if panel and page != "home":
                show_what_is_counted(panel)
    if problem:
        st.warning(plain(problem), icon=":material/folder_off:")
    if panel and page != "home" and panel.simulated:
        st.markdown(
            ":orange-badge[:material/science: Simulated data] "
            ":small[These figures were made up by a simulator and describe no real place.]"
        )


def _forget_unusable_study() -> str:
    """Take a study that cannot be opened out of the URL, and say why."""
    try:
        if study_id := st.query_params.get("study"):
            _ = workspace().study(study_id).name
    except InputError as error:
        del st.query_params["study"]
        choose_run(None)
        return str(error)
    return ""


def _readable_panel(study: Study | None) -> Panel | None:
    try:
        return study.panel if study else None
    except InputError:
        return None


def _choose_words(study: Study | None, panel: Panel | None) -> None:
    """A document that cannot be read is reported by the page that edits it."""
    naming, typed = Naming(), []
    if study and panel:
        typed = [*panel.zones.names, *panel.covariates, panel.measure.name]
        with suppress(InputError):
            naming = saved_naming(study)
            typed += [group.name for group in groups_on_offer(study, panel.zones)]
    use_naming(naming, typed)


def groups_on_offer(study: Study, zones: Zones) -> list[Group]:
    """Those in force, and any others that were made by hand."""
    zoning = saved_zoning(study)
    return list(
        {group.name: group for group in (*zoning.named_groups(zones), *zoning.groups(zones))}.values()
    )


def _first(advice: str, *links: tuple[str, str], section: str = "") -> NoReturn:
    st.info(advice, icon=":material/arrow_forward:")
    for page, label in links:
        link(page, label, section=section)
    st.stop()


def current_study() -> Study | None:
    with explained():
        study_id = st.query_params.get("study")
        return workspace().study(study_id).counting() if study_id else None


def require_study() -> Study:
    """The open study, which has a panel and readable settings. Otherwise the page stops with advice."""
    study = current_study()
    if study is None:
        _first(
            "No study is open yet. Open an example or a saved study, or start with your own data.",
            ("home", "Choose a study"),
            ("data", "Upload data"),
        )
    with explained():
        panel, _ = study.panel, study.spec
    if panel is None:
        _first("This study has no data yet. Add the records and zones first.", ("data", "Upload data"))
    return study


def current_run(study: Study) -> Run | None:
    """The run named in the URL, or else the newest."""
    if run_id := st.query_params.get("run"):
        with explained(stop=False):
            run = study.run(run_id)
            if run and study.owns(run):
                return run
            gone = (
                f"counted something else ({plain(run.measure.description)})"
                if run
                else "is no longer in this study"
            )
            st.warning(f"That run {gone}. The newest is shown instead.")
        choose_run(None)
    return study.current_run()


def require_run() -> Run:
    """The run to show, loaded, with every warning that applies. Otherwise the page stops with advice."""
    study = require_study()
    run = current_run(study)
    warn_of_unreadable_runs(study, run)
    if run is None:
        job = next(iter(study.fits()), None)
        if job and job.active:
            st.info(
                "The model is being fitted. The results will appear here.", icon=":material/hourglass_top:"
            )
            show_job(job)
            st.stop()
        if job:
            show_job(job)
        _first("There are no results yet. Fit the model first.", ("checks", "Fit the model"), section="fit")
    if not loaded(run):
        _first("Fit the model again, or pick an earlier run.", ("checks", "Go to the runs"), section="fit")
    if not run.preview and not run.converged:
        st.error(
            "**This fit did not converge.** Its figures and intervals may be wrong: do not act on them.",
            icon=":material/warning:",
        )
        link("checks", "See why, and fit again", section="fit")
    if warning := rarity_warning(run.posterior.panel, run.spec):
        st.warning(plain(warning), icon=":material/warning:")
    warn_if_not_final(study, run, offer_fit=True)
    return run


def loaded(run: Run) -> bool:
    """Read a run's draws, or say why they cannot be read."""
    with explained(stop=False):
        try:
            return run.posterior is not None
        except FileNotFoundError:
            # A preview has just given way to the finished run.
            st.rerun()
    return False


def warn_of_unreadable_runs(study: Study, shown: Run | None) -> None:
    """An older run must not pass for the newest just because the newest cannot be read."""
    for run_id, reason in study.unreadable_runs().items():
        if shown is None or run_id > shown.id:
            st.warning(f"A more recent run cannot be shown. {plain(reason)}", icon=":material/broken_image:")


def warn_if_not_final(study: Study, run: Run, offer_fit: bool) -> None:
    newest = study.current_run()
    if run.preview:
        st.warning(
            "**Approximate preview.** The fit is still running. Its figures may move, a single zone's most "
            "of all, and its intervals may widen. This page updates when it finishes.",
            icon=":material/hourglass_top:",
        )
    if newest and newest.id != run.id:
        which = f"“{plain(run.label)}”" if run.label else "an earlier run"
        st.info(
            f"You are looking at {which}, from {moment(run.created)}. It saw {plain(run.saw)}.",
            icon=":material/history:",
        )
        st.button("Show the newest run", on_click=choose_run, args=(None,), type="tertiary")
    elif changes := study.changes_since(run):
        refitting = study.fit_under_way()
        st.warning(
            f"The {' and the '.join(changes)} changed after this fit, so these results are out of date."
            + (" A new fit is under way." if refitting else ""),
            icon=":material/update:",
        )
        if offer_fit and not refitting:
            link("checks", "Fit again", section="fit")
