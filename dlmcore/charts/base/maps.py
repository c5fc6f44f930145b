"""The zone map, for outlines or points."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike
from plotly.colors import make_colorscale, sample_colorscale

from dlmcore.arrays import Floats, Integers
from dlmcore.charts.base import theme
from dlmcore.charts.base.flat_zones import FlatZones, flatten
from dlmcore.charts.base.zone_names import names_that_fit
from dlmcore.measures import HANDFUL
from dlmcore.windows import YEAR
from dlmcore.wording import SHORT_MONTH_NAMES, format_number, format_percent, time_of_year
from dlmcore.zones import Zones

Scale = Literal["sequential", "diverging", "cyclic"]

SHADES = 40  # zones of one shade share a trace, which keeps a map of hundreds quick
MOST_LABELS = 30
_MANY_ZONES = 100
LABEL = "label"  # the name of the annotations that `labels` make
WHOLE_YEAR = (0.5, YEAR + 0.5)  # the cyclic scale: 1.0 is the middle of January
_COLOURS = {"sequential": theme.SEQUENTIAL, "diverging": theme.DIVERGING, "cyclic": theme.CYCLIC}
_BORDER = {"color": theme.translucent(theme.GREY, 0.9), "width": 0.7}
_INK = "#1c2330"


def zone_map(
    zones: Zones,
    values: ArrayLike | pd.Series | Mapping[str, float] | None = None,
    title: str = "",
    *,
    scale: Scale = "sequential",
    limits: tuple[float, float] | None = None,
    centre: float = 0.0,
    percent: bool = False,
    write: Callable[[float], str] = format_number,
    whole: bool = False,
    highlight: str | Collection[str] = (),
    interpolated: Collection[str] = (),
    details: Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
    no_value: str = "No data",
    height: int = 420,
    fill: float = 0.45,
) -> go.Figure:
    """Zones coloured by `values`: in the zones' order, or keyed by zone id. All text is escaped here.

    A diverging scale is even about `centre`; a cyclic one takes months of the year, and its `limits`
    may run past New Year. `percent` shows shares as percentages, and `write` words any other value.
    With `whole` they are counts, and the colour bar has a fraction only in the words of `write`.
    `details` adds a line to each zone's hover text, and `labels` writes short texts, such as ranks, on the
    zones it names. A clicked point's `customdata` is its zone's position.
    Without `values`, `fill` is the opacity of every zone.
    """
    if not zones.located:
        return _no_map(zones)
    flat = flatten(zones)
    figure = _blank_map(flat, height)
    numbers = _in_order(zones, values)
    known = np.isfinite(numbers)
    if values is None:
        _paint(figure, flat, np.arange(len(zones)), theme.translucent(theme.BLUE, fill))
    else:
        if scale == "cyclic":
            limits = limits or WHOLE_YEAR
            start = sum(limits) / 2 - YEAR / 2
            numbers = (numbers - start) % YEAR + start
        # Part of a year has two ends, and so takes the colours that do.
        palette = _COLOURS["sequential" if scale == "cyclic" and limits != WHOLE_YEAR else scale]
        colours = make_colorscale(list(palette))
        _hatch(figure, flat, np.flatnonzero(~known), no_value, "/", "circle-x-open")
        if known.any():
            low, high = limits or _limits(numbers[known], scale, centre)
            high = high if high > low else low + 1
            shades = np.round(np.clip((numbers - low) / (high - low), 0, 1) * SHADES)
            for shade in np.unique(shades[known]):
                (colour,) = sample_colorscale(colours, [shade / SHADES])
                _paint(figure, flat, np.flatnonzero(known & (shades == shade)), colour)
            ticks = _count_ticks(low, high, write) if whole else {}
            is_capped = scale == "sequential" and not percent and numbers[known].max() > high
            heading = f"{title} (darkest: {write(high)} or more)" if is_capped else title
            _add_colour_bar(figure, heading, scale, (low, high), percent, colours, ticks)
    guessed = np.array([zone in interpolated for zone in zones.ids]) & (known | (values is None))
    _hatch(figure, flat, np.flatnonzero(guessed), "Interpolated", ".", "diamond-open")
    chosen = [highlight] if isinstance(highlight, str) else highlight
    _outline(figure, flat, np.flatnonzero(np.isin(zones.ids, list(chosen))))
    marks = {zones.index(zone): text for zone, text in list((labels or {}).items())[:MOST_LABELS]}
    first = [
        *([zones.index(zone) for zone in chosen if zone in zones.ids] if len(chosen) == 1 else []),
        *marks,
    ]
    names = {} if values is None else names_that_fit(flat, zones.names, first, marks, height)
    _write(figure, flat, marks, names)

    hover = []
    for row, name in enumerate(zones.names):
        reading = _reading(numbers[row], scale, percent, write) + (" (interpolated)" if guessed[row] else "")
        lines = [] if values is None else [f"{title}: {reading}".lstrip(": ") if known[row] else no_value]
        lines += [details[row]] if details and details[row] else []
        hover.append("<br>".join([f"<b>{theme.escape(name)}</b>", *map(theme.escape, lines)]))
    _add_targets(figure, flat, hover)
    return figure


def colour_limits(values: pd.Series, signed: bool = False) -> tuple[float, float] | None:
    """Among many zones one city would leave all the others a single colour, so the top few share the last."""
    values = values.dropna()
    if len(values) < _MANY_ZONES or not (high := values.abs().quantile(0.98)) > values.abs().min():
        return None
    return (-high if signed else values.min()), high


def _no_map(zones: Zones) -> go.Figure:
    figure = theme.new_figure(height=120).update_layout(xaxis={"visible": False}, yaxis={"visible": False})
    text = f"{theme.escape(zones.names[0])} has no place on the map.<br>A zones file would give it one."
    return figure.add_annotation(text=text, showarrow=False, xref="paper", yref="paper", x=0.5, y=0.5)


def _in_order(zones: Zones, values: Any) -> Floats:
    if values is None:
        return np.full(len(zones), np.nan)
    if isinstance(values, Mapping | pd.Series):
        by_zone = pd.Series(values, dtype=float)
        if len(by_zone) and not by_zone.index.isin(zones.ids).any():
            raise ValueError("A series of values for a map must be indexed by zone id.")
        return by_zone.reindex(list(zones.ids)).to_numpy()
    return np.asarray(values, dtype=float).reshape(len(zones))


def _limits(numbers: Floats, scale: Scale, centre: float) -> tuple[float, float]:
    if scale == "diverging":
        reach = float(np.abs(numbers - centre).max()) or 1.0
        return centre - reach, centre + reach
    return float(numbers.min()), float(numbers.max())


def _reading(value: float, scale: Scale, percent: bool, write: Callable[[float], str]) -> str:
    if scale == "cyclic" and np.isfinite(value):
        return time_of_year(value)
    return format_percent(value, signed=scale == "diverging") if percent else write(value)


def _blank_map(flat: FlatZones, height: int) -> go.Figure:
    west, south, east, north = flat.bounds
    has_points = any(len(ring) == 0 for ring in flat.rings)
    margin = (max(east - west, north - south) or 1.0) * (0.08 if has_points else 0.02)
    figure = theme.new_figure(height=height).update_layout(
        margin={"l": 0, "r": 0, "t": 8, "b": 0},
        xaxis={"visible": False, "range": [west - margin, east + margin]},
        yaxis={"visible": False, "range": [south - 3 * margin, north + margin], "scaleanchor": "x"},
        legend={"y": 1, "yanchor": "top", "bgcolor": theme.TRANSPARENT, "itemclick": False},
        showlegend=True,
        hovermode="closest",
        hoverdistance=16,
        dragmode="pan",
        modebar={"orientation": "v"},
    )
    if east > west or north > south:
        _add_scale_bar(figure, west, south - 2 * margin, max(east - west, north - south))
    return figure


def _add_scale_bar(figure: go.Figure, east: float, north: float, extent: float) -> None:
    power = 10 ** np.floor(np.log10(extent / 5))
    length = max(step * power for step in (1, 2, 5) if step * power <= extent / 5 * 1.001)
    line = {"color": theme.GREY, "width": 2}
    figure.add_shape(type="line", x0=east, x1=east + length, y0=north, y1=north, line=line)
    text = f"{format_number(length)} km"
    figure.add_annotation(x=east + length, y=north, text=text, showarrow=False, xanchor="left", xshift=3)


def _marker_size(flat: FlatZones) -> float:
    return float(np.clip(110 / np.sqrt(len(flat.centres)), 8 if len(flat.centres) < 1000 else 5, 24))


def _draw(
    figure: go.Figure,
    flat: FlatZones,
    rows: Integers,
    outline: dict[str, Any],
    marker: dict[str, Any],
    name: str = "",
) -> None:
    """One trace for those of the zones that have outlines, and one for those that are points."""
    common = {"type": "scatter", "hoverinfo": "skip", "name": name, "showlegend": bool(name)}
    if shapes := [flat.rings[row] for row in rows if len(flat.rings[row])]:
        x, y = np.concatenate(shapes).astype(np.float32).T
        figure.add_trace({"x": x, "y": y, "mode": "lines", **common, **outline})
        common["showlegend"] = False
    if points := [row for row in rows if not len(flat.rings[row])]:
        x, y = flat.centres[points].T
        steady = {"marker": {"opacity": 1}}  # Plotly would dim them after a click
        marker = {"size": _marker_size(flat), **marker}
        figure.add_trace(
            {"x": x, "y": y, "mode": "markers", "marker": marker, "unselected": steady, **common}
        )


def _paint(figure: go.Figure, flat: FlatZones, rows: Integers, colour: str) -> None:
    outline = {"fill": "toself", "fillcolor": colour, "line": _BORDER}
    _draw(figure, flat, rows, outline, {"color": colour, "line": _BORDER})


def _hatch(figure: go.Figure, flat: FlatZones, rows: Integers, name: str, pattern: str, symbol: str) -> None:
    texture = {"shape": pattern, "size": 6, "solidity": 0.2, "fgcolor": theme.GREY, "fgopacity": 1}
    outline = {
        "fill": "toself",
        "fillcolor": theme.TRANSPARENT,
        "fillpattern": {**texture, "bgcolor": theme.TRANSPARENT},
        "line": _BORDER,
    }
    size = _marker_size(flat) * (1.15 if symbol.startswith("diamond") else 0.6)
    _draw(
        figure, flat, rows, outline, {"symbol": symbol, "color": theme.GREY, "size": size}, theme.escape(name)
    )


def _outline(figure: go.Figure, flat: FlatZones, rows: Integers) -> None:
    """Dark on a white halo, to stand out from any fill on either background."""
    for colour, width in (("white", 5.5), (_INK, 2.2)):
        ring = {"symbol": "circle-open", "color": colour, "line": {"width": width}}
        line = {"color": colour, "width": width}
        _draw(figure, flat, rows, {"line": line}, ring | {"size": _marker_size(flat) + 6})


def _write(
    figure: go.Figure, flat: FlatZones, labels: Mapping[int, str], names: Mapping[int, tuple[str, float]]
) -> None:
    def note(row: int, text: str, size: int, opacity: float, **more: Any) -> dict[str, Any]:
        place = {"x": flat.centres[row, 0], "y": flat.centres[row, 1], "showarrow": False}
        look = {"font": {"color": _INK, "size": size}, "bgcolor": f"rgba(255,255,255,{opacity})"}
        return {"text": theme.escape(text), "borderpad": 1, **place, **look, **more}

    notes = [
        note(row, text, 11, 0.7, y=flat.centres[row, 1] - drop, borderpad=0)
        for row, (text, drop) in names.items()
    ]
    notes += [note(row, text, 12, 0.85, name=LABEL) for row, text in labels.items()]
    figure.layout.annotations = (*figure.layout.annotations, *notes)


def _count_ticks(low: float, high: float, write: Callable[[float], str]) -> dict[float, str]:
    """Empty where Plotly's own ticks are whole anyway."""
    if high - low > HANDFUL:
        return {}
    ticks = [float(count) for count in range(int(np.ceil(low)), int(high) + 1)]
    if len(ticks) < 2 and write is not format_number:
        ticks = [low + (high - low) / 10, high]  # at the very end, Plotly drops a long label
    return {tick: write(tick) for tick in ticks}


def _add_colour_bar(
    figure: go.Figure,
    title: str,
    scale: Scale,
    limits: tuple[float, float],
    percent: bool,
    colours: list,
    worded: Mapping[float, str],
) -> None:
    bar: dict[str, Any] = {
        "title": {"text": theme.escape(title), "side": "top"},
        "orientation": "h",
        "y": 1,  # above, so that it is on the screen whenever the map is
        "yanchor": "bottom",
        "ypad": 2,
        "len": 0.9,
        "thickness": 10,
        "outlinewidth": 0,
        "tickangle": 0,
        "nticks": 6,
        "tickformat": ("+" if scale == "diverging" else "") + ".1~%" if percent else ",~r",
    }
    if worded:
        bar |= {"tickvals": list(worded), "ticktext": list(map(theme.escape, worded.values()))}
    if scale == "cyclic":
        ticks = list(
            range(int(np.ceil(limits[0])), int(limits[1] // 1) + 1, 2 if limits == WHOLE_YEAR else 1)
        )
        bar |= {"tickvals": ticks, "ticktext": [SHORT_MONTH_NAMES[(tick - 1) % YEAR] for tick in ticks]}
    shading = {"colorscale": colours, "cmin": limits[0], "cmax": limits[1]}
    marker = {"color": [limits[0]], "showscale": True, "colorbar": bar, **shading}
    figure.add_scatter(x=[None], y=[None], mode="markers", marker=marker, hoverinfo="skip", showlegend=False)


def _add_targets(figure: go.Figure, flat: FlatZones, hover: list[str]) -> None:
    figure.add_scatter(
        x=flat.targets[:, 0].astype(np.float32),
        y=flat.targets[:, 1].astype(np.float32),
        mode="markers",
        # Undrawn points still answer to the pointer, and thousands of drawn ones would slow the page.
        marker={"color": theme.TRANSPARENT, "size": 1, "maxdisplayed": 1},
        customdata=flat.target_zones.tolist(),
        text=[hover[row] for row in flat.target_zones],
        hovertemplate="%{text}<extra></extra>",
        hoverlabel={"bgcolor": "white", "font": {"color": _INK}, "bordercolor": theme.GREY},
        showlegend=False,
    )
