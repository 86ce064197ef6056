"""A record with a known tide: 0.2 m/s east at M2, and a quarter period later 0.1 m/s north."""

from dataclasses import replace

import numpy as np
import pytest

from blending.core.currents import Currents
from blending.methods.etkf import Etkf
from blending.prepare.pipeline import Preparation
from blending.runs import diagnostics
from blending.runs.case import prepare_case
from blending.runs.inputs import Inputs, RawData
from blending.runs.run import Run
from tests.samples import SITES, fan, open_sea, radials_of

PHASE = 2 * np.pi * np.arange(24 * 4) / 12.4206
U, V = 0.2 * np.cos(PHASE), 0.1 * np.sin(PHASE)


def case_with(model_tide, **settings):
    rng, grid, sites = np.random.default_rng(0), open_sea(17, 11, 0.05), []
    for site, origin in SITES.items():
        lon, lat, heading = fan(origin)
        velocity = np.outer(U, np.sin(np.radians(heading))) + np.outer(
            V, np.cos(np.radians(heading))
        )
        sites.append(radials_of(site, origin, lon, lat, heading, velocity))
    state = model_tide * np.repeat(np.column_stack([U, V]), grid.size, axis=1)
    model = Currents(grid, sites[0].times, state + rng.normal(0, 1e-3, state.shape))
    return prepare_case(
        RawData(Inputs(radials=("made up",)), "", tuple(sites), model, True),
        Preparation(**settings),
    )


def between_the_sites(case):
    lon, lat = case.problem.grid.points
    return np.hypot(lon - 104.5, lat + 7.55).argmin()


@pytest.mark.parametrize(
    ("model_tide", "detide", "removed", "warning"),
    [
        (1, "auto", False, None),
        (0, "auto", True, None),
        (1, "on", True, "the model has tides"),
        (0, "off", False, "the model has none"),
    ],
)
def test_detiding_follows_the_model_and_a_mismatch_is_warned_of(
    model_tide, detide, removed, warning
):
    case = case_with(model_tide, detide=detide)
    assert (np.nanstd(case.problem.radials[0].velocity) < 0.01) == removed
    assert [warning in note for note in case.warnings] == ([True] if warning else [])


def test_the_tide_can_be_added_back_to_the_result():
    without, restored = (case_with(0, restore_tide=choice) for choice in (False, True))
    point = between_the_sites(restored)
    lon, lat = (axis[point] for axis in restored.problem.grid.points)
    plain, tidal = (Run.of(x, Etkf()).dataset().sel(lon=lon, lat=lat) for x in (without, restored))
    assert abs(plain.u).max() < 0.01
    assert tidal.u.values == pytest.approx(U, abs=0.02)
    assert tidal.v.values == pytest.approx(V, abs=0.02)


@pytest.mark.parametrize("model_tide", [0, 1])
def test_the_diagnostics_find_that_tide_whether_or_not_it_is_removed(model_tide):
    case = case_with(model_tide)
    u, v = (part[between_the_sites(case)] for part in diagnostics.tidal_ellipses(case, "M2"))
    assert (abs(u), abs(v), np.angle(u / v, deg=True)) == pytest.approx((0.2, 0.1, 90), rel=0.06)
    speed = diagnostics.monthly_mean_speed(case, diagnostics.months(case)[0])
    assert speed[between_the_sites(case)] == pytest.approx(np.hypot(U, V).mean(), rel=0.01)
    values, fit = diagnostics.cell_series(case, "WEST", 40)
    assert fit == pytest.approx(values, abs=0.01)


def test_gdop_is_that_of_the_angle_between_the_two_looks():
    case = case_with(1)
    point = between_the_sites(case)
    lon, lat = (values[point] for values in case.problem.grid.points)
    west, east = (
        np.arctan2((lon - x) * np.cos(np.radians(lat)), lat - y) for x, y in SITES.values()
    )
    assert diagnostics.gdop(case)[point] == pytest.approx(
        np.sqrt(2) / abs(np.sin(west - east)), rel=0.03
    )
    alone = replace(case, problem=case.problem.only(["WEST"]))
    assert np.isnan(diagnostics.gdop(alone)).all()
