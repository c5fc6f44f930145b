"""A group's record in years that end with its latest month, so that the last is the one being judged."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dlmcore.analysis.overall import divide
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.zones import WHOLE_AREA, Group


def yearly_record(panel: Panel, group: Group = WHOLE_AREA) -> pd.DataFrame:
    """A row for each year: its `last` month, the `value` on record, and whether that is `complete`.

    A part of a year at the start is left out, unless it is all there is.
    """
    values = panel.values[:, group.mask(panel.zones) & panel.observed.any(axis=0)]
    years = max(len(values) // YEAR, 1)
    padded = np.pad(values, ((YEAR, 0), (0, 0)), constant_values=np.nan)[-years * YEAR :]
    cells = padded.reshape(years, YEAR * values.shape[1])
    seen = np.sum(~np.isnan(cells), axis=1)
    value = np.where(seen > 0, divide(np.nansum(cells, axis=1), panel.measure.divisor(seen)), np.nan)
    last = [panel.months[-1] - YEAR * back for back in reversed(range(years))]
    return pd.DataFrame({"last": last, "value": value, "complete": seen == cells.shape[1]})
