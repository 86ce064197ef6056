"""The misfits of a user's model runs to radars and altimetry."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from blending.compute.progress import Progress, part_of
from blending.core.arrays import Floats, Mask, Times
from blending.core.currents import Currents
from blending.core.geometry import Box, cartesian_km, wrap_near
from blending.core.operator import projection, reaches
from blending.core.radials import Radials
from blending.core.times import span, stamp, typical_step
from blending.errors import FileError, SeablendError
from blending.experiments.tides.ensemble import Altimetry, radar_evidence
from blending.experiments.tides.radar import RADIUS_KM, totals_of
from blending.io.tides.bathymetry import Bathymetry
from blending.io.tides.constants import Perturbations, read_atlas
from blending.io.tides.runs import RunFiles
from blending.methods.boundary_tide.analysis import Evidence
from blending.methods.boundary_tide.constituents import separated
from blending.methods.boundary_tide.domain import Domain
from blending.prepare.domain import covered_area
from blending.prepare.pipeline import Preparation
from blending.prepare.tides import fit_tides
from blending.runs.case import load_case
from blending.runs.inputs import Inputs

# The runs' predictions are held for only this many times at once.
_TIMES_AT_ONCE = 120
# Members that differ by less than this differ by rounding alone.
_NO_SPREAD = 1e-7


class Ensemble:
    """The runs, of which the first is free, and the evidence that has been gathered on them."""

    def __init__(self, members: Perturbations, runs: list[RunFiles], spin_up_hours: float) -> None:
        self._members, self._runs = members, runs
        self._spin_up = np.timedelta64(round(3600 * spin_up_hours), "s")
        self.evidence: dict[str, Evidence] = {}
        self.notes: list[str] = []
        self.skipped: list[FileError] = []
        self.simulated = False

    def add_radar(
        self, paths: Sequence[str], kind: str, preparation: Preparation, progress: Progress
    ) -> None:
        inputs, tidal = Inputs(radials=tuple(paths)), preparation.changed(detide="off")
        case = load_case(inputs, tidal, progress=part_of(progress, 0, 0.2))
        self.notes += case.notes
        self.skipped += case.raw_data.skipped
        self.simulated |= case.simulated
        sites, grid = case.problem.radials, case.problem.grid
        if all(site.totals for site in sites):
            kind = "totals"
        elif kind == "totals":
            sites = (totals_of(sites, grid, max(RADIUS_KM, *grid.spacing_km)),)
            if not sites[0].count:
                raise SeablendError("No two sites cross to give totals. Use --set radar=radials.")

        free, measured = self._runs[0], np.any([site.measured.any(axis=1) for site in sites], 0)
        own = free.current_times()
        rows = np.flatnonzero(measured & _covered(own[own >= own[0] + self._spin_up], case.times))
        if not rows.size:
            raise FileError(
                free.path,
                f"it runs from {span(own)}, which after the spin-up misses the radars' period, "
                f"{span(case.times)}",
            )
        times = case.times[rows]
        separated(self._members.names, times)
        for run in self._runs:
            if not (covered := _covered(run.current_times(), times)).all():
                missing = stamp(times[~covered][0])
                raise FileError(run.path, f"it has no currents at {missing}, as the free run has")

        area = covered_area(sites).padded(10 + 3 * cell_reach_km(self._members.grid).max())
        evidence = Evidence.none(len(self._runs) - 1)
        for first in range(0, rows.size, _TIMES_AT_ONCE):
            part = rows[first : first + _TIMES_AT_ONCE]
            chunk = [site.on_times(case.times[part], part) for site in sites]
            seen = [np.empty((len(self._runs), *site.velocity.shape), np.float32) for site in chunk]
            for number, run in enumerate(self._runs):
                done = (first + part.size * number / len(self._runs)) / rows.size
                progress(0.2 + 0.8 * done, "Reading the runs")
                currents = run.currents(area, case.times[part])
                for site, predicted in zip(chunk, seen, strict=True):
                    predicted[number] = _seen_by(site, currents)
            for site, predicted in zip(chunk, seen, strict=True):
                dry = np.isnan(predicted.sum(axis=0))
                evidence += radar_evidence(site.without(dry), slice(None), predicted)
        if left := sum(site.count for site in sites) - evidence.count:
            self.notes.append(
                f"{left} {kind} lie outside the runs' sea or period, or in the spin-up, and are "
                "left out."
            )
        self._add(kind, evidence, ", ".join(paths))

    def add_altimetry(self, path: str, progress: Progress) -> None:
        atlas, grid = read_atlas(path, ["M2"]), self._members.grid
        m2 = atlas.fields["elevation"][0]
        box = Box.around(wrap_near(grid.lon, grid.lon.item(0)), grid.lat)
        lon = wrap_near(atlas.lon, box.centre[0])
        # Some atlases write zero on land.
        near = box.contains(lon, atlas.lat) & (abs(m2) > 0)
        weights, inside = _plane_fit(grid, lon[near], atlas.lat[near])
        if not inside.any():
            raise FileError(path, "none of its values lies in the model's sea")
        tides = []
        for number, run in enumerate(self._runs):
            progress(number / len(self._runs), "Analysing the runs' sea level")
            times, levels = run.levels(grid.depth.shape, weights[inside])
            late = times >= times[0] + self._spin_up
            try:
                names = separated(self._members.names, times[late])
            except SeablendError as error:
                raise FileError(run.path, str(error)) from error
            tides.append(fit_tides(times[late], levels[late], box.centre[1], names).amplitudes[0])
        observed = np.where(np.isnan(tides).any(axis=0), complex(np.nan, np.nan), m2[near][inside])
        altimetry = Altimetry(lon[near][inside], atlas.lat[near][inside], observed)
        self._add("altimetry", altimetry.evidence(np.array(tides)), path)

    def _add(self, kind: str, evidence: Evidence, path: str) -> None:
        if not evidence.count:
            raise FileError(path, "none of its values lies in the model's sea")
        if evidence.spread < _NO_SPREAD:
            raise FileError(
                self._runs[1].path, "it and all other members are alike: were they perturbed?"
            )
        self.evidence[kind] = evidence


def cell_reach_km(grid: Bathymetry) -> Floats:
    """For each sea point, a little over the distance to its cell's corners."""
    return 0.55e-3 * np.hypot(*abs(Domain(*grid, "").steps))[grid.depth > 0]


def _covered(own: Times, times: Times) -> Mask:
    """Which times lie on or between two successive outputs."""
    if not own.size:
        return np.zeros(times.size, bool)
    before, after = np.searchsorted(own, times, "right") - 1, np.searchsorted(own, times)
    gap = own.take(after, mode="clip") - own.take(before, mode="clip")
    return (before >= 0) & (after < own.size) & (gap <= 1.5 * typical_step(own))


def _seen_by(site: Radials, currents: Currents) -> Floats:
    grid = currents.grid
    seen = projection(grid, site.lon, site.lat, site.heading) @ currents.at(site.times).T
    return np.where(reaches(grid, site.lon, site.lat), seen.T, np.nan)


def _plane_fit(grid: Bathymetry, lon: Floats, lat: Floats) -> tuple[sparse.csr_array, Mask]:
    """Weights on (place, cell) of a plane through the four nearest sea cells, and who is at sea."""
    cells, places = np.flatnonzero(grid.depth), cartesian_km(lon, lat)
    centres = cartesian_km(grid.lon.flat[cells], grid.lat.flat[cells])
    distance, nearest = KDTree(centres).query(places, 4)
    middle = centres[nearest].mean(axis=1, keepdims=True)
    # The tolerance drops the direction out of the Earth's surface, and that across a lone row.
    slopes = np.linalg.pinv(centres[nearest] - middle, rcond=0.02)
    shares = 0.25 + ((places[:, None] - middle) @ slopes)[:, 0]
    rows = np.repeat(np.arange(lon.size), 4)
    weights = sparse.csr_array(
        (shares.ravel(), (rows, cells[nearest].ravel())), (lon.size, grid.depth.size)
    )
    return weights, distance[:, 0] <= cell_reach_km(grid)[nearest[:, 0]]
