"""What the covariates do, and what a forecast takes them to be. The choices are kept with the study."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from dlmcore.analysis.forecast import effects
from dlmcore.model.covariates import BASES, Assumption
from dlmcore.model.posterior import Posterior
from dlmcore.ui.frame.shell import require_study
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.findings import cached
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import plain
from dlmcore.windows import YEAR
from dlmcore.wording import format_list
from dlmcore.workspace.documents.assumptions import DOCUMENT, UPLOADS, read_future
from dlmcore.workspace.storage.files import stamp
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study

_BASIS_LABELS = {"auto": "Automatic", "usual": "Usual for the month", "last year": "As last year"}
_BASIS_HELP = "\n".join(f"- **{_BASIS_LABELS[basis]}**: {meaning}." for basis, meaning in BASES.items())


def future_covariates(run: Run) -> dict[str, Assumption]:
    """Draws each covariate's effect and the choices for its future, and gives those choices."""
    study, posterior = require_study(), run.posterior
    names, chosen = [covariate.name for covariate in posterior.covariates], {}
    for name, sentence in zip(names, cached(run, effects.effect_sentences), strict=True):
        effect, basis, change = st.columns([4, 2.2, 2.6], gap="medium", vertical_alignment="center")
        effect.markdown(plain(sentence))
        chosen[name] = (
            basis.selectbox(
                f"Future {plain(name)}", list(BASES), format_func=_BASIS_LABELS.__getitem__, help=_BASIS_HELP,
                **_setting(study, name, "basis", "auto"),
            ),
            change.slider(
                f"Then change {plain(name)} by", -50, 50, format="%+d%%", **_setting(study, name, "change", 0)
            ) / 100,
        )  # fmt: skip
    if not names:
        return {}
    st.caption(
        "An effect is what went with a change in the past. It need not have been caused by it. "
        "The other pages and the briefing follow these choices too."
    )
    values = _uploaded_values(study, run)
    return {name: Assumption(*chosen[name], values.get(name)) for name in names}


def show_assumed(run: Run, covariates: dict[str, Assumption], horizon: int) -> None:
    """On another page: what was chosen on the Forecast page."""
    if changes := effects.describe_changes(covariates):
        st.warning(
            f"**A scenario.** These figures have {plain(changes)}, as set on the Forecast page.",
            icon=":material/alt_route:",
        )
    elif covariates:
        assumed = " ".join(run.posterior.assumptions(horizon, covariates))
        st.caption(f"As set on the Forecast page: {plain(assumed)}")


def _setting(study: Study, name: str, field: str, default: object) -> dict[str, Any]:
    def save(value: object) -> None:
        saved = study.document(DOCUMENT, {})
        with explained(stop=False):
            study.save_document(DOCUMENT, saved | {name: saved.get(name, {}) | {field: value}})

    value = study.document(DOCUMENT, {}).get(name, {}).get(field, default)
    return bound(f"future-{study.id}-{field}-{name}", value, save)


def _uploaded_values(study: Study, run: Run) -> dict[str, pd.DataFrame]:
    posterior, files, values = run.posterior, study.sources(UPLOADS), {}
    with st.expander("Upload future values", expanded=bool(files), icon=":material/upload_file:"):
        if files:
            with explained(stop=False):
                values = cached(run, _read, files[0], stamp(files[0]))
                st.markdown(f"**{plain(files[0].name)}** gives {plain(format_list(list(values)))}.")
            st.button("Remove this file", on_click=study.remove_source, args=(UPLOADS, files[0].name))
        elif upload := st.file_uploader(
            "A table with a month column, a zone column unless the values hold everywhere, and a column for "
            "any of the covariates. Months that it lacks follow the assumptions above.",
            key=f"future-upload-{study.id}",
        ):
            with explained():
                study.add_source(UPLOADS, upload.name, upload)
            st.rerun()
        download_table(lambda: _template(posterior), "future covariates", "A table to fill in")
    return values


def _read(posterior: Posterior, file: Path, _stamp: object) -> dict[str, pd.DataFrame]:
    return read_future(posterior, file)


def _template(posterior: Posterior) -> pd.DataFrame:
    """The coming year, holding the values of the year before."""
    months, columns = posterior.forecast_months(YEAR), {}
    for covariate in posterior.covariates:
        past = posterior.panel.covariates[covariate.name].reindex(months - YEAR)
        columns[covariate.name] = past.set_axis(months).stack()
    return pd.DataFrame(columns).rename_axis(["month", "zone"]).reset_index()
