"""From draws over all zones to one series: a zone, or the total, as given or per exposure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from dlmcore.analysis.overall import axis_title, scaled_exposure
from dlmcore.arrays import Array, Mask
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.wording import count_of, format_list

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior


_STATUS_REASONS = {
    "constant": "{zone} has the same value in every month, so there is no season or trend to estimate.",
    "interpolated": "{zone} has no data. Its results are interpolated from the zones around it, so its "
    "intervals are wide, and it is not counted in any total.",
    "shape only": "{zone} has no data, and its level cannot be judged from the other zones: that needs at "
    "least three with data and, where they differ much in size, an exposure such as population. Only the "
    "shape of its season is given.",
    "no data": "{zone} has no data, and the single-zone model borrows none from other zones.",
}


class Finding(NamedTuple):
    """Plain text. It may hold users' names, so escape it for wherever it is shown."""

    headline: str
    detail: str = ""


def counted_zones(posterior: Posterior) -> Mask:
    """The zones in a total: those with data of their own."""
    return np.isin(posterior.status, ("fitted", "constant"))


def has_level(posterior: Posterior, zone: str | None) -> bool:
    """Whether the zone has values in the user's units, and not only a seasonal shape or nothing."""
    return zone is None or status_of(posterior, zone) not in ("shape only", "no data")


def status_of(posterior: Posterior, zone: str) -> str:
    return posterior.status[posterior.panel.zones.index(zone)]


def status_reason(posterior: Posterior, zone: str) -> str:
    """Why a zone's results are not ordinary ones; empty if they are."""
    return _STATUS_REASONS.get(status_of(posterior, zone), "").format(zone=posterior.panel.zones.name(zone))


def zones_without_data(posterior: Posterior) -> list[str]:
    return [posterior.panel.zones.ids[index] for index in np.flatnonzero(~counted_zones(posterior))]


def series_name(posterior: Posterior, zone: str | None) -> str:
    if zone is not None:
        return posterior.panel.zones.name(zone)
    return "All zones" if posterior.panel.kind == "count" else "Average of all zones"


def series_title(posterior: Posterior, per_exposure: bool = False) -> str:
    """The unit of one month's value, for an axis."""
    title = axis_title(posterior.panel)
    return f"{title} {scaled_exposure(posterior.panel)[1]}" if per_exposure else title


def total_note(posterior: Posterior, per_exposure: bool = False) -> str:
    """What the total is made of, and what it leaves out."""
    zones, counted = posterior.panel.zones, counted_zones(posterior)
    kept = _total_members(posterior, per_exposure)
    verb = "adds up" if posterior.panel.kind == "count" else "is the plain average of"
    note = f"The total {verb} {count_of(int(kept.sum()), 'zone')}"
    note += ", allowing for how they move together." if posterior.spec.described.joint else "."
    for lacking, what in ((~counted, "data"), (counted & ~kept, "exposure")):
        if lacking.any():
            names = format_list([zones.names[index] for index in np.flatnonzero(lacking)])
            note += f" It leaves out {names}, which {'has' if lacking.sum() == 1 else 'have'} no {what}."
    return note


def independence_warning(posterior: Posterior, zone: str | None) -> str:
    """For a total from the single-zone model; otherwise empty."""
    if zone is not None or posterior.spec.described.joint or counted_zones(posterior).sum() < 2:
        return ""
    return (
        "The single-zone model takes zones to be unrelated. Where they move together, as most do, this "
        "overstates how sure their total is: use a joint model for totals."
    )


def has_exposure(panel: Panel) -> bool:
    """A rate has been divided by its exposure already."""
    return (
        panel.kind == "count" and panel.exposure is not None and bool(panel.exposure.notna().any(axis=None))
    )


def exposure_of(posterior: Posterior, months: pd.PeriodIndex) -> Array:
    """Exposure[month, zone] in the unit of `series_title`; the last known value is carried on."""
    panel = posterior.panel
    exposure, own = panel.exposure_in(months), panel.exposure_in(panel.months)
    if exposure is None or own is None:
        raise InputError("This study has no exposure, such as population, to divide by. Add one to the data.")
    return exposure * np.nanmax(scaled_exposure(panel)[0]) / np.nanmax(own)


def one_series(
    posterior: Posterior,
    values: Array,
    months: pd.PeriodIndex,
    zone: str | None = None,
    per_exposure: bool = False,
) -> Array:
    """`values[..., month, zone]` for one zone, or with None the total: the sum of counts, the mean of rates.

    Zones are combined within each draw, so the total's intervals allow for their correlation.
    """
    members = np.flatnonzero(_total_members(posterior, per_exposure))
    if zone is not None:
        members = np.array([posterior.panel.zones.index(zone)])
    chosen = values if len(members) == values.shape[-1] else values[..., members]
    total = chosen.sum(axis=-1, dtype=float)
    if per_exposure:
        return total / exposure_of(posterior, months)[:, members].sum(axis=1)
    return total if posterior.panel.kind == "count" else total / len(members)


def zone_columns(posterior: Posterior, zones: Sequence[str] | None) -> list[int]:
    """The positions of zones given by id or name; of all, for None."""
    known = posterior.panel.zones
    return list(range(len(known))) if zones is None else [known.index(zone) for zone in zones]


def ids_at(posterior: Posterior, columns: Sequence[int]) -> list[str]:
    return [posterior.panel.zones.ids[column] for column in columns]


def observed_in(posterior: Posterior, months: pd.PeriodIndex) -> Array:
    """The data by (month, zone), with NaN beyond its ends."""
    return posterior.panel.to_frame().reindex(months).to_numpy()


def with_zone_details(posterior: Posterior, table: pd.DataFrame) -> pd.DataFrame:
    """With each row's zone status at the end, and the zone's name too where names differ from ids."""
    zones = posterior.panel.zones
    rows = pd.Index(zones.ids).get_indexer(table["zone"])
    table = table.assign(status=np.array(posterior.status)[rows])
    return table if zones.names == zones.ids else table.assign(name=np.array(zones.names)[rows])


def _total_members(posterior: Posterior, per_exposure: bool) -> Mask:
    counted = counted_zones(posterior)
    return counted & ~np.isnan(exposure_of(posterior, posterior.months[-1:])[0]) if per_exposure else counted
