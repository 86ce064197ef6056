"""One forecast: its three maps, and its cloud of drifters."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from blending.compute.cache import Cache, cached
from blending.compute.progress import Progress
from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.geometry import Box
from blending.core.grid import components
from blending.core.operator import as_seen_by
from blending.core.problem import Problem
from blending.core.times import hours_since, stamp
from blending.drawing import style
from blending.drawing.maps import Layer, cell_outlines, paths
from blending.drawing.scene import Scene
from blending.errors import SeablendError
from blending.experiments.forecast.cloud import Cloud
from blending.experiments.forecast.start import DRAFT_STEPS, Start, needs_drafts, start_at
from blending.methods.forecasting import Forecasting
from blending.methods.least_squares import LeastSquares
from blending.runs.run import Run
from dashboard.widgets.text import position

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


@dataclass(frozen=True, eq=False)
class MappedForecast:
    """`currents` begin at the start itself, and the measured `totals` one step after it."""

    start: Start
    method: Forecasting
    currents: Currents
    totals: Floats
    cloud: Cloud | None = None
    is_draft: bool = False
    """Whether it was made from a sample of the last hours' radials, to be shown sooner."""

    def step_at(self, lead: int) -> int:
        return int(abs(hours_since(self.currents.times, self.start.time) - lead).argmin())


_forecasts: Cache[MappedForecast] = Cache(8)


def forecasts(
    run: Run, time: np.datetime64, method: Forecasting, *, with_draft: bool
) -> Iterator[MappedForecast]:
    """Any draft, and then the forecast. One that is at hand comes alone."""

    def stages(progress: Progress) -> Iterator[MappedForecast]:
        if with_draft and (draft := draft_of(run, time, method)):
            yield draft
        start = start_at(run.case, run.sites, time)
        yield MappedForecast(start, method, start.forecast(method, spread=True), _totals(start))

    return _forecasts.stages((run.case, run.sites, time, method.key), stages)


@cached(8, key=lambda run, time, method: (run.case, run.sites, time, method.key))
def draft_of(run: Run, time: np.datetime64, method: Forecasting) -> MappedForecast | None:
    """None if the case is small, or if the last hours alone allow no forecast."""
    if needs_drafts(run.case):
        with suppress(SeablendError):
            start = start_at(run.case, run.sites, time, DRAFT_STEPS)
            return MappedForecast(start, method, start.draft(method), _totals(start), is_draft=True)
    return None


def _totals(start: Start) -> Floats:
    later = Problem(start.given.grid, start.by_site[0].times, start.by_site)
    return LeastSquares().totals(later, np.arange(len(later.times))).state


def layers(forecast: MappedForecast, scene: Scene, step: int, site: str, name: str) -> list[Layer]:
    """Beside a site's radials, or without a site beside the totals of all."""
    currents, basemap = forecast.currents, scene.basemap
    state, time = currents.state[step], f"{stamp(currents.times[step])} UTC"
    if forecast.is_draft:
        time += ", first look. Refining…"
    first = basemap.currents("Forecast (m/s)", state, scene.speed, time)
    if forecast.cloud:
        tracks = forecast.cloud.tracks[: step + 1]
        cloud = paths("cloud", tracks[:, 1:], style.SITE, alpha=0.1, size=4)
        first = replace(first, marks=cloud + paths("central", tracks[:, :1], style.INK, size=9))
    nothing = "Nothing was measured at this time." if step else "The forecast starts here."

    if record := next((one for one in forecast.start.by_site if one.site == site), None):
        measured = record.velocity[step - 1] if step else np.full(record.lon.size, np.nan)
        foretold = as_seen_by(record, currents.grid, state[None])[0]
        if np.isfinite(measured).any():
            foretold, nothing = np.where(np.isfinite(measured), foretold, np.nan), ""
        cells, unit, quantity = cell_outlines(record), f"m/s toward {name}", f"Toward {name}"
        if record.totals:
            unit, quantity = "m/s; u ◢, v ◤", "Component"
        then = Layer(f"Then measured ({unit})", quantity, scene.radial, measured, cells)
        return [
            first,
            replace(then, message=nothing),
            replace(then, title=f"Forecast ({unit})", values=foretold),
        ]

    totals = forecast.totals[step - 1] if step else np.full(state.size, np.nan)
    if np.isfinite(totals).any():
        nothing = ""
    elif step and any(one.measured[step - 1].any() for one in forecast.start.by_site):
        nothing = "No beams cross at this time."
    third = Layer("Uncertainty (m/s)", "Spread", scene.change)
    if forecast.is_draft:
        third = replace(third, message="It comes with the finished forecast.")
    elif currents.spread is None:
        third = replace(third, message=f"{forecast.method.title} gives no spread.")
    else:
        third = replace(third, values=np.hypot(*components(currents.spread[step]))[basemap.shown])
    return [
        first,
        basemap.currents("Then measured: totals (m/s)", totals, scene.speed, nothing),
        third,
    ]


def around(cloud: Cloud) -> Box:
    """All that the cloud reaches, with a margin."""
    box = Box.around(*cloud.tracks[np.isfinite(cloud.tracks[..., 0])].T)
    return box.padded(max(0.3 * max(box.size_km), 2.0))


def _direction(start: Floats, end: Floats) -> str:
    east, north = (end - start) * [np.cos(np.radians(start[1])), 1]
    return _COMPASS[round(np.degrees(np.nan_to_num(np.arctan2(east, north))) / 45) % 8]


def drift_sentence(forecast: MappedForecast, step: int) -> str:
    cloud, tide = forecast.cloud, ""
    if forecast.start.detided:
        tide = " The maps lack the removed tide, which drifters get back."
    if cloud is None:
        return f"Click a map to release a cloud of drifters at the start.{tide}"
    end = cloud.tracks[step, 0]
    words = (
        f"After {cloud.lead_hours[step]:.3g} h the forecast has carried a drifter "
        f"{cloud.travelled_km[step]:.1f} km {_direction(cloud.tracks[0, 0], end)}, to "
        f"{position(*end)}, and 9 in 10 of the cloud lie within "
        f"{cloud.radius_km[step]:.1f} km of it"
    )
    if stopped := cloud.stopped[step]:
        words += f"; {100 * stopped:.0f} % have reached the coast or the grid’s edge"
    if forecast.currents.spread is None:
        words += ". This method gives no uncertainty, so the radials’ own scatter spreads them"
    return f"{words}. Wind on the object is left out.{tide}"
