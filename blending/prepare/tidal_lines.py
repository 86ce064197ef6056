"""Which tidal constituents stand out of the spectrum of some series, and so are really there."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from blending.core.arrays import Floats, Times
from blending.core.times import hours_since
from blending.prepare.tides import fit_tides, resolvable
from blending.prepare.timeline import without_strays

# The spectrum beside a line is averaged this far to each side: in cycles per hour, but at least
# in steps of the record's resolution.
_HALF_BAND, _HALF_BAND_STEPS, _BAND_SAMPLES = 0.4 / 24, 1.5, 24
_CONFIDENCE = 0.995
# A site's cells vary together, and so count as only this many independent series.
_INDEPENDENT_SERIES = 2


@dataclass(frozen=True)
class Lines:
    """Each constituent's variance and that of the series, in m²/s², and those that are `clear`."""

    power: dict[str, float]
    variance: float
    clear: tuple[str, ...]

    @property
    def lunar(self) -> list[str]:
        """The constituents that no daily heating can imitate."""
        return [name for name in ("M2", "O1") if name in self.power]

    @property
    def is_tidal(self) -> bool:
        """O1 alone may be inertial motion, near 28° of latitude."""
        return "M2" in self.clear or {"K1", "O1"} <= set(self.clear)

    def total(self, names: Iterable[str]) -> float:
        return sum(self.power[name] for name in names)

    def share(self, names: Iterable[str]) -> float:
        return self.total(names) / self.variance if self.variance else 0.0


def tidal_lines(times: Times, series: Floats, latitude: float) -> Lines:
    """An F test of each line against the residual's spectrum beside it, over all (time, series)."""
    reported = np.isfinite(series).any(axis=1)
    rows = np.isin(times, without_strays(times[reported]))
    times, series = times[rows], series[rows].astype(float)
    names, count = resolvable(times), np.isfinite(series).sum(axis=0)
    unknowns = 2 * len(names) + 1
    if not names or count.max() <= unknowns:
        return Lines({}, 0.0, ())
    fit = fit_tides(times, series, latitude, names, any_length=True)
    anomalies, residuals = (
        np.nan_to_num(x - np.nansum(x, axis=0) / count.clip(1))
        for x in (series, series - fit.at(times))
    )
    hours = hours_since(times, times[0])
    half_band = max(_HALF_BAND, _HALF_BAND_STEPS / hours[-1])
    # The fit takes some noise along, which leaves holes in the residual's spectrum.
    left = 1 - unknowns / max(count.mean(), unknowns + 1)
    freedom = 2 * _INDEPENDENT_SERIES
    limit = fdtri(freedom, freedom * (2 * half_band * hours[-1] - 1), _CONFIDENCE)

    power, clear = {}, []
    for name, amplitudes in zip(names, fit.amplitudes, strict=True):
        band = _frequency(name) + np.linspace(-half_band, half_band, _BAND_SAMPLES)
        sums = np.exp(2j * np.pi * np.outer(band, hours)) @ residuals
        beside = 2 * np.sum(np.mean(abs(sums) ** 2, axis=0) / count.clip(1)) / count.sum() / left
        power[name] = float(np.average(abs(amplitudes) ** 2 / 2, weights=count))
        if power[name] > limit * beside:
            clear.append(name)
    return Lines(power, float(np.sum(anomalies**2) / count.sum()), tuple(clear))


def is_diurnal(name: str) -> bool:
    return _frequency(name) < 1.5 / 24


def _frequency(name: str) -> float:
    """In cycles per hour."""
    from utide import constit_index_dict, ut_constants

    return float(ut_constants.const.freq[constit_index_dict[name]])
