"""Drifters: their names, bad fixes, time on deck and lost drogues."""

import numpy as np
import pandas as pd
import pytest

import blending
from blending.core.cautions import cautions_in
from tests.io.instruments.made_up import (
    CLOCK,
    CURRENT,
    FIXED,
    HOURS,
    PLACE,
    dropped,
    grid,
    meter,
    netcdf,
    read,
    right,
    stamps,
    table,
    track,
    warned,
)


def three_drifters(column):
    tracks = (pd.DataFrame(track(lat=39.9 + 0.1 * n) | {column: f"tag-{n}"}) for n in range(3))
    return pd.concat(tracks)


def test_a_column_of_devices_is_obeyed_and_an_unknown_one_can_be_named(tmp_path):
    found = read(table(tmp_path, three_drifters("Device")))
    assert [one.name for one in found.instruments] == ["tag-0", "tag-1", "tag-2"]
    path = table(tmp_path, three_drifters("Colour"))
    assert "several places at once, as at 2024-05-14 00:00" in read(path).skipped[0].reason
    assert right(read(path, "id=colour")).name == "tag-0"


@pytest.mark.parametrize("apart", [0.005, 0.03])
def test_drifters_that_take_turns_to_report_are_not_one(apart, tmp_path):
    tracks = (pd.DataFrame(track(HOURS + n / 3, lat=40 + apart * n)) for n in range(3))
    assert "jumps back and forth" in read(table(tmp_path, pd.concat(tracks))).skipped[0].reason


def test_two_drifters_of_one_name_stay_two(tmp_path):
    for name, lat in (("a", 39.9), ("b", 40.0)):
        (tmp_path / name).mkdir()
        table(tmp_path / name, track(lat=lat))
    case = blending.load(radials=grid(tmp_path), check=tmp_path / "?", grid_km=5)
    assert [(one.name, one.lat[0]) for one in case.instruments] == [("a", 39.9), ("a (2)", 40)]


def test_named_columns_replace_the_guess_and_a_doubtful_one_is_warned_of(tmp_path):
    path = meter(tmp_path, {"u": 0.9, "v": 0.9, "A": 30, "B": 10, "status": [0, 7] * 12})
    assert warned(read(path)) == ["unused column"]
    found = read(path, "u=A (cm/s),v=B (cm/s),ignore=status")
    assert (right(found).name, warned(found)) == ("a", [])
    assert warned(read(path, "id=typo,ignore=status")) == ["column"]


@pytest.mark.parametrize(
    ("fixes", "places", "why"),
    [
        ([9], [(0, 0)], "impossible"),
        ([9], [(-30.0, 40.08)], "off the track"),
        ([0], [(-30.0, 40.3)], "off the track"),
        ([23], [(-30.0, 40.3)], "off the track"),
        ([9, 10], [(-30.0, 40.3), (-30.2, 39.5)], "off the track"),
    ],
)
def test_bad_fixes_are_dropped_and_counted(fixes, places, why, tmp_path):
    columns = track()
    columns["lon"][fixes], columns["lat"][fixes] = np.transpose(places)
    found = read(table(tmp_path, columns))
    assert right(found, 24 - len(fixes)).dropped[why].tolist() == [list(x) for x in places]
    assert f"{len(fixes)} of 24 fixes" in found.notes[-1]


@pytest.mark.parametrize("boat", [-4 + 2j, 1.1j])
@pytest.mark.parametrize("start", [0, 60])
def test_time_on_deck_is_left_out_and_no_virtual_drifter_spans_it(boat, start, tmp_path):
    velocity = np.full(139, CURRENT)
    velocity[start + 1 : start + 13] = boat
    one = right(read(table(tmp_path, track(np.arange(139) / 6, velocity))), 128 if start else 127)
    assert dropped(one) == {"on deck": 11 if start else 12}
    assert one.restarts.tolist() == ([stamps(np.array([12.0]))[0]] if start else [])


def test_a_boat_is_found_among_fixes_a_second_apart(tmp_path):
    velocity = np.where(np.arange(3600) < 1200, 4, CURRENT)
    (one,) = read(table(tmp_path, track(np.arange(3600) / 3600, velocity))).instruments
    assert one.velocity == pytest.approx(CURRENT, abs=0.001)


def test_a_strong_tide_and_a_jet_are_no_boat(tmp_path):
    hours = np.arange(72.0)
    springs = np.interp(hours, [30, 72], [0.3, 2]) * np.cos(hours / 2) + 0.05j
    for velocity in (
        springs,
        2.5 * np.cos(hours / 2) + 0.2j,
        0.1 + np.interp(hours, [40, 48], [0, 2]),
    ):
        (one,) = read(table(tmp_path, track(hours, velocity))).instruments
        assert (one.count, one.dropped, one.restarts.size) == (72, {}, 0)


def test_stale_fixes_and_time_ashore_give_no_velocity(tmp_path):
    stale = {key: values.repeat(4) for key, values in track().items()}
    one = right(read(table(tmp_path, stale | {"time": stamps(np.arange(96) / 4)})))
    assert dropped(one) == {"repeated": 72}
    ashore = track(velocity=np.where(HOURS < 12, CURRENT, 0))
    ashore["lat"][12:] += np.random.default_rng(0).normal(0, 5e-5, 12)
    assert dropped(right(read(table(tmp_path, ashore)), 11)) == {"ashore or at rest": 13}


@pytest.mark.parametrize("key", ["drogue_status", "drogue_lost_date"])
def test_a_lost_drogue_is_named_and_what_follows_is_kept_apart(key, tmp_path):
    fixes = track(velocity=np.where(HOURS < 12, CURRENT, 0.6))
    variables = {x: ("obs", fixes[x]) for x in PLACE} | {"time": ("obs", HOURS, CLOCK)}
    variables |= {"rowsize": ("traj", [24]), "id": ("traj", [7001])}
    variables[key] = ("obs", 1 * (HOURS < 12)) if "status" in key else ("traj", [12], CLOCK)
    column = 1 * (HOURS < 12) if "status" in key else "2024-05-14T12:00:00Z"
    for path in (netcdf(tmp_path, variables), table(tmp_path, fixes | {key: column})):
        found = read(path)
        assert dropped(right(found, 12)) == {"without a drogue": 12}
        assert "lost its drogue by 2024-05-14 12:00" in cautions_in(found.notes)[0]


@pytest.mark.parametrize("more", [{}, {"u": 0.3, "v": 0.1}])
def test_a_short_track_is_no_mooring(more, tmp_path):
    assert right(read(table(tmp_path, track(np.arange(5) / 6) | more)), 5).kind == "drifter"


@pytest.mark.parametrize("circle", [3e-4, 4e-3])
def test_a_swinging_buoy_is_no_drifter_but_may_carry_a_meter(circle, tmp_path):
    swing = {"lon": -30 + circle * np.sin(HOURS / 2), "lat": 40 + circle * np.cos(HOURS / 2)}
    assert "moored or ashore" in read(meter(tmp_path, swing)).skipped[0].reason
    assert right(read(meter(tmp_path, swing | {"u": 0.3, "v": 0.1}))).kind == "current meter"


def test_what_moves_by_itself_is_refused(tmp_path):
    fixes = track(velocity=0.2 + 0.3j)
    variables = FIXED | {x: ("time", fixes[x]) for x in PLACE}
    for path, cause in (
        (netcdf(tmp_path, variables, "a.nc", title="Slocum mission"), "its file says 'slocum'"),
        (
            netcdf(tmp_path, variables | {"depth": ("time", HOURS % 4 * 10)}, "b.nc"),
            "dives to 30 m",
        ),
        (table(tmp_path, fixes | {"u": 0.1, "v": -0.2}), "not with the 0.22 m/s that it states"),
    ):
        assert cause in read(path).skipped[0].reason


def test_speeds_that_no_sea_has_are_dropped_or_refused(tmp_path):
    right(read(meter(tmp_path, {"u (m/s)": np.where(HOURS == 3, 7, 0.3), "v (m/s)": 0.1})), 23)
    assert "too fast" in read(meter(tmp_path, {"u (m/s)": 3, "v (m/s)": 1})).skipped[0].reason


def sexagesimal(degrees):
    return [f"{int(abs(x))}° {abs(x) % 1 * 60:.5f} '" for x in degrees]


FIXES = track()
TIMES, POSITIONS = FIXES["time"], {key: FIXES[key] for key in PLACE}
BY_DAY = {"YEAR": 2024, "DAY": 135, "HOUR": TIMES.hour, "MIN": 0}


@pytest.mark.parametrize(
    "columns",
    [
        {"Data Date (UTC)": TIMES, **POSITIONS, **BY_DAY},
        BY_DAY | POSITIONS,
        {"Epoch Time": 1715644800 + 3600 * HOURS.astype(int), **POSITIONS},
        {"time": (739386 + HOURS / 24).round(6), **POSITIONS},
        FIXES | {"Bearing": 71.6, "Velocity": 0.316},
        FIXES | {"Wind Speed (m/s)": 6, "Wind Direction (deg)": 250},
        FIXES | {"speed": 0.6, "elevation": 3},
        FIXES | {"speed": 0.61, "direction": 72, "GpsQuality": 3},
        FIXES
        | {"lon": [f"{x} W" for x in sexagesimal(FIXES["lon"])], "lat": sexagesimal(FIXES["lat"])},
        FIXES | {"lon": -FIXES["lon"], "E/W": "W"},
        {"time": TIMES, "Lon (°W)": -FIXES["lon"], "lat": FIXES["lat"]},
    ],
)
def test_a_track_is_read_however_its_table_is_headed(columns, tmp_path):
    one = right(read(table(tmp_path, columns)))
    assert (one.kind, one.lon[0], one.times[-1]) == ("drifter", pytest.approx(-30.15), TIMES[-1])


def test_gpx_is_read(tmp_path):
    points = "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><time>{time.isoformat()}Z</time></trkpt>'
        for time, lon, lat in zip(*FIXES.values(), strict=True)
    )
    head = '<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">'
    (tmp_path / "a").write_text(f"{head}<trk><name>A</name><trkseg>{points}</trkseg></trk></gpx>")
    assert right(read(tmp_path / "a")).name == "A"


def test_virtual_drifters_are_scored_only_while_the_map_covers_them(tmp_path):
    case = blending.load(radials=grid(tmp_path), check=table(tmp_path, FIXES))
    (row,) = blending.blend(case, "least-squares").checks.to_dict("records")
    assert row["blended_rms"] < 0.03
    assert row["blended_skill"] > 0.9
