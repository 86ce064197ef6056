"""What may be laid over the Currents maps. This runs in workers, and touches no plot."""

from dataclasses import replace
from typing import Any

import numpy as np

from blending.compute.cache import cached
from blending.core.grid import components
from blending.core.problem import Problem
from blending.methods.least_squares import LeastSquares
from blending.methods.variational.derivatives import divergence, vorticity
from blending.runs.run import Run
from blending.scores.coverage import radars_covering
from dashboard.pages.blend import maps
from dashboard.pages.blend.choices import Overlay
from dashboard.plots.chart import Chart, Layer
from dashboard.plots.scene import Scene
from dashboard.plots.style import Scale, round_up

_DERIVATIVES = {"vorticity": vorticity, "divergence": divergence}
# The blend fades between these uncertainties, as shares of the top of the scale of speed.
_FADING = (0.1, 0.35)


def currents(overlay: Overlay, run: Run, scene: Scene, hour: int, site: str) -> list[Layer]:
    """`maps.currents`, with the overlays on the blend."""
    chart, hours, over = scene.chart, np.array([hour]), dict[str, dict[str, Any]]()
    layers = maps.currents(run, scene, hour, site)
    if overlay.colour in _DERIVATIVES:
        layers = [_coloured(layer, scene, overlay.colour) for layer in layers]
    if overlay.confidence:
        over["hatch"] = _seen_by_few(chart, run.given)
        if (spread := run.method.analyse(run.given, hours, spread=True).spread) is not None:
            fading = np.interp(np.hypot(*components(spread[0])) / scene.speed.high, _FADING, (0, 1))
            over["veil"] = {"image": [chart.scalar("", "", fading, scene.speed).image]}
    if overlay.radials:
        record = run.case.problem.site(site)
        beams = 1j * np.exp(-1j * np.radians(record.heading))
        over["radials"] = chart.vectors(record.lon, record.lat, record.velocity[hour] * beams)
    if overlay.totals:
        u, v = components(LeastSquares().totals(run.given, hours).state[0])
        over["totals"] = chart.vectors(*chart.grid.points, u + 1j * v)
    return [layers[0], replace(layers[1], overlays=over), layers[2]]


def _coloured(layer: Layer, scene: Scene, quantity: str) -> Layer:
    chart, unit = scene.chart, "10⁻⁵/s"
    state = np.full((2, chart.grid.size), np.nan)
    state[:, chart.shown] = layer.points["u"], layer.points["v"]
    # The scale stays put: a fifth of the top speed, lost from one point to the next.
    top = round_up(1e5 * 0.2 * scene.speed.high / (1000 * max(chart.grid.spacing_km)))
    values = 1e5 * _DERIVATIVES[quantity](chart.grid, state.ravel())
    title = layer.title.replace(" (m/s)", f": {quantity} ({unit})")
    drawn = chart.scalar(title, quantity.capitalize(), values, Scale("balance", -top, top), unit)
    return replace(
        drawn, points=layer.points | drawn.points, arrows=layer.arrows, message=layer.message
    )


@cached(16)
def _seen_by_few(chart: Chart, given: Problem) -> dict[str, Any]:
    enough = 1 if any(radials.totals for radials in given.radials) else 2
    return chart.outline(radars_covering(given) < enough)
