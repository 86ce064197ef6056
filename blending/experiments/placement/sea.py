"""A sea to place radars in: a truth, a first guess of it, and an ensemble from other hours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from blending.compute.cache import cached
from blending.compute.progress import Progress, part_of, quiet
from blending.core.arrays import Floats, Indices, Times
from blending.core.currents import Currents
from blending.core.geometry import Box, look_from, wrap_near
from blending.core.grid import Grid
from blending.core.places import Position
from blending.core.radials import Radials
from blending.core.times import HOUR, span
from blending.errors import SeablendError, summarised
from blending.io.coast import land_within, sea_mask
from blending.io.files.sources import PathLike
from blending.io.inventory import read_files
from blending.io.model import ModelReader
from blending.prepare.domain import fitted_grid
from blending.runs.case import Case

# Members this close to the truth's hours would be near copies of it.
SEPARATION = 6 * HOUR
FEWEST_MEMBERS = 5
# These bounds keep a placement live, whatever the size of the model.
MOST_MEMBERS, MOST_SCORED_TIMES, MOST_POINTS = 500, 48, 4000


@dataclass(frozen=True, eq=False, kw_only=True)
class Coast:
    """`real` radars keep their place and their measured coverage. Placed ones begin at `sites`."""

    title: str
    land: shapely.Geometry
    grid: Grid
    range_km: float
    sites: tuple[Position, ...] = ()
    real: tuple[Radials, ...] = ()
    simulated: bool = False
    notes: tuple[str, ...] = ()

    @property
    def area(self) -> Box:
        """Where radars may stand: a model's grid can stop short of the coast."""
        return self.grid.box.padded(0.06 * max(self.grid.box.size_km))


@dataclass(frozen=True, eq=False, kw_only=True)
class Sea(Coast):
    """A coast with currents. `guess` is on (time of the truth, state)."""

    truth: Currents
    guess: Floats
    ensemble: Currents


@cached(8)
def sea_of(case: Case) -> Coast:
    """A twin has a truth of its own, and a model's last hours play that part in any other case.

    Without a model there is only the geometry of the real network.
    """
    model, title = case.problem.model, case.raw_data.title
    radars = tuple(radials for radials in case.problem.radials if not radials.totals)
    ranges = [look_from(r.origin, r.lon, r.lat)[0][r.core_cells].max() for r in radars]
    range_km = _round_range(float(np.median(ranges or 0.5 * max(case.problem.grid.box.size_km))))
    if model is None:
        box = case.problem.grid.box.padded(0.3 * range_km)
        grid = fitted_grid(box, float(np.sqrt(np.prod(box.size_km) / (2 * MOST_POINTS))), sea_mask)
        notes = () if radars else ("Totals do not say where their radars stand, so none is drawn.",)
        return Coast(
            title=title,
            land=case.land,
            grid=grid,
            range_km=range_km,
            real=radars,
            simulated=case.simulated,
            notes=notes,
        )
    sea = split(title, model, case.land, case.truth)
    centre = sea.grid.box.centre[0]
    sites = tuple((float(wrap_near(r.origin[0], centre)), r.origin[1]) for r in radars)
    return replace(sea, sites=sites, range_km=range_km) if radars else sea


def read_sea(paths: Sequence[PathLike], title: str, progress: Progress = quiet) -> Sea:
    """From model files alone."""
    found = read_files(paths, progress=part_of(progress, 0, 0.2))
    run = found.read_model(ModelReader(), part_of(progress, 0.2, 0.7))
    if run is None or run.currents is None:
        raise found.nothing_usable("model file", paths)
    progress(0.7, "Finding the coast")
    box = run.currents.grid.box
    sea = split(title, run.currents, land_within(box.padded(0.4 * max(box.size_km))))
    notes = [*sea.notes, *found.notes, *summarised(found.skipped)]
    if found.radials or found.wind or found.stations:
        notes.append("Radials, wind and water levels among the files take no part here.")
    return replace(sea, notes=tuple(notes))


def split(
    title: str, model: Currents, land: shapely.Geometry, truth: Currents | None = None
) -> Sea:
    """The last third of the truth is scored, and the members come from the model's other times.

    Without a truth, the model stands in for it, and the first guess is the members' mean.
    """
    times = (truth or model).times
    held = np.arange(len(times))[-max(len(times) // 3, 1) :]
    first, last = times[held[[0, -1]]]
    apart = np.flatnonzero((model.times < first - SEPARATION) | (model.times > last + SEPARATION))
    if apart.size < FEWEST_MEMBERS:
        raise SeablendError(
            f"{title}: the model is too short to place radars in. With its last third held out as "
            f"the truth, {apart.size} of its {len(model.times)} times are left for the ensemble, "
            f"which needs {FEWEST_MEMBERS}."
        )
    grid, kept = _thinned(model.grid)

    def part(currents: Currents, rows: Indices, most: int) -> Currents:
        rows = rows[np.linspace(0, rows.size - 1, min(rows.size, most)).round().astype(int)]
        return Currents(grid, currents.times[rows], currents.state[rows][:, kept].astype(float))

    ensemble = part(model, apart, MOST_MEMBERS)
    scored = part(truth or model, held, MOST_SCORED_TIMES)
    mean = np.broadcast_to(ensemble.state.mean(axis=0), scored.state.shape)
    guess = model.at(scored.times)[:, kept] if truth else mean
    notes = [_account(scored.times, len(ensemble.times), twin=truth is not None)]
    if grid is not model.grid:
        notes.append(f"The grid is thinned from {model.grid.size} sea points to {grid.size}.")
    range_km = _round_range(0.4 * np.sqrt(np.prod(grid.box.size_km)))
    return Sea(
        title=title,
        land=land,
        grid=grid,
        range_km=range_km,
        notes=tuple(notes),
        truth=scored,
        guess=guess,
        ensemble=ensemble,
    )


def _thinned(grid: Grid) -> tuple[Grid, Indices]:
    """Every n-th row and column, and where their values lie in a state of the whole grid."""
    step = int(np.ceil(np.sqrt(grid.size / MOST_POINTS)))
    if step <= 1:
        return grid, np.arange(2 * grid.size)
    thin = Grid(grid.lon[::step], grid.lat[::step], grid.sea[::step, ::step])
    kept = grid.numbers[::step, ::step][thin.sea]
    return thin, np.r_[kept, kept + grid.size]


def _round_range(km: float) -> float:
    return float(np.clip(5 * round(km / 5), 5, 200))


def _account(scored: Times, members: int, *, twin: bool) -> str:
    truth, guess = ("twin’s truth", "its model") if twin else ("model itself", "the members’ mean")
    return (
        f"Simulated radars sample the {truth} at {len(scored)} times, {span(scored)} UTC. The "
        f"first guess is {guess}. The {members} members are model times more than "
        f"{SEPARATION / HOUR:g} h outside that period."
    )
