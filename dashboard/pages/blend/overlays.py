"""What may be laid over the Currents maps. This runs in workers, and touches no plot."""

from dataclasses import replace
from textwrap import fill

import numpy as np

from blending.compute.cache import cached
from blending.core.grid import components
from blending.core.problem import Problem
from blending.drawing import style
from blending.drawing.maps import Basemap, Layer
from blending.drawing.marks import Lines
from blending.drawing.scene import Scene
from blending.drawing.style import Scale, round_up
from blending.methods.least_squares import LeastSquares
from blending.methods.variational.derivatives import divergence, vorticity
from blending.reports import maps
from blending.runs.run import Run
from blending.scores.coverage import radars_covering
from dashboard.pages.blend.choices import Overlay

_DERIVATIVES = {"vorticity": vorticity, "divergence": divergence}
# The blend fades between these uncertainties, as shares of the top of the scale of speed.
_FADING = (0.1, 0.35)
_LETTERS_ACROSS_A_MAP = 42


def currents(overlay: Overlay, run: Run, scene: Scene, hour: int, site: str) -> list[Layer]:
    """`maps.currents`, with the overlays on the blend."""
    basemap, hours, marks, fading = scene.basemap, np.array([hour]), [], None
    layers = maps.currents(run, scene, hour, site)
    if overlay.colour in _DERIVATIVES:
        layers = [_coloured(layer, scene, overlay.colour) for layer in layers]
        if not layers[1].message and (resolution := run.method.resolution(run.given)):
            divergent = overlay.colour == "divergence"
            caveat = resolution.caveat_of_divergence if divergent else resolution.description
            layers[1] = replace(layers[1], message=fill(caveat, _LETTERS_ACROSS_A_MAP))
    if overlay.confidence:
        marks.append(_seen_by_few(basemap, run.given))
        if (spread := run.method.analyse(run.given, hours, spread=True).spread) is not None:
            share = np.hypot(*components(spread[0]))[basemap.shown] / scene.speed.high
            fading = np.interp(share, _FADING, (0, 1))
    if overlay.radials:
        record = run.case.problem.site(site)
        beams = 1j * np.exp(-1j * np.radians(record.heading))
        velocity = record.velocity[hour] * beams
        marks.append(basemap.vectors("radials", record.lon, record.lat, velocity, style.SITE))
    if overlay.totals:
        u, v = components(LeastSquares().totals(run.given, hours).state[0])
        colour = style.STROKES["independent"].colour
        marks.append(basemap.vectors("totals", *basemap.grid.points, u + 1j * v, colour))
    return [layers[0], replace(layers[1], marks=marks, fading=fading), layers[2]]


def _coloured(layer: Layer, scene: Scene, quantity: str) -> Layer:
    basemap, unit = scene.basemap, "10⁻⁵/s"
    state = np.full((2, basemap.grid.size), np.nan)
    state[:, basemap.shown] = layer.u, layer.v
    # The scale stays put: a fifth of the top speed, lost from one point to the next.
    top = round_up(1e5 * 0.2 * scene.speed.high / (1000 * max(basemap.grid.spacing_km)))
    values = 1e5 * _DERIVATIVES[quantity](basemap.grid, state.ravel())
    title = layer.title.replace(" (m/s)", f": {quantity} ({unit})")
    drawn = basemap.scalar(title, quantity.capitalize(), values, Scale("balance", -top, top), unit)
    return replace(drawn, u=layer.u, v=layer.v, message=layer.message)


@cached(16)
def _seen_by_few(basemap: Basemap, given: Problem) -> Lines:
    enough = 1 if any(radials.totals for radials in given.radials) else 2
    return basemap.hatching("hatch", radars_covering(given) < enough)
