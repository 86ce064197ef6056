import numpy as np
import pytest
import utide

from blending.prepare.tidal_lines import tidal_lines
from blending.prepare.tides import fit_tides, resolvable
from tests.samples import HOUR, START

HOURS = np.arange(24 * 40)
TIMES = START + HOUR * HOURS
TIDE = 0.5 * np.cos(2 * np.pi * HOURS / 12.4206 - 1) + 0.2 * np.cos(2 * np.pi * HOURS / 25.8193)


def test_each_series_gets_utides_constituents_whatever_its_gaps():
    rng = np.random.default_rng(0)
    series = 0.1 + TIDE[:, None] * [1, -0.5] + rng.normal(0, 0.05, (len(HOURS), 2))
    series[1:-1][rng.random((len(HOURS) - 2, 2)) < [0.1, 0.4]] = np.nan
    fit = fit_tides(TIMES, series, latitude=41)
    for ours, values in zip(fit.amplitudes.T, series.T, strict=True):
        theirs = utide.solve(
            TIMES,
            values,
            lat=41,
            constit=fit.names,
            trend=False,
            conf_int="none",
            verbose=False,
            order_constit=fit.names,
        )
        assert ours == pytest.approx(theirs.A * np.exp(-1j * np.radians(theirs.g)), abs=1.5e-3)


def test_the_equator_works_and_a_sparse_series_gets_no_fit():
    series = np.column_stack([TIDE, np.where(HOURS < 20, TIDE, np.nan)])
    tide = fit_tides(TIMES, series, latitude=0).at(TIMES)
    assert tide[:, 0] == pytest.approx(TIDE, abs=5e-3)
    assert np.isnan(tide[:, 1]).all()


@pytest.mark.parametrize(
    ("hours", "found", "not_found"),
    [(20, "M2", "K1"), (24 * 10, "K1", "S2"), (24 * 16, "S2", "N2"), (24 * 30, "N2", "K2")],
)
def test_constituents_follow_the_rayleigh_criterion(hours, found, not_found):
    names = resolvable(TIMES[:hours])
    assert found in names
    assert not_found not in names


@pytest.mark.parametrize(("amplitude", "expected"), [(0.1, True), (0, False)])
def test_tides_are_told_from_weather_and_sea_breeze(amplitude, expected):
    weather = np.random.default_rng(0).normal(0, 0.02, (len(HOURS), 18)).cumsum(axis=0)
    daily = 0.05 * np.cos(2 * np.pi * HOURS / 24)
    series = weather + (amplitude * TIDE + daily)[:, None]
    assert tidal_lines(TIMES, series, latitude=-7).is_tidal is expected


@pytest.mark.parametrize("hours", [30, 48, 170, 500])
def test_weather_alone_is_seldom_taken_for_a_tide(hours):
    rng = np.random.default_rng(hours)
    seas = (rng.normal(0, 0.03, (hours, 2)).cumsum(axis=0) for _ in range(60))
    assert sum(tidal_lines(TIMES[:hours], sea, latitude=40).is_tidal for sea in seas) <= 2
