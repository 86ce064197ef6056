from dataclasses import replace

import numpy as np
import pytest

from blending import SeablendError
from blending.core.geometry import WGS84
from blending.prepare import qartod
from blending.prepare.pipeline import Preparation, prepare_site
from tests.samples import HOUR, radials_of

ORIGIN = (104.3, -7.7)
RING, BEARING = (x.ravel() for x in np.meshgrid(np.arange(1, 11), np.arange(-80, 81, 5)))


def site(velocity):
    ones = np.ones(RING.size)
    lon, lat, back = WGS84.fwd(ORIGIN[0] * ones, ORIGIN[1] * ones, BEARING, 3000.0 * RING)
    return radials_of("A", ORIGIN, lon, lat, back % 360, velocity)


def calm(hours=3):
    return np.full((hours, RING.size), 0.1)


def test_the_spatial_median_is_a_literal_loop_over_neighbours_across_north():
    rng = np.random.default_rng(0)
    velocity = rng.normal(0, 0.2, calm().shape)
    velocity[rng.random(velocity.shape) < 0.3] = np.nan
    expected = np.zeros(velocity.shape, bool)
    for hour, cell in zip(*np.nonzero(np.isfinite(velocity)), strict=True):
        near = (abs(RING - RING[cell]) <= 2.1) & (abs(BEARING - BEARING[cell]) <= 10)
        expected[hour, cell] = abs(velocity[hour, cell] - np.nanmedian(velocity[hour, near])) > 0.3
    assert expected.any()
    assert (qartod.spatial_median(site(velocity), "fail") == expected).all()


@pytest.mark.parametrize(("level", "cells"), [("fail", [1]), ("suspect", [0, 1])])
def test_speed_and_hourly_change_at_both_levels(level, cells):
    fast, jumpy = calm(), calm()
    fast[0, :2] = 1.6, -2.6
    jumpy[1:, :2] = 0.5, 0.7
    assert np.argwhere(qartod.speed(site(fast), level)).tolist() == [[0, cell] for cell in cells]
    assert np.argwhere(qartod.hourly_change(site(jumpy), level)).tolist() == [
        [1, cell] for cell in cells
    ]


def test_a_change_across_a_gap_in_time_is_not_judged():
    radials = site(calm(2) * [[1], [9]])
    assert not qartod.hourly_change(
        replace(radials, times=radials.times + np.array([0, 5]) * HOUR), "fail"
    ).any()


def test_thin_and_lopsided_maps_are_rejected_whole():
    velocity = calm(12)
    velocity[1, RING > 4] = np.nan
    velocity[2, BEARING < 0] = np.nan
    radials = site(velocity)
    for test, hour in ((qartod.count, 1), (qartod.mean_bearing, 2)):
        rejected = test(radials, "fail")
        assert rejected.sum() == rejected[hour].sum() == radials.measured[hour].sum()


@pytest.mark.parametrize(("level", "hours"), [("fail", [0]), ("suspect", [0, 1, 2])])
def test_the_count_has_the_edges_of_hfradarpy(level, hours):
    velocity = np.where(np.arange(RING.size) < np.c_[[149, 150, 300, 301]], 0.1, np.nan)
    assert np.flatnonzero(qartod.count(site(velocity), level).any(axis=1)).tolist() == hours


def test_each_step_is_switchable_and_accounts_for_what_it_took():
    velocity = calm()
    velocity[2, 5] = 3.0
    raw = site(velocity)
    raw.flagged[0, 7] = True

    def removed(**settings):
        prepared = prepare_site(
            raw, Preparation(outlier_test="cell median", **settings), unusable_cells={}
        )
        assert prepared.radials.count + sum(prepared.removed.values()) == raw.count
        return {reason: count for reason, count in prepared.removed.items() if count}

    assert removed(use_flags=False) == {}
    assert removed(qartod="fail") == {"flagged by the operator": 1, "QARTOD speed": 1}
    assert removed(qartod="fail", qartod_skip="speed", use_flags=False) == {
        "QARTOD spatial median": 1
    }
    with pytest.raises(SeablendError, match="no QARTOD test 'sped'"):
        removed(qartod_skip="sped")
