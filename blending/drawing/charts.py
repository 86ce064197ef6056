"""A chart as labelled data. The page, its export, a saved figure and a notebook all present it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from blending.drawing import style
from blending.drawing.marks import Band, Boxes, Labels, Lines, Mark, Points, Rule

Limits = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    """Without `limits` it fits the data, but goes no lower than `floor`.

    `ticks` are labels by position. A logarithmic x axis draws zero at `zero_at`. An axis with
    neither a label nor ticks is not drawn.
    """

    label: str = ""
    unit: str = ""
    time: bool = False
    log: bool = False
    from_zero: bool = False
    floor: float = -np.inf
    limits: Limits | None = None
    ticks: Mapping[float, str] | None = None
    zero_at: float | None = None

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


TIME = Axis("Time", "UTC", time=True)


@dataclass(frozen=True, eq=False)
class Series:
    """A line of data. `key` names it across updates, and `kind` is one of `style.STROKES`.

    `band` is the lower and the upper end of an interval.
    """

    key: str
    label: str
    kind: str
    x: np.ndarray
    y: np.ndarray
    marker: str | None = None
    faint: bool = False
    band: np.ndarray | None = None
    on_right: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    """A `stale` chart is pale. With `equal_scales`, a unit is as long across as it is upward."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    marks: Sequence[Mark] = ()
    right: Axis | None = None
    line_width: float = 2.2
    stale: bool = False
    equal_scales: bool = False

    def table(self) -> pd.DataFrame:
        """The series, one under another, and then the values of the marks."""
        parts = []
        for one in self.series:
            quantity = self.right if one.on_right and self.right else self.y
            columns = {"series": one.label or one.key, self.x.title: one.x, quantity.title: one.y}
            if one.band is not None:
                columns |= {"low": one.band[0], "high": one.band[1]}
            parts.append(pd.DataFrame(columns))
        for mark in self.marks:
            if mark.values:
                parts.append(pd.DataFrame({"series": mark.label or mark.key, **mark.values}))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    @cached_property
    def drawn(self) -> list[Mark]:
        """The marks of the series and the others, from the bottom up."""
        marks = [*(mark for one in self.series for mark in self._marks_of(one)), *self.marks]
        for rule in self.marks:
            if isinstance(rule, Rule) and rule.label:
                top = self.y_limits[1]
                marks.append(
                    Labels(f"{rule.key}.label", [rule.x], [top], [rule.label], (-1, -1), 11)
                )
        if self.x.zero_at:
            marks = [replace(mark, x=np.maximum(mark.x, self.x.zero_at)) for mark in marks]
        return sorted(marks, key=lambda mark: not mark.behind)

    @cached_property
    def x_limits(self) -> Limits:
        """Times are in milliseconds since 1970."""
        x = self._coordinates("x", self.series, self.marks)
        if self.x.limits or not x.size:
            return self.x.limits or (1, 2)
        if self.x.log:
            return max(x.min(), self.x.zero_at or 0) / 1.1, x.max() * 1.1
        margin = 0.02 * np.ptp(x) or (3 * 3600e3 if self.x.time else 1.0)
        return x.min() - margin, x.max() + margin

    @cached_property
    def y_limits(self) -> Limits:
        return self._round_limits(self.y, on_right=False)

    @cached_property
    def right_limits(self) -> Limits:
        return self._round_limits(self.right or Axis(), on_right=True)

    def _round_limits(self, axis: Axis, *, on_right: bool) -> Limits:
        """They hold still while a result refines."""
        series = [one for one in self.series if one.on_right == on_right]
        y = self._coordinates("y", series, [one for one in self.marks if one.on_right == on_right])
        if axis.limits or not y.size:
            return axis.limits or (0, 1)
        if axis.from_zero:
            y = np.append(y, 0)
        y = y.clip(axis.floor)
        step = style.round_up(max(np.ptp(y), 0.05 * abs(y).max()) / 10)
        low = step * np.floor(y.min() / step - (0 if y.min() == 0 else 0.3))
        return low, step * np.ceil(y.max() / step + 0.3)

    @staticmethod
    def _coordinates(name: str, series: Sequence[Series], marks: Sequence[Mark]) -> np.ndarray:
        parts = [getattr(one, name) for one in (*series, *marks) if not isinstance(one, Rule)]
        parts += [getattr(one, f"{name}1") for one in marks if isinstance(one, Boxes)]
        values = np.concatenate([[], *map(as_numbers, parts)])
        return values[np.isfinite(values)]

    def _marks_of(self, one: Series) -> Iterator[Mark]:
        stroke = style.STROKES[one.kind]
        alpha = 0.3 if one.faint else 0.55 if self.stale else 1.0
        shared: dict[str, Any] = {"label": one.label, "on_right": one.on_right, "alpha": alpha}
        # Dashes would break up a thin and busy line.
        dashed = self.line_width > 1.5 or one.kind in ("model", "own guess")
        dash = stroke.dash if dashed else "solid"
        yield Lines(one.key, one.x, one.y, stroke.colour, self.line_width, dash, **shared)
        if one.marker:
            key = f"{one.key}.markers"
            yield Points(key, one.x, one.y, "white", stroke.colour, one.marker, 6, **shared)
        if one.band is not None:
            low, high = _closed(one.y, one.band)
            yield Band(f"{one.key}.band", one.x, low, high, stroke.colour, alpha=0.15, behind=True)


def as_numbers(values: Any) -> np.ndarray:
    """Times become milliseconds since 1970."""
    values = np.asarray(values)
    return (values.astype("datetime64[ms]") if values.dtype.kind == "M" else values).astype(float)


def _closed(y: np.ndarray, band: np.ndarray) -> np.ndarray:
    """An unknown end would leave the whole area undrawn, so there the band shuts on its line."""
    known = np.isfinite(y)
    line = np.interp(np.arange(len(y)), np.flatnonzero(known), y[known]) if known.any() else y
    return np.where(np.isfinite(band), band, line)
