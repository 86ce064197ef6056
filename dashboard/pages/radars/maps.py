"""The maps of a trial and of a footprint, as plain arrays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Floats
from blending.core.geometry import wrap_near
from blending.drawing.maps import Basemap, Layer
from blending.drawing.style import GDOP, Scale, round_up
from blending.experiments.placement.footprint import Footprint
from blending.experiments.placement.sea import Coast, Sea
from blending.experiments.placement.settings import Gain, Network, Probe
from blending.experiments.placement.sites import Site, gdop, seen_by
from blending.experiments.placement.trial import NetworkTrial
from blending.scores.metrics import rms

MAP_HEIGHT = "max(280px, min(0.6 * (100vh - 165px), 27vw))"
CHART_HEIGHT = "clamp(200px, 0.38 * (100vh - 165px), 270px)"


@cached(8)
def basemap_of(sea: Coast) -> Basemap:
    """Its arrows suit the correction that a radial makes at the first settings."""
    variance = np.percentile(sea.ensemble.state.var(axis=0), 90) if isinstance(sea, Sea) else 1
    share = variance / (variance + Network().noise ** 2 + Gain().rep_error ** 2)
    centre = sea.grid.box.centre[0]
    return Basemap(
        sea.grid,
        np.ones(sea.grid.size, dtype=bool),
        sea.land,
        sea.area,
        {one.site: (float(wrap_near(one.origin[0], centre)), one.origin[1]) for one in sea.real},
        round_up(1.5 * share * Probe().misfit),
    )


def geometry_layers(sea: Coast, sites: Sequence[Site]) -> list[Layer]:
    basemap, count = basemap_of(sea), seen_by(sea, sites).astype(float)
    scale = Scale("tempo", 0, max(count.max(), 4))
    return [
        basemap.scalar("Coverage (radars in view)", "Radars in view", count, scale, unit=""),
        _gdop(basemap, np.broadcast_to(gdop(sites), sea.grid.size)),
    ]


def trial_layers(trial: NetworkTrial) -> list[Layer]:
    before, after = (rms(abs(error), axis=0) for error in (trial.guess_error, trial.error))
    errors = Scale("amp", 0, round_up(float(np.percentile(before, 95))))
    title = "Error against the truth (m/s)"
    return [
        *geometry_layers(trial.sea, trial.sites),
        basemap_of(trial.sea).scalar(title, "RMS error of the blend", after, errors),
    ]


def footprint_layers(sea: Sea, footprint: Footprint) -> list[Layer]:
    basemap, spread = basemap_of(sea), footprint.spread
    return [
        basemap.currents(
            "Correction (m/s)", footprint.correction, Scale("amp", 0, basemap.top_speed)
        ),
        basemap.scalar(
            "Error variance removed (%)",
            "Variance removed",
            100 * footprint.explained,
            Scale("tempo", 0, min(round_up(100 * footprint.explained.max()), 100)),
            unit="%",
        ),
        basemap.scalar(
            "Spread of the ensemble (m/s)",
            "Spread",
            spread,
            Scale("speed", 0, round_up(float(np.percentile(spread, 98)))),
        ),
    ]


def _gdop(basemap: Basemap, gdop: Floats) -> Layer:
    layer = basemap.scalar(
        "Error from beam angles, GDOP", "GDOP, up to 99", gdop.clip(max=99), GDOP, unit=""
    )
    return replace(layer, message="No two radars overlap.") if np.isnan(gdop).all() else layer
