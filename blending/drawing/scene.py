"""How a case is drawn: its basemap, and colour scales that stay put while time plays."""

from dataclasses import dataclass

import numpy as np

from blending.compute.cache import cached
from blending.core.geometry import Box, wrap_near
from blending.drawing.maps import Basemap
from blending.drawing.style import Scale, round_up
from blending.prepare.domain import covered_area
from blending.runs.case import Case
from blending.scores.coverage import covered_points, radars_covering, well_observed_hour


@dataclass(frozen=True, eq=False)
class Scene:
    basemap: Basemap
    speed: Scale
    radial: Scale
    change: Scale
    spread: Scale
    rms: Scale
    first_hour: int
    guess: str
    """What the first guess is called: a model, or a mean flow fitted to the radials."""


@cached(8)
def scene_of(case: Case) -> Scene:
    problem, grid = case.problem, case.problem.grid
    sample = slice(None, None, max(1, len(case.times) // 200))
    radials = np.concatenate([r.velocity[sample][r.measured[sample]] for r in problem.radials])
    fastest = float(np.percentile(abs(radials), 99)) if radials.size else 0.5
    covered = covered_points(problem) | (radars_covering(problem) > 0)
    top_speed = round_up(1.15 * fastest)

    home = covered_area(problem.radials)
    lon, lat = np.array([radials.origin for radials in problem.radials]).T
    lon = wrap_near(lon, grid.box.centre[0])
    home = Box.around(np.r_[lon, home.west, home.east], np.r_[lat, home.south, home.north])
    basemap = Basemap(
        grid,
        # Without a model, nothing is known away from the radars.
        covered if problem.model is None else np.ones_like(covered),
        case.land,
        home.padded(0.04 * max(*home.size_km, 10)),
        {
            case.site_name(r.site): (x, y)
            for r, x, y in zip(problem.radials, lon, lat, strict=True)
            if not r.totals
        },
        top_speed,
        case.instruments,
    )
    return Scene(
        basemap,
        speed=Scale("speed", 0, top_speed),
        radial=Scale("balance", -round_up(fastest), round_up(fastest)),
        change=Scale("amp", 0, round_up(0.7 * fastest)),
        spread=Scale("tempo", 0, round_up(0.3 * fastest)),
        rms=Scale("amp", 0, round_up(0.45 * fastest)),
        first_hour=well_observed_hour(problem),
        guess="First guess" if problem.model is None else "Model",
    )
