"""The single crashes behind a study's panel, read from its uploaded files and kept only in memory."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import streamlit as st

from dlmcore.errors import InputError
from dlmcore.ingest.details.crashes import Crashes
from dlmcore.ingest.details.listing import crashes_in
from dlmcore.ingest.reading import Reading
from dlmcore.panel import Panel
from dlmcore.workspace.storage.files import stamp
from dlmcore.workspace.studies.study import Study

Reader = Callable[[Study], Reading]

NO_FILES = "Hours, weekdays and a map need the uploaded records, which this study does not hold."
NOT_ACCEPTED = (
    "The files on the Data page no longer give this study's figures, so hours, weekdays and the map are left "
    "out. Settle them there."
)


def crashes_of(study: Study, panel: Panel, read: Reader) -> tuple[Crashes | None, str]:
    """The crashes, or why there are none."""
    if not (files := study.sources("data")):
        return None, NO_FILES
    key = repr((study.folder, study.fingerprint, panel.measure, study.choices, [*map(stamp, files)]))
    return _crashes(key, lambda: read(study), panel)


@st.cache_resource(max_entries=4, ttl=1800, show_spinner="Reading the records…")
def _crashes(key: str, _read: Callable[[], Reading], _panel: Panel) -> tuple[Crashes | None, str]:
    reading, measure = _read(), _panel.measure.key
    found = None if reading.problem else reading.panel
    if found and measure in found.measure_keys:
        found = found.with_measure(measure)
    same = found and (found.zones.ids, found.measure.name) == (_panel.zones.ids, _panel.measure.name)
    if not (found and same and np.array_equal(found.values, _panel.values, equal_nan=True)):
        return None, NOT_ACCEPTED
    try:
        return crashes_in(reading, measure), ""
    except InputError as lack:
        return None, str(lack)
