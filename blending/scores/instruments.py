"""A field of currents against a current meter or a drifter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blending.core.arrays import Complexes, Floats, Indices, Times, mean_of_finite
from blending.core.currents import Currents
from blending.core.instrument import Instrument
from blending.core.operator import sampled
from blending.core.times import HOUR, hours_since, typical_step
from blending.scores.drifters import carried, liu_weisberg_skill, separation_km, velocity_in
from blending.scores.metrics import complex_correlation, rms

LEADS = np.arange(25.0)
_RELEASE_HOURS = 12
_LONGEST_GAP = 7 * HOUR
# Of a normal distribution, 90 % lie within this many standard deviations.
_BAND_90 = 1.645


@dataclass(frozen=True, eq=False)
class Releases:
    """Where virtual drifters start. The `observed` tracks are on (lead, release, lon and lat)."""

    times: Times
    observed: Floats

    @classmethod
    def along(cls, drifter: Instrument) -> "Releases":
        """At the first fix of every 12 hours. A track ends where its fixes break off."""
        hours = hours_since(drifter.times, drifter.times[0])
        broken = np.diff(drifter.times) > max(_LONGEST_GAP, 1.5 * typical_step(drifter.times))
        broken |= np.diff(np.searchsorted(drifter.restarts, drifter.times, side="right")) > 0
        ends = hours[np.r_[np.flatnonzero(broken), -1]]
        end_of = ends[np.searchsorted(ends, hours)]
        fixes = np.flatnonzero(end_of - hours >= LEADS[1])
        fixes = fixes[np.unique(hours[fixes] // _RELEASE_HOURS, return_index=True)[1]]
        when = hours[fixes] + LEADS[:, None]
        observed = np.stack([np.interp(when, hours, x) for x in (drifter.lon, drifter.lat)], -1)
        observed[when > end_of[fixes]] = np.nan
        return cls(drifter.times[fixes], observed)

    def at(self, rows: Indices) -> "Releases":
        return Releases(self.times[rows], self.observed[:, rows])

    def in_currents(self, currents: Currents) -> Floats:
        """The virtual tracks, which end with the observed ones or where the map does."""
        if not self.times.size:
            return self.observed
        lon, lat = self.observed[0].T
        virtual = carried(velocity_in(currents, self.times), lon, lat, LEADS, rest=False)
        return virtual + 0 * self.observed


@dataclass(frozen=True, eq=False)
class Samples:
    """u + iv of a field at an instrument's times and places, and its virtual drifters' tracks."""

    velocity: Complexes
    spread: Complexes
    tracks: Floats

    @classmethod
    def of(cls, currents: Currents, instrument: Instrument, releases: Releases) -> "Samples":
        where = instrument.times, instrument.lon, instrument.lat
        velocity = sampled(currents, *where)
        spread = velocity * np.nan
        if currents.spread is not None:
            spread = sampled(replace(currents, state=currents.spread), *where)
        return cls(velocity, spread, releases.in_currents(currents))

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        velocity, spread, tracks = zip(*(vars(one).values() for one in parts), strict=True)
        return cls(np.hstack(velocity), np.hstack(spread), np.hstack(tracks))


@dataclass(frozen=True, eq=False)
class Agreement:
    """The scores of a field's samples, wherever both they and the instrument have a value."""

    observed: Complexes
    releases: Releases
    samples: Samples

    @cached_property
    def errors(self) -> Complexes:
        return self.samples.velocity - self.observed

    @property
    def rms(self) -> float:
        """Of the length of the vector difference, in m/s."""
        return float(rms(abs(self.errors)))

    @property
    def bias(self) -> complex:
        """The mean of the field less the instrument, in m/s."""
        return complex(*(mean_of_finite(x) for x in (self.errors.real, self.errors.imag)))

    @property
    def correlation(self) -> complex:
        both = np.isfinite(self.errors)
        return complex_correlation(self.observed[both], self.samples.velocity[both])

    @property
    def within_90(self) -> float:
        """The share of the errors of u and v that lie in the field's stated 90 % band."""
        errors, spread = (np.r_[x.real, x.imag] for x in (self.errors, self.samples.spread))
        stated = np.isfinite(errors + spread)
        return float(mean_of_finite(np.where(stated, abs(errors) <= _BAND_90 * spread, np.nan)))

    @property
    def separation_km(self) -> Floats:
        """The mean over the releases, at each of `LEADS`."""
        return mean_of_finite(separation_km(self.samples.tracks, self.releases.observed), axis=1)

    @property
    def lost_releases(self) -> int:
        lost = np.isnan(self.samples.tracks) & np.isfinite(self.releases.observed)
        return int(lost.any(axis=(0, 2)).sum())

    @property
    def skill(self) -> float:
        skills = liu_weisberg_skill(self.samples.tracks, self.releases.observed)
        return float(mean_of_finite(skills))
