"""Which rows of a mooring belong to one meter, or to one bin of a profiler."""

import numpy as np
import pandas as pd

from blending.core.arrays import Floats, Indices
from blending.core.cautions import Caution
from blending.core.instrument import SWING_M

# A profiler no deeper than this hangs from a buoy.
_AT_SURFACE_M = 3.0


def with_true_depths(rows: pd.DataFrame, looks: str, notes: list[str]) -> pd.DataFrame:
    """With the `depth` of each bin, positive down, and its `height` above the sensor, if known."""
    depth = -rows.depth if rows.depth.median() < 0 else rows.depth
    height = rows.height
    of_sensor = not (depth.groupby(rows.time).nunique() > 1).any()
    if of_sensor and rows.distance.notna().any():
        looks = _way_of_looking(depth, looks, notes)
        height = rows.distance if looks == "up" else -rows.distance
    elif height.nunique() == 1:
        of_sensor = False
    if of_sensor and height.notna().any():
        if depth.notna().any():
            depth = depth.fillna(depth.median()) - height
        elif height.max() <= 0:
            depth = -height
    in_air = (depth < 0) & height.notna() & rows.u.notna()
    if in_air.any():
        notes.append(f"{in_air.sum()} values from above the surface were left out")
    return rows.assign(depth=depth, height=height, u=rows.u.mask(in_air), v=rows.v.mask(in_air))


def _way_of_looking(sensor_depth: pd.Series, looks: str, notes: list[str]) -> str:
    if looks == "auto":
        looks, other = ("down", "up") if sensor_depth.median() < _AT_SURFACE_M else ("up", "down")
        top = "nearest" if looks == "down" else "farthest"
        notes.append(
            Caution(
                "profiler direction",
                f"its cells are distances from the instrument, which was taken to look {looks}, so "
                f"that the {top} cell is the top one",
                remedy=f"If it looks {other}, set {{}}.",
                settings={"profiler_looks": other},
            )
        )
    return looks


def bin_numbers(rows: pd.DataFrame) -> Indices:
    """A number for each row, the same for the rows of one bin. A row of no bin has -1."""
    level = -rows.height if rows.height.notna().any() else rows.depth
    if level.isna().all():
        return np.zeros(len(rows), int)
    rank = level.groupby(rows.time).rank(method="dense", ascending=False)
    counts = rank.groupby(rows.time).max().dropna()
    if counts.max() == 1:
        level, rank = level.ffill().bfill(), pd.Series(1, rows.index)
    elif counts.nunique() > 1:
        rank = _by_level(level, rank, rows.time)
    numbers = np.full(len(rows), -1)
    # One rank may have been deployed at several depths in turn.
    for members in level.groupby(rank).indices.values():
        numbers[members] = numbers.max() + 1 + _clusters(level.to_numpy()[members], SWING_M)
    return numbers


def _by_level(level: pd.Series, rank: pd.Series, time: pd.Series) -> pd.Series:
    """Where profiles lack some bins, depths tell them apart, unless the tide makes them overlap."""
    known = pd.DataFrame({"time": time, "level": level}).dropna()
    distinct = known.drop_duplicates().sort_values(["time", "level"])
    spacing = distinct.groupby("time")["level"].diff().quantile(0.1)
    known["cluster"] = _clusters(known.level.to_numpy(), spacing / 2)
    if len(known.drop_duplicates(["time", "cluster"])) < len(distinct):
        return rank
    return known.cluster.reindex(level.index)


def _clusters(values: Floats, gap: float) -> Indices:
    distinct, place = np.unique(values, return_inverse=True)
    return np.r_[0, np.cumsum(np.diff(distinct) > gap)][place]
