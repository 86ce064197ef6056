"""Scores at instruments, in flows whose answers are known."""

import numpy as np
import pytest

from blending.core.currents import Currents
from blending.core.geometry import KM_PER_DEGREE
from blending.core.instrument import Instrument
from blending.scores.instruments import LEADS, Agreement, Releases, Samples
from tests.samples import HOUR, START, open_sea

GRID = open_sea(21, 21)
HOURS = np.arange(49)
TIMES = START + HOUR * HOURS


def agreement(instrument, flow, spread=None):
    state = np.repeat(np.column_stack([flow.real, flow.imag]), GRID.size, axis=1)
    currents = Currents(GRID, TIMES, state, None if spread is None else np.full_like(state, spread))
    releases = Releases.along(instrument)
    return Agreement(instrument.velocity, releases, Samples.of(currents, instrument, releases))


def northward_drifter(speed, hours=HOURS):
    lat, still = -7.5 + 3.6 * speed * hours / KM_PER_DEGREE, np.zeros(hours.size)
    return Instrument("D", "drifter", START + HOUR * hours, still + 105, lat, still, still + speed)


def test_a_turned_and_shifted_current_gives_its_angle_and_bias():
    true = 0.3 * np.exp(2j * np.pi * HOURS / 7)
    meter = Instrument(
        "M", "current meter", TIMES, 105 + 0 * HOURS, -7 + 0 * HOURS, true.real, true.imag
    )
    found = agreement(meter, true * np.exp(1j * np.radians(20)) + 0.05 - 0.02j)
    assert found.correlation == pytest.approx(np.exp(1j * np.radians(20)))
    assert found.bias == pytest.approx(0.05 - 0.02j)
    assert found.rms == pytest.approx(np.hypot(0.6 * np.sin(np.radians(10)), abs(found.bias)))
    assert np.isnan(found.within_90)
    # The error of u is beyond 1.645 spreads, and that of v within.
    assert agreement(meter, true + 0.05 - 0.02j, spread=0.02).within_90 == 0.5


@pytest.mark.parametrize(("share", "skill"), [(1, 1), (0.75, 0.75), (1.5, 0.5), (0, 0), (-1, 0)])
def test_drifters_part_at_the_difference_of_their_speeds(share, skill):
    found = agreement(northward_drifter(0.2), np.full(HOURS.size, 0.2j * share))
    assert found.releases.times.tolist() == TIMES[[0, 12, 24, 36]].tolist()
    assert found.separation_km == pytest.approx(abs(1 - share) * 0.72 * LEADS, abs=1e-3)
    assert found.skill == pytest.approx(skill, abs=1e-4)


def test_no_track_is_made_up_across_a_break_in_the_fixes():
    releases = Releases.along(northward_drifter(0.2, np.r_[0:6, 30:40]))
    assert releases.times.tolist() == TIMES[[0, 30, 36]].tolist()
    assert np.isfinite(releases.observed[..., 0]).sum(axis=0).tolist() == [6, 10, 4]
