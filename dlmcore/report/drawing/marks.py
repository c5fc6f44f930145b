"""What a chart is made of, in the units of its axes. All text is plain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from dlmcore.arrays import Floats


class Colour(NamedTuple):
    code: str  # "#2b83c6"
    opacity: float = 1.0

    def paler(self) -> Colour:
        """Two thirds of the way to white."""
        return self._replace(code="#" + bytes(170 + part // 3 for part in bytes.fromhex(self.code[1:])).hex())


class Stroke(NamedTuple):
    colour: Colour
    width: float  # in pixels
    dash: str = "solid"  # or "dot", or "dash"


class Marker(NamedTuple):
    colour: Colour
    size: float  # in pixels
    symbol: str = "circle"
    hollow: bool = False


class Whiskers(NamedTuple):
    low: Floats
    high: Floats
    stroke: Stroke
    upright: bool


class Bars(NamedTuple):
    """Each bar runs from its `base` to the series' value. `shift` and `width` are across the bars."""

    base: Floats
    width: float
    shift: float
    upright: bool


@dataclass(frozen=True, eq=False)
class Series:
    """NaN breaks a line or ends a shape. With a `fill` and no `bars`, the points bound shapes.

    Only a series with a `name` is in the key; one without points is there for the key alone.
    """

    x: Floats
    y: Floats
    name: str = ""
    line: Stroke | None = None
    marker: Marker | None = None
    fill: Colour | None = None
    hatched: bool = False
    whiskers: Whiskers | None = None
    bars: Bars | None = None


class Label(NamedTuple):
    x: float
    y: float
    text: str
    anchor: Literal["start", "middle", "end"] = "middle"
    side: Literal["above", "level", "below"] = "level"
    boxed: bool = False


class Axis(NamedTuple):
    """It runs from `start`, at the left or the bottom, to `end`. Months are numbered as pandas does."""

    kind: Literal["number", "month", "category"]
    start: float
    end: float
    ticks: tuple[tuple[float, str], ...]
    title: str = ""
    grid: bool = False
    percent: Literal["", "share", "points"] = ""  # whether 0.5 or 50 reads as 50%

    def share(self, value: Floats | float) -> Floats | float:
        """How far along it a value lies, from 0 to 1."""
        return (value - self.start) / (self.end - self.start)


class ColourScale(NamedTuple):
    axis: Axis
    colours: tuple[Colour, ...]  # in even steps along the axis


@dataclass(frozen=True, eq=False)
class Drawing:
    """A map has no visible axes, and keeps its shape."""

    x: Axis
    y: Axis
    series: tuple[Series, ...]  # from the back to the front
    key: tuple[Series, ...]
    labels: tuple[Label, ...] = ()
    is_map: bool = False
    scale: ColourScale | None = None
