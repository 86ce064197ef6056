"""The observations of the German Bight twin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from blending.compute.progress import Progress, part_of
from blending.compute.storage import Arrays, cached_arrays, code_version
from blending.core.arrays import Complexes, Floats, Indices, Mask
from blending.core.currents import Currents
from blending.core.geometry import cartesian_km
from blending.core.grid import Grid
from blending.core.operator import interpolation, reaches
from blending.core.radials import Radials
from blending.experiments.tides.ensemble import Altimetry, Sampling, run_alone
from blending.experiments.tides.radar import totals_of
from blending.ocean.radar import observe
from blending.ocean.twins.german_bight import CASE, GAUGES, GermanBight
from blending.prepare.pipeline import Preparation, prepare_site

# The spacing of EOT08a. Altimeters fail near land, and their errors are partly smooth.
_ALTIMETRY_DEGREES, _ALTIMETRY_OFFSHORE_KM = 0.125, 10.0
_ALTIMETRY_NOISE, _ALTIMETRY_BIAS = 0.01, 0.015
_SOURCES = ("core", "io/coast.py", "prepare", "ocean", "methods/boundary_tide", "experiments/tides")


@dataclass(frozen=True, eq=False)
class Observed:
    """`radials` cover the assimilated days, and `totals` the withheld ones too.

    `truth` is the tide on (constituent, ζ and u and v, the model's sea point), and `gauges` is
    its elevation on (constituent, gauge).
    """

    bight: GermanBight
    radials: tuple[Radials, ...]
    totals: Radials
    altimetry: Altimetry
    truth: Complexes
    gauges: Complexes

    @cached_property
    def gauge_points(self) -> Indices:
        return _nearest(self.bight.grid, *np.transpose(list(GAUGES.values())))


def version(bight: GermanBight) -> tuple[object, ...]:
    """Changes whenever a result on this twin may have."""
    return bight.case, bight.setup.key, code_version(*_SOURCES)


def observed(
    bight: GermanBight, names: tuple[str, ...], fit: Complexes, progress: Progress
) -> Observed:
    """From the cache, or simulated. `fit` gives the named constituents, of which M2 is first."""
    arrays = cached_arrays(CASE, (version(bight), names), lambda: _simulate(bight, fit, progress))
    *radials, totals = (
        Radials.from_arrays(site, arrays)
        for site in (*(radar.site for radar in bight.case.radars), "totals")
    )
    altimetry = Altimetry(arrays["altimetry.lon"], arrays["altimetry.lat"], arrays["altimetry"])
    return Observed(bight, tuple(radials), totals, altimetry, arrays["truth"], arrays["gauges"])


def _simulate(bight: GermanBight, fit: Complexes, progress: Progress) -> Arrays:
    def simulating(fraction: float, doing: str) -> None:
        progress(fraction, "Simulating the truth (first use only)")

    simulating(0, "")
    fine, rng = bight.true_grid, np.random.default_rng([bight.case.seed, 1])
    ranged = _in_range(bight, fine, margin_km=2 * max(fine.spacing_km)).any(axis=0)
    picked = sparse.eye_array(2 * fine.size, format="csr")[np.tile(ranged, 2)]
    run = run_alone(
        bight.truth(), Sampling(bight.spin_up, picked, fit), part_of(simulating, 0, 0.8)
    )
    truth = Currents(_part(fine, ranged), bight.times, run.seen)
    raw = [observe(radar, bight.land, truth, rng) for radar in bight.case.radars]
    simulating(0.9, "")

    # Each period is prepared alone, so that not even the outlier filter sees the withheld days.
    used, withheld = (
        [_prepared(site, rows, bight.grid) for site in raw]
        for rows in np.split(np.arange(len(bight.times)), [bight.assimilated])
    )
    both = _part(bight.grid, _in_range(bight, bight.grid).all(axis=0))
    early, late = (totals_of(sites, both).to_arrays() for sites in (used, withheld))
    arrays = early | {
        key: np.concatenate([early[key], late[key]])
        for key in (f"totals.{name}" for name in ("times", "velocity", "error", "flagged"))
    }
    for site in used:
        arrays |= site.to_arrays()
    return arrays | {
        **_altimetry(bight, run.tide[0, 0], rng),
        "truth": _on_points(fine, run.tide, *bight.grid.points),
        "gauges": run.tide[:, 0, _nearest(fine, *np.transpose(list(GAUGES.values())))],
    }


def _prepared(raw: Radials, rows: Indices, grid: Grid) -> Radials:
    unusable = {"outside the grid": ~reaches(grid, raw.lon, raw.lat)}
    period = raw.on_times(raw.times[rows], rows)
    return prepare_site(period, Preparation(), unusable_cells=unusable).radials


def _altimetry(bight: GermanBight, m2: Complexes, rng: np.random.Generator) -> Arrays:
    west, south, east, north = bight.case.box
    axes = (np.arange(np.ceil(a), b, 1) for a, b in ((8 * west, 8 * east), (8 * south, 8 * north)))
    lon, lat = (_ALTIMETRY_DEGREES * axis.ravel() for axis in np.meshgrid(*axes))
    kept = (bight.km_offshore(lon, lat) > _ALTIMETRY_OFFSHORE_KM) & reaches(bight.grid, lon, lat)
    lon, lat = lon[kept], lat[kept]
    bias = _ALTIMETRY_BIAS * np.exp(1j * (2 * lon + 3 * lat + rng.uniform(0, 2 * np.pi)))
    noise = _ALTIMETRY_NOISE * rng.standard_normal((lon.size, 2)) @ [1, 1j]
    values = _on_points(bight.true_grid, m2, lon, lat) + bias + noise
    return {"altimetry.lon": lon, "altimetry.lat": lat, "altimetry": values}


def _in_range(bight: GermanBight, grid: Grid, margin_km: float = 0.0) -> Mask:
    """On (radar, sea point)."""
    points = cartesian_km(*grid.points)
    return np.array(
        [
            np.linalg.norm(points - cartesian_km(one.lon, one.lat), axis=1)
            < one.range_km + margin_km
            for one in bight.case.radars
        ]
    )


def _part(grid: Grid, kept: Mask | np.bool_) -> Grid:
    return Grid(grid.lon, grid.lat, grid.to_map(kept.astype(float)) == 1)


def _nearest(grid: Grid, lon: Floats, lat: Floats) -> Indices:
    return KDTree(cartesian_km(*grid.points)).query(cartesian_km(lon, lat))[1]


def _on_points(grid: Grid, values: Complexes, lon: Floats, lat: Floats) -> Complexes:
    """Interpolated, or taken from the nearest sea point where the grid has land."""
    flat = values.reshape(-1, grid.size)
    between = (interpolation(grid, lon, lat) @ flat.T).T
    filled = np.where(reaches(grid, lon, lat), between, flat[:, _nearest(grid, lon, lat)])
    return filled.reshape(*values.shape[:-1], -1)
