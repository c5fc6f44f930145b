"""What a study remembers of its updates, and of its own forecasts. It holds totals, and no single record."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.updates.outturn import Outturn, verdicts
from dlmcore.analysis.updates.revisions import Extract, Restated, fill_in_table
from dlmcore.measures import Measure
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

UPDATES, FORECASTS = "updates", "forecast-record"
RECORD_COLUMNS = ["month", "origin", "expected", "q2.5", "q97.5", "first_given", "actual", "verdict"]


@dataclass(frozen=True)
class PastUpdate:
    """`id` sorts by time among the ids of runs and jobs. `before` holds what undoing it puts back."""

    id: str
    accepted: str
    files: list[str]
    counted: dict[str, Any]  # the measure that `findings` speak of
    findings: list[list[str]]
    last_month: str  # with which the data had ended
    restated: dict[str, Restated]  # by measure
    fingerprint: str  # of the data that it gave
    before: dict[str, Any]

    @property
    def measure(self) -> Measure:
        return Measure.from_dict(self.counted)

    @property
    def told(self) -> list[Finding]:
        return [Finding(*each) for each in self.findings]


def past_updates(study: Study) -> list[PastUpdate]:
    """Oldest first."""
    try:
        updates = [PastUpdate(**each) for each in study.document(UPDATES, [])]
        # They name files, and may have come in a study from elsewhere.
        if all(files.is_id(each.id) and each.measure and isinstance(each.told, list) for each in updates):
            return updates
    except (AttributeError, KeyError, TypeError) as error:
        raise files.damaged(f"{UPDATES}.json") from error
    raise files.damaged(f"{UPDATES}.json")


def save_updates(study: Study, updates: list[PastUpdate]) -> None:
    study.save_document(UPDATES, [asdict(each) for each in updates])


def extracts(study: Study, measure: Measure) -> list[Extract]:
    """The past updates that were read under this measure's filter, as far as they restate it."""

    def alike(other: Measure) -> bool:
        same_filter = (sorted(other.where), other.counted_as) == (sorted(measure.where), measure.counted_as)
        if measure.definition and other.definition:
            return same_filter and measure.definition.adjusted == other.definition.adjusted
        return other.identity == measure.identity

    return [
        Extract(each.last_month, each.restated.get(measure.key, {}))
        for each in past_updates(study)
        if alike(each.measure)
    ]


def saved_fill_in(study: Study) -> pd.DataFrame:
    measure = study.measure
    return fill_in_table(extracts(study, measure) if measure and measure.adds_up else [])


def keep_forecast(study: Study, update_id: str, outturn: Outturn) -> None:
    """For the study's chosen measure."""
    rows = outturn.by_month.drop(columns="verdict").rename(columns={"actual": "first_given"})
    rows = rows.astype({"month": str}).assign(origin=str(outturn.origin), update=update_id)
    study.save_measure_document(FORECASTS, [*study.measure_document(FORECASTS, []), *rows.to_dict("records")])


def forecast_record(study: Study) -> pd.DataFrame:
    """Each month's last forecast for all zones, against the month as first given and as it stands now."""
    panel, standing, rows = study.panel, {each.id for each in past_updates(study)}, {}
    if panel is None:
        return pd.DataFrame(columns=RECORD_COLUMNS)
    values = panel.to_frame()
    try:
        for saved in study.measure_document(FORECASTS, []):
            if saved["update"] in standing and (month := pd.Period(saved["month"], freq="M")) in panel.months:
                cells = values.loc[month].reindex(saved["zones"]).to_numpy()
                actual = np.nan if np.isnan(cells).any() else panel.measure.combine(cells, 0)
                rows[month] = {name: saved[name] for name in RECORD_COLUMNS[:-2]} | {"actual": actual}
    except (KeyError, TypeError, ValueError) as error:
        raise files.damaged(f"{FORECASTS}.json") from error
    table = pd.DataFrame([rows[month] for month in sorted(rows)], columns=RECORD_COLUMNS[:-1])
    return table.assign(verdict=verdicts(table))
