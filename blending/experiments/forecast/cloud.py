"""A cloud of drifters in a forecast, spread by its uncertainty."""

from dataclasses import dataclass, replace

import numpy as np

from blending.core.arrays import Complexes, Floats
from blending.core.currents import Currents
from blending.core.geometry import wrap_near
from blending.core.operator import reaches
from blending.core.places import Position
from blending.core.times import hours_since
from blending.errors import SeablendError
from blending.experiments.forecast.start import Start
from blending.scores import baselines
from blending.scores.drifters import carried, separation_km, velocity_in
from blending.scores.metrics import rms

DRIFTERS = 200
# An error of the current lasts: its correlation falls to 1/e in this many hours.
MEMORY_HOURS = 12.0


@dataclass(frozen=True, eq=False)
class Cloud:
    """`tracks` are on (lead, drifter, lon and lat). The first follows the forecast itself."""

    lead_hours: Floats
    tracks: Floats

    @property
    def travelled_km(self) -> Floats:
        """How far the first drifter is from its release, at each lead."""
        return separation_km(self.tracks[:, 0], self.tracks[0, 0])

    @property
    def radius_km(self) -> Floats:
        """Nine drifters in ten are this near the first."""
        return np.quantile(separation_km(self.tracks[:, 1:], self.tracks[:, :1]), 0.9, axis=1)

    @property
    def stopped(self) -> Floats:
        """The share that lie ashore or at the grid's edge."""
        return np.r_[0, (np.diff(self.tracks, axis=0) == 0).all(axis=2).mean(axis=1)]


def cloud_in(forecast: Currents, place: Position) -> Cloud:
    """Each drifter adds red noise to the current, with the forecast's spread where it is."""
    assert forecast.spread is not None
    lon, lat = np.tile(
        [wrap_near(place[0], forecast.grid.box.centre[0]), place[1]], (DRIFTERS, 1)
    ).T
    if not reaches(forecast.grid, lon[:1], lat[:1]).all():
        raise SeablendError(
            f"No drifter can start at {place[0]:.3f}, {place[1]:.3f}: the grid has no sea there."
        )
    leads = hours_since(forecast.times, forecast.times[0])
    noise = np.random.default_rng(0).standard_normal((len(leads), 2, DRIFTERS))
    for step, kept in enumerate(np.exp(-np.diff(leads) / MEMORY_HOURS), 1):
        noise[step] = kept * noise[step - 1] + np.sqrt(1 - kept**2) * noise[step]
    noise[..., 0] = 0
    released = np.full(DRIFTERS, forecast.times[0])
    mean, spread = (
        velocity_in(replace(forecast, state=x), released) for x in (forecast.state, forecast.spread)
    )

    def velocity(lead: float, lon: Floats, lat: Floats) -> Complexes:
        (east, north), size = noise[abs(leads - lead).argmin()], spread(lead, lon, lat)
        return mean(lead, lon, lat) + east * size.real + 1j * north * size.imag

    return Cloud(leads, carried(velocity, lon, lat, leads))


def for_drifters(start: Start, forecast: Currents) -> Currents:
    """With any removed tide. Without a spread, the radials' scatter about their means stands in."""
    spread = forecast.spread
    if spread is None:
        known = np.hstack([radials.velocity for radials in start.given.radials])
        spread = np.full_like(forecast.state, rms(known - baselines.cell_mean(known)))
    return replace(
        forecast, state=forecast.state + start.removed_tide.at(forecast.times), spread=spread
    )
