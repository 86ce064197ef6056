"""Faults are made here from first principles, and share no code with their corrections."""

import json
from dataclasses import replace

import numpy as np
import pytest

import blending
from blending.core.currents import Currents
from blending.errors import SeablendError
from blending.prepare.checkup.diagnosis import check_up
from blending.prepare.checkup.notes import verdict_on
from blending.prepare.faults import Fault
from blending.runs.case import stopped_at
from tests.made_up_sea import GRID, case_of, eddies, radars, swing
from tests.samples import HOUR, SITES, START, fan, radials_of

HOURS = 96
TIDE = swing(HOURS + 1, 12.42, 0.3 + 0.4j)
TRUTH = eddies(1, HOURS) + TIDE[1:]
MODEL = 0.6 * eddies(1, HOURS) + 0.6 * eddies(2, HOURS) + TIDE[1:]


def found(case):
    return {(fault.site, fault.kind): fault.value for fault in case.faults}


def late(site, hours):
    return replace(site, times=site.times + hours * HOUR)


def wide_radar(site, current, turn=0.0):
    """Of a current that is a function of place. Echoes come from `turn` clockwise of its cells."""
    bearings = np.arange(-70, 71, 5)
    lon, lat, heading = fan(SITES[site], bearings=bearings)
    *place, true_heading = fan(SITES[site], bearings=bearings + turn)
    velocity = (current(*place) * np.exp(1j * np.radians(true_heading - 90))).real
    velocity += np.random.default_rng(list(site.encode())).normal(0, 0.04, velocity.shape)
    return radials_of(site, SITES[site], lon, lat, heading, velocity.astype(np.float32))


def nearest(field):
    lon, lat = GRID.points
    return lambda x, y: field[:, np.hypot(lon - x[:, None], lat - y[:, None]).argmin(axis=1)]


def test_sound_radars_are_healthy_though_the_models_tide_is_late_and_weak():
    case = case_of(radars(TRUTH), MODEL - TIDE[1:] + 0.7 * TIDE[:-1])
    assert case.faults == []
    assert verdict_on(case.checkup, case.prepared["EAST"]) == "healthy"
    assert {site["clock"].verdict for site in case.checkup.estimates.values()} == {"healthy"}


def test_a_short_record_cannot_be_told_and_is_not_called_healthy():
    case = case_of(radars(TRUTH[:12]), MODEL[:12])
    assert {verdict_on(case.checkup, site) for site in case.prepared.values()} == {"cannot tell"}


@pytest.mark.parametrize(
    ("kind", "value", "spoil"),
    [
        ("clock", -2, lambda site: late(site, -2)),
        ("sign", -1, lambda site: replace(site, velocity=-site.velocity)),
        ("offset", -0.2, lambda site: replace(site, velocity=site.velocity - 0.2)),
    ],
)
def test_a_fault_is_named_and_is_undone_only_when_asked(kind, value, spoil):
    west, east = radars(TRUTH)
    plain = case_of((west, spoil(east)), MODEL)
    assert found(plain) == {("EAST", kind): pytest.approx(value, abs=0.03)}
    assert [(x.kind, x.site) for x in plain.warnings if x.site] == [(kind, "EAST")]
    assert plain.corrections == ()

    sound = case_of((west, east), MODEL).problem.site("EAST")
    for settings in ({"correct_faults": True}, {f"site_{kind}": {"east": value}}):
        case = case_of((west, spoil(east)), MODEL, **settings)
        assert [(x.site, x.kind) for x in case.corrections] == [("EAST", kind)]
        np.testing.assert_allclose(case.problem.site("EAST").velocity, sound.velocity, atol=0.03)
    assert case.faults == []


def test_turned_bearings_are_measured_and_turned_back():
    sites = wide_radar("WEST", nearest(TRUTH)), wide_radar("EAST", nearest(TRUTH), turn=-20)
    case = case_of(sites, MODEL, correct_faults=True)
    assert found(case) == {("EAST", "bearing"): pytest.approx(-20, abs=3)}
    lon, lat, _ = fan(SITES["EAST"], bearings=np.arange(-70, 71, 5) - 20)
    moved = case.prepared["EAST"].raw
    assert np.hypot(moved.lon - lon, moved.lat - lat).max() < 0.02


def test_where_all_clocks_differ_alike_the_models_is_doubted_too():
    case = case_of([late(site, 7) for site in radars(TRUTH)], MODEL)
    assert found(case) == {("WEST", "clock"): 7, ("EAST", "clock"): 7}
    assert sum("model's clock may be the wrong" in note for note in case.warnings) == 1


def test_of_two_sites_without_a_model_neither_takes_the_blame():
    west, east = radars(TRUTH)
    case = case_of((west, replace(east, velocity=-east.velocity)), None, correct_faults=True)
    assert (case.faults, case.corrections) == ([], ())
    assert {fault.site for fault in case.checkup.suspects} == {"WEST", "EAST"}
    assert "radars disagree" in [warning.kind for warning in case.warnings]


def test_a_forecast_and_a_gap_keep_the_corrections_and_the_file_records_them():
    west, east = radars(TRUTH)
    case = case_of((west, late(east, 3)), MODEL, correct_faults=True, remove_outliers=False)
    early = stopped_at(case, case.times[60]).problem.site("EAST")
    again = case.prepared_without("EAST", np.zeros(1, bool), np.arange(40)).radials
    np.testing.assert_array_equal(early.velocity, east.velocity)
    np.testing.assert_array_equal(again.velocity, east.velocity[:40])
    with pytest.warns(UserWarning, match="scores on withheld ones may be"):
        attributes = blending.blend(case, "least-squares").dataset.attrs
    expected = [{"site": "EAST", "kind": "clock", "value": 3}]
    assert json.loads(attributes["faults"]) == json.loads(attributes["corrections"]) == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"site_sign": "EAST=0.5"}, "must be 1 or -1"), ({"site_clock": "NONE=1"}, "no site 'NONE'")],
)
def test_a_correction_that_makes_no_sense_is_refused(settings, message):
    with pytest.raises(SeablendError, match=message):
        blending.load("monterey", **settings)


@pytest.mark.parametrize("real", [False, True])
def test_a_sector_is_dropped_unless_another_site_sees_it(real):
    during = (abs(np.arange(HOURS) - 41) <= 1)[:, None]

    def jet(lon, lat):
        outward = (lon - SITES["EAST"][0]) + 1j * (lat - SITES["EAST"][1])
        inside = abs(np.angle(outward, deg=True) - 120) < 22.5
        return (0.6 - 0.5j) * during * inside * outward / abs(outward)

    def calm(lon, lat):
        return nearest(eddies(1, HOURS))(lon, lat)

    def stormy(lon, lat):
        return calm(lon, lat) + jet(lon, lat)

    east = wide_radar("EAST", stormy)
    sites = wide_radar("WEST", stormy if real else calm), east
    case = case_of(sites, None, remove_outliers=False)
    lost = east.measured & ~case.problem.site("EAST").measured
    np.testing.assert_array_equal(lost, (jet(east.lon, east.lat) != 0) & (not real))
    assert found(case) == ({} if real else {("EAST", "interference"): pytest.approx(0.6, abs=0.1)})


def test_totals_are_checked_for_their_clock():
    lon, lat = (np.tile(x[::3], 2) for x in GRID.points)
    velocity = np.hstack([TRUTH.real[:, ::3], TRUTH.imag[:, ::3]])
    heading = np.repeat([90.0, 0.0], lon.size // 2)
    totals = replace(
        radials_of("ALL", (lon.mean(), lat.mean()), lon, lat, heading, velocity), totals=True
    )
    model = Currents(GRID, START + HOUR * np.arange(HOURS), np.hstack([MODEL.real, MODEL.imag]))
    assert check_up([late(totals, 7)], model).faults == (Fault("ALL", "clock", 7),)


@pytest.mark.real_data
def test_a_real_network_is_not_accused_until_a_site_is_reversed(real_data):
    case = blending.load(radials=real_data / "catalan-coast.tar.xz", grid_km=8)
    assert case.checkup.faults == case.checkup.suspects == ()
    sites = [
        replace(site, velocity=-site.velocity) if site.site == "PBCN" else site
        for site in case.problem.radials
    ]
    assert check_up(sites, None).faults == (Fault("PBCN", "sign", -1),)
