"""The maps of a trial and of a footprint, as plain arrays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Floats
from blending.core.geometry import wrap_near
from blending.experiments.placement.footprint import Footprint
from blending.experiments.placement.sea import Coast, Sea
from blending.experiments.placement.settings import Gain, Network, Probe
from blending.experiments.placement.sites import Site, gdop, seen_by
from blending.experiments.placement.trial import NetworkTrial
from blending.scores.metrics import rms
from dashboard.plots.chart import Chart, Layer
from dashboard.plots.style import GDOP, Scale, round_up

MAP_HEIGHT = "max(280px, min(0.6 * (100vh - 165px), 27vw))"
CHART_HEIGHT = "clamp(200px, 0.38 * (100vh - 165px), 270px)"


@cached(8)
def chart_of(sea: Coast) -> Chart:
    """Its arrows suit the correction that a radial makes at the first settings."""
    variance = np.percentile(sea.ensemble.state.var(axis=0), 90) if isinstance(sea, Sea) else 1
    share = variance / (variance + Network().noise ** 2 + Gain().rep_error ** 2)
    centre = sea.grid.box.centre[0]
    return Chart(
        sea.grid,
        np.ones(sea.grid.size, dtype=bool),
        sea.land,
        sea.area,
        {one.site: (float(wrap_near(one.origin[0], centre)), one.origin[1]) for one in sea.real},
        round_up(1.5 * share * Probe().misfit),
    )


def geometry_layers(sea: Coast, sites: Sequence[Site]) -> list[Layer]:
    chart, count = chart_of(sea), seen_by(sea, sites).astype(float)
    scale = Scale("tempo", 0, max(count.max(), 4))
    return [
        chart.scalar("Coverage (radars in view)", "Radars in view", count, scale, unit=""),
        _gdop(chart, np.broadcast_to(gdop(sites), sea.grid.size)),
    ]


def trial_layers(trial: NetworkTrial) -> list[Layer]:
    before, after = (rms(abs(error), axis=0) for error in (trial.guess_error, trial.error))
    errors = Scale("amp", 0, round_up(float(np.percentile(before, 95))))
    title = "Error against the truth (m/s)"
    return [
        *geometry_layers(trial.sea, trial.sites),
        chart_of(trial.sea).scalar(title, "RMS error of the blend", after, errors),
    ]


def footprint_layers(sea: Sea, footprint: Footprint) -> list[Layer]:
    chart, spread = chart_of(sea), footprint.spread
    return [
        chart.currents("Correction (m/s)", footprint.correction, Scale("amp", 0, chart.top_speed)),
        chart.scalar(
            "Error variance removed (%)",
            "Variance removed",
            100 * footprint.explained,
            Scale("tempo", 0, min(round_up(100 * footprint.explained.max()), 100)),
            unit="%",
        ),
        chart.scalar(
            "Spread of the ensemble (m/s)",
            "Spread",
            spread,
            Scale("speed", 0, round_up(float(np.percentile(spread, 98)))),
        ),
    ]


def _gdop(chart: Chart, gdop: Floats) -> Layer:
    def drawn(values: Floats) -> Layer:
        return chart.scalar("Error from beam angles, GDOP", "GDOP", values, GDOP, unit="")

    known = ~np.isnan(gdop)
    # Interpolating among the known points alone keeps the area from shrinking by a cell.
    total = drawn(np.where(known, gdop.clip(max=GDOP.high), 0)).image
    weight = drawn(known.astype(float)).image
    assert total is not None
    assert weight is not None
    return replace(
        drawn(gdop.clip(max=99)),
        image=total / np.where(weight > 0.5, weight, np.nan),
        message="" if known.any() else "No two radars overlap.",
    )
