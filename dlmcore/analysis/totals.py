"""From draws over all zones to the series of a group, as given or per exposure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dlmcore.analysis.overall import scaled_exposure, shown_measure
from dlmcore.arrays import Array, Mask
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.wording import count_of, format_list
from dlmcore.zones import WHOLE_AREA, Group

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


def counted_zones(posterior: Posterior) -> Mask:
    """The zones in a total: those with data of their own."""
    return np.isin(posterior.status, ("fitted", "constant"))


def members_of(posterior: Posterior, group: Group = WHOLE_AREA, per_exposure: bool = False) -> Mask:
    """The zones behind a group's figure. One zone stands for itself; a total takes only those with data."""
    members = group.mask(posterior.panel.zones)
    if group.only_zone is None:
        members &= counted_zones(posterior)
        if per_exposure:
            members &= ~np.isnan(exposure_of(posterior, posterior.months[-1:])[0])
    return members


def has_level(posterior: Posterior, group: Group) -> bool:
    """Whether the group has values in the user's units, and not only a seasonal shape or nothing."""
    if group.only_zone is not None:
        return status_of(posterior, group.only_zone) not in ("shape only", "no data")
    return group.is_whole_area or bool(members_of(posterior, group).any())


def status_of(posterior: Posterior, zone: str) -> str:
    return posterior.status[posterior.panel.zones.index(zone)]


def status_reason(posterior: Posterior, group: Group) -> str:
    """Why a group's results are not ordinary ones; empty if they are."""
    if group.only_zone is not None:
        return _STATUS_REASONS.get(status_of(posterior, group.only_zone), "").format(zone=group.name)
    return "" if has_level(posterior, group) else f"No zone {group.where} has data, so there is no total."


def as_named(posterior: Posterior, group: Group) -> Group:
    """A study's only zone goes by its name, and not by "all zones"."""
    zones = posterior.panel.zones
    return zones.group(zones.ids) if len(zones) == 1 and posterior.used.any() else group


def series_name(posterior: Posterior, group: Group = WHOLE_AREA) -> str:
    if group.only_zone is not None or posterior.panel.measure.adds_up:
        return group.name
    return f"Average of {'all zones' if group.is_whole_area else group.name}"


def series_title(posterior: Posterior, per_exposure: bool = False) -> str:
    """The unit of one month's value, for an axis."""
    return shown_measure(posterior.panel, per_exposure).monthly_title


def total_note(posterior: Posterior, per_exposure: bool = False, group: Group = WHOLE_AREA) -> str:
    """What a group's total is made of, and what it leaves out; empty for one zone."""
    if group.only_zone is not None or len(posterior.panel.zones) == 1:
        return ""
    zones, counted = posterior.panel.zones, members_of(posterior, group)
    kept = members_of(posterior, group, per_exposure)
    verb = "adds up" if posterior.panel.measure.adds_up else "is the plain average of"
    note = f"The total {verb} {count_of(int(kept.sum()), 'zone')}"
    note += (
        ", allowing for how they move together." if posterior.spec.described.joint and kept.sum() > 1 else "."
    )
    for lacking, what in ((group.mask(zones) & ~counted, "data"), (counted & ~kept, "exposure")):
        if lacking.any():
            names = format_list([zones.names[index] for index in np.flatnonzero(lacking)])
            note += f" It leaves out {names}, which {'has' if lacking.sum() == 1 else 'have'} no {what}."
    return note


def independence_warning(posterior: Posterior, group: Group = WHOLE_AREA) -> str:
    """For a total from the single-zone model; otherwise empty."""
    if posterior.spec.described.joint or members_of(posterior, group).sum() < 2:
        return ""
    return (
        "The single-zone model takes zones to be unrelated. Where they move together, as most do, this "
        "overstates how sure their total is: use a joint model for totals."
    )


def has_exposure(panel: Panel) -> bool:
    """A rate has been divided by its exposure already."""
    return (
        panel.measure.adds_up and panel.exposure is not None and bool(panel.exposure.notna().any(axis=None))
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
    group: Group = WHOLE_AREA,
    per_exposure: bool = False,
) -> Array:
    """From `values[..., month, zone]` to [..., month]: the group's sum of counts, or its mean of rates.

    Per exposure it is Σ values / Σ exposure. Zones are combined within each draw, so that a total's
    intervals allow for their correlation. It is NaN for a group with no zone to count.
    """
    members = members_of(posterior, group, per_exposure)
    if not (members.any() or group.is_whole_area):
        return np.full(values.shape[:-1], np.nan)
    chosen = values if members.all() else values[..., members]
    if per_exposure:
        return chosen.sum(axis=-1, dtype=float) / exposure_of(posterior, months)[:, members].sum(axis=1)
    return posterior.panel.measure.combine(chosen, axis=-1)


def quoted_by_zone(posterior: Posterior, means: Array, per_exposure: bool = False) -> Array:
    """The figure to quote for each zone, from its forecast's mean. Those in the total add up to it."""
    measure, counted = shown_measure(posterior.panel, per_exposure), counted_zones(posterior)
    quoted = measure.quoted(means)
    quoted[counted] = measure.apportioned(np.asarray(means)[counted])
    return quoted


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
