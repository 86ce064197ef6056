"""A cloud of drifters in a forecast, spread by its uncertainty."""

from dataclasses import dataclass, replace

import numpy as np

from blending.core.arrays import Complexes, Floats, mean_of_finite
from blending.core.currents import Currents
from blending.core.geometry import wrap_near
from blending.core.operator import reaches
from blending.core.places import Position
from blending.core.problem import Problem
from blending.core.times import hours_since
from blending.errors import SeablendError
from blending.experiments.forecast.start import Start
from blending.scores.drifters import carried, separation_km, velocity_in

DRIFTERS = 200
# The constants down to `_WIDENING` were fitted to true drifters in model runs off Lebanon and
# Virginia, with simulated radars: five layouts, on other weeks than the manual's figures.
# An error of the current lasts: its correlation falls to 1/e in this many hours.
MEMORY_HOURS = 48.0
# A forecast loses track of the sea's variations in this many hours.
_VARIATION_HOURS = 3.0
# A method that states no spread is taken to miss them from the start, and this share of the first
# guess's other errors too. The rest of those return in this many hours.
_LASTING_SHARE, _LASTING_HOURS = 0.15, 10.0
# The hours to come are often less calm than those that the errors were learnt from.
_WIDENING = 1.2

_SEMIDIURNAL_HOURS = 12.42
_LEAST_VARIANCE = 1e-4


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
    """Each drifter moves in a possible sea of its own: the forecast, plus an error.

    That error is the local spread times a random vector, which is the same all over the drifter's
    sea and changes slowly, so that it adds up along a track and does not average out.
    """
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
    """With any removed tide, and with a spread that grows as the radials so far say that it must.

    A method's own spread counts where it is larger. Alone, it holds too few true drifters.
    """
    leads = hours_since(forecast.times, start.time)[:, None]
    varying, whole = _unforeseen_variances(start.given)
    if forecast.spread is None:
        returned = _LASTING_SHARE + (1 - _LASTING_SHARE) * np.expm1(-leads / _LASTING_HOURS) ** 2
        variance = varying + returned * (whole - varying)
    else:
        variance = np.maximum(forecast.spread**2, varying * -np.expm1(-leads / _VARIATION_HOURS))
    return replace(
        forecast,
        state=forecast.state + start.removed_tide.at(forecast.times),
        spread=np.broadcast_to(_WIDENING * np.sqrt(variance), forecast.state.shape),
    )


def _unforeseen_variances(given: Problem) -> tuple[float, float]:
    """What varies in the radials beyond tide and first guess, and all that the first guess misses.

    The first is of the radials themselves if that is less, as a poor model can be disregarded.
    """
    hours = hours_since(given.times, given.times[0])
    radials = np.hstack([site.velocity for site in given.radials], dtype=float)
    if given.model is None:
        misfits = radials - mean_of_finite(radials, axis=0)
    else:
        misfits = radials - (given.operator @ given.model.at(given.times).T).T
    varying = min(_signal_variance(_without_mean_and_tide(x, hours)) for x in (radials, misfits))
    return varying, max(_signal_variance(misfits), varying)


def _without_mean_and_tide(series: Floats, hours: Floats) -> Floats:
    anomalies = series - mean_of_finite(series, axis=0)
    phase = 2 * np.pi * hours[:, None] / _SEMIDIURNAL_HOURS
    waves = np.cos(phase), np.sin(phase)
    return anomalies - sum(2 * mean_of_finite(anomalies * wave, axis=0) * wave for wave in waves)


def _signal_variance(series: Floats) -> float:
    """The mean product of successive values on (time, cell), to which noise adds nothing."""
    return float(
        np.fmax(mean_of_finite((series[1:] * series[:-1]).ravel(), axis=0), _LEAST_VARIANCE)
    )
