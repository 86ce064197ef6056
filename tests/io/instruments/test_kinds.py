"""Each kind of file that is easy to misread. The current is 0.3 m/s east and 0.1 m/s north."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import blending
from blending.core.cautions import cautions_in
from blending.io.hints import Hints
from blending.io.inventory import read_files
from blending.prepare.instruments import bin_notes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CURRENT = 0.3 + 0.1j
SPEED, TOWARD = abs(CURRENT), 90 - np.angle(CURRENT, deg=True)
HOURS = np.arange(24.0)
START = pd.Timestamp("2024-05-14")
CLOCK = {"units": "hours since 2024-05-14"}
EAST = {"standard_name": "eastward_sea_water_velocity", "units": "m s-1"}
NORTH = {"standard_name": "northward_sea_water_velocity", "units": "m s-1"}
PLACE = {"lon": -30.0, "lat": 40.0}
FIXED = {"time": ("time", HOURS, CLOCK), "lon": -30.0, "lat": 40.0}


def stamps(hours=HOURS):
    return START + pd.to_timedelta(np.round(3600 * hours), "s")


def track(hours=HOURS, velocity=CURRENT, lat=40.0):
    degrees = np.cumsum(velocity * np.diff(hours, prepend=0)) * 3.6 / 111.195
    lon = -30.15 + degrees.real / np.cos(np.radians(lat))
    return {"time": stamps(hours), "lon": lon, "lat": lat + degrees.imag}


def table(folder, columns, title=""):
    frame = pd.DataFrame(columns)
    (folder / "a.csv").write_text(title + frame.to_csv(index=False), encoding="utf-8")
    return folder / "a.csv"


def meter(folder, columns, title=""):
    return table(folder, {"time": stamps(), **PLACE, **columns}, title)


def netcdf(folder, variables, name="a.nc", **attrs):
    xr.Dataset(variables, attrs=attrs).to_netcdf(folder / name)
    return folder / name


def read(path, columns="", declination=None, looks="auto"):
    return read_files([path], hints=Hints.parse(columns, declination, looks, ""))


def right(found, count=24):
    """The first instrument, which must have the current at so many times."""
    assert found.skipped == []
    one = found.instruments[0]
    assert one.velocity[np.isfinite(one.velocity)] == pytest.approx([CURRENT] * count, abs=0.006)
    return one


def warned(found):
    return [one.kind for one in cautions_in(found.notes)]


def dropped(one):
    return {why: len(fixes) for why, fixes in one.dropped.items()}


def grid(folder, name="sea.nc", **attrs):
    shape, dims = (24, 11, 13), ("time", "lat", "lon")
    noise = np.random.default_rng(0).normal(0, 0.005, (2, *shape))
    variables = {
        "time": ("time", HOURS, CLOCK),
        "lat": 39.8 + 0.04 * np.arange(11),
        "lon": -30.3 + 0.05 * np.arange(13),
        "u": (dims, 0.3 + noise[0], EAST),
        "v": (dims, 0.1 + noise[1], NORTH),
    }
    errors = dict.fromkeys(("stdu", "stdv"), (dims, np.full(shape, 0.04), {"units": "m/s"}))
    return netcdf(folder, variables | errors, name, **attrs)


def test_the_top_bin_is_found_from_heights_above_a_sensor_that_the_tide_moves(tmp_path):
    dims, heights = ("time", "bin"), np.array([4.0, 20, 36, 38, 44])
    profile = np.outer(np.ones(24), [-0.5, 0.2, 1, 3, 3]) * CURRENT
    variables = FIXED | {
        "bin": ("bin", heights, {"axis": "Z", "positive": "up"}),
        "DEPTH": ("time", 40 + np.sin(HOURS / 2), {"standard_name": "depth"}),
        "UCUR": (dims, profile.real, EAST),
        "VCUR": (dims, profile.imag, NORTH),
        "UCUR_quality_control": (dims, np.where((heights == 38) & (HOURS[:, None] > 3), 3, 1)),
    }
    path = netcdf(tmp_path, variables, featureType="timeSeriesProfile", title="For the HF radar")
    case = blending.load(radials=grid(tmp_path), check=path, grid_km=5)
    (one,) = case.instruments
    assert (one.depth_m, one.velocity) == (pytest.approx(4, abs=0.2), pytest.approx(CURRENT))
    assert "24 values from above the surface" in " ".join(case.notes)
    assert "The one above it has few good values" in " ".join(case.notes)


def test_a_long_table_with_z_up_starts_at_its_top_even_if_profiles_lack_bins(tmp_path):
    z = np.tile([-30, -16, -2], 24) + np.repeat(np.sin(HOURS), 3)
    velocity = np.tile([-0.5, 0.2, 1], 24) * CURRENT
    columns = {"time": stamps().repeat(3), **PLACE, "z": z}
    rows = pd.DataFrame(columns | {"u (m/s)": velocity.real, "v (m/s)": velocity.imag})
    found = read(table(tmp_path, rows.drop([0, 4, 8])))
    assert right(found, 23).depth_m == pytest.approx(2, abs=0.2)
    assert [one.count for one in found.instruments] == [23] * 3


def test_a_noisy_top_bin_is_passed_over(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.4, 24)
    bins = {f"{x}_{depth}m (m/s)": 0.3 for x in "uv" for depth in (1, 3, 5)}
    (note,) = bin_notes(read(meter(tmp_path, bins | {"u_1m (m/s)": noise})).instruments)
    assert "at 3 m" in note
    assert "The one above it is noisy" in note


def test_a_meter_whose_depth_swings_is_one_record_even_over_two_files(tmp_path):
    columns = {"time": stamps(), **PLACE, "depth": 5 + 2 * np.sin(HOURS / 4), "u": 0.3, "v": 0.1}
    assert len(read(table(tmp_path, columns)).instruments) == 1
    for name in ("am", "pm"):
        (tmp_path / name).mkdir()
    halves = pd.DataFrame(columns)
    paths = table(tmp_path / "am", halves[:12]), table(tmp_path / "pm", halves[12:])
    (one,) = blending.load(radials=grid(tmp_path), check=paths, grid_km=5).instruments
    assert one.count == 24


def test_values_that_an_ancillary_flag_fails_are_counted(tmp_path):
    bad = HOURS % 4 == 1
    meanings = {
        "flag_values": [1, 2, 3, 4, 9],
        "flag_meanings": "PASS NOT_EVALUATED SUSPECT FAIL X",
    }
    variables = FIXED | {
        "u": ("time", np.where(bad, -1.5, 0.3), EAST | {"ancillary_variables": "verdict pings"}),
        "v": ("time", np.full(24, 0.1), NORTH),
        "verdict": ("time", np.where(bad, 4, 1), meanings),
        "pings": ("time", np.full(24, 4)),
    }
    found = read(netcdf(tmp_path, variables, featureType="timeSeries"))
    right(found, 18)
    assert "6 values that its flags call bad" in found.notes[0]


def test_columns_of_flags_judge_only_their_own_quantity(tmp_path):
    bad = HOURS % 4 == 1
    columns = {"EWCT": np.where(bad, -1.5, 0.3), "EWCT_QC": np.where(bad, 4, 1), "NSCT": 0.1}
    found = read(meter(tmp_path, columns | {"TEMP": 9, "TEMP_QC": np.where(bad, 1, 4)}))
    right(found, 18)
    assert ("6 values" in found.notes[-1], warned(found)) == (True, [])


@pytest.mark.parametrize("header", ["current direction (deg magnetic)", "dir_mag", "Dir (°M)"])
def test_magnetic_directions_are_turned_or_warned_of(header, tmp_path):
    columns = {"speed (m/s)": SPEED, header: TOWARD - 15}
    assert warned(read(meter(tmp_path, columns))) == ["magnetic"]
    right(read(meter(tmp_path, columns), declination=15))
    right(read(meter(tmp_path, columns | {"declination": 15})))
    right(read(meter(tmp_path, columns, "# Magnetic declination: 15° E\n")))


def test_the_global_drifter_programs_names_are_a_current(tmp_path):
    right(read(meter(tmp_path, {"ve (m/s)": 0.3, "vn (m/s)": 0.1})))


def test_ndbc_profilers_are_read_from_netcdf_and_from_text(tmp_path):
    dims, one = ("time", "depth", "latitude", "longitude"), np.ones((24, 1, 1, 1))
    variables = {"time": FIXED["time"], "depth": [2.0], "latitude": [40.0], "longitude": [-30.0]}
    variables["water_spd"] = dims, 100 * SPEED * one, {"units": "cm/s"}
    variables["water_dir"] = dims, TOWARD * one, {"units": "degrees_true"}
    assert right(read(netcdf(tmp_path, variables, station="41117"))).label == "41117 at 2 m"

    header = "#YY  MM DD hh mm DEP01 DIR01 SPD01 DEP02 DIR02 SPD02 DEP03 DIR03 SPD03\n"
    header += "#yr  mo dy hr mn     m  degT  cm/s     m  degT  cm/s     m  degT  cm/s\n"
    rows = "".join(f"2024 05 14 {h:02} 00     2    72    32     6    MM    20\n" for h in range(24))
    (tmp_path / "a.txt").write_text(header + rows)
    assert "lon=3.25" in read(tmp_path / "a.txt").skipped[0].reason
    assert right(read(tmp_path / "a.txt", "lon=-30,lat=40")).depth_m == 2


def test_cells_at_distances_say_which_way_they_were_taken_to_look(tmp_path):
    cells = {
        "Speed#1(1.0m)": 0.1,
        "Dir#1(1.0m)": 200,
        "Speed#2(9.0m)": SPEED,
        "Dir#2(9.0m)": TOWARD,
    }
    found = read(meter(tmp_path, cells))
    assert right(found).label == "a at 9 m above the sensor"
    assert "taken to look up" in cautions_in(found.notes)[0]
    assert right(read(meter(tmp_path, cells | {"Pressure": 11}))).depth_m == 2
    down = read(meter(tmp_path, cells), looks="down")
    assert (down.instruments[0].depth_m, warned(down)) == (1, [])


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


def test_an_instrument_far_faster_than_the_map_is_doubted(tmp_path):
    case = blending.load(
        radials=grid(tmp_path), check=table(tmp_path, track(velocity=2)), grid_km=5
    )
    with pytest.warns(UserWarning, match=r"a gives 2.00 m/s where this blend has 0.3\d m/s"):
        assert len(blending.blend(case).checks) == 1


def test_totals_are_known_by_prefixed_attributes_or_by_being_given_as_radials(tmp_path):
    prefixed = grid(tmp_path, **{"NC_GLOBAL.source": "Combined from two HF radar sites"})
    (totals,) = read(prefixed).radials.values()
    assert (totals.totals, np.unique(totals.error).tolist()) == (True, [pytest.approx(0.04)])
    titled = grid(tmp_path, "b.nc", title="Currents for the forecast")
    assert [one.kind for one in blending.load(radials=titled, grid_km=5).warnings] == [
        "kind of file"
    ]


def test_the_kinds_of_dropped_files_can_be_changed(tmp_path):
    grid(tmp_path, "a.nc", source="HF radar")
    grid(tmp_path, "b.nc")

    def kinds(**settings):
        case = blending.load(radials=tmp_path, model=tmp_path, grid_km=5, **settings)
        return {path[-4:]: kind for path, kind in case.raw_data.kinds.items()}

    assert kinds() == {"a.nc": "radar", "b.nc": "model"}
    assert kinds(file_kinds="a.*=model,b.nc=radar") == {"a.nc": "model", "b.nc": "radar"}
    assert kinds(file_kinds="a.nc=unused") == {"b.nc": "radar"}


def radial_file(folder, form):
    """Of a site at 30° W, 40° N. Also gives the mean velocity toward it."""
    lon, lat = np.meshgrid(-29.95 + 0.03 * np.arange(12), 39.8 + 0.04 * np.arange(11))
    east, north = 111.2 * (lon + 30) * np.cos(np.radians(40)), 111.2 * (lat - 40)
    away = (0.3 * east + 0.1 * north) / np.hypot(east, north)
    bearing, dims = np.degrees(np.arctan2(east, north)), ("y", "x")
    variables = {"time": ("time", [0], CLOCK), "lon": (dims, lon), "lat": (dims, lat)}
    if form == "hcsp":
        variables |= {"hcsp": (dims, away, {"units": "m/s"}), "hcdt": (dims, bearing)}
    else:
        variables |= {"velo": (dims, -100 * away, {"units": "cm/s"}), "bear": (dims, bearing)}
    return netcdf(folder, variables | {"station_name": "AAAA"}), -away.mean()


@pytest.mark.parametrize("form", ["hcsp", "velo"])
def test_radials_without_a_site_position_are_placed_by_their_directions(form, tmp_path):
    path, mean = radial_file(tmp_path, form)
    found = read(path)
    assert found.radials["AAAA"].origin == pytest.approx((-30, 40), abs=0.003)
    assert found.site_figures["AAAA"]["mean_m_s"] == pytest.approx(mean)


@pytest.mark.parametrize("small_bytes", [0, 10**7])
def test_a_file_that_the_caller_has_open_does_not_crash_python(small_bytes, tmp_path):
    program = f"""
import gc, sys, xarray
from blending.io.files import netcdf, sources
netcdf._SMALL_BYTES = {small_bytes}
own = xarray.open_dataset(sys.argv[1])
for _ in range(4):
    with netcdf.opened(next(sources.sources([sys.argv[1]]))[1]) as dataset:
        dataset.load()
    gc.collect()
print(own.station_name.item())
"""
    command = [sys.executable, "-c", program, radial_file(tmp_path, "hcsp")[0]]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b"AAAA"


def test_gridded_wind_is_averaged_over_the_radars_and_is_no_model(tmp_path):
    lon, lat = np.arange(-32, -27.9, 0.25), np.arange(42, 37.9, -0.25)
    dims, u = ("valid_time", "latitude", "longitude"), np.broadcast_to(lon + 35, (2, 17, 17))
    variables = {"valid_time": ("valid_time", [0, 12], CLOCK), "longitude": lon, "latitude": lat}
    variables |= {"u10": (dims, u, {"units": "m s**-1"}), "v10": (dims, u**0, {"units": "m s**-1"})}
    path, sea = netcdf(tmp_path, variables), grid(tmp_path)
    wind = blending.load(radials=[sea, path], grid_km=5).raw_data.wind
    assert (wind.u.tolist(), wind.v.tolist()) == ([5, 5], [1, 1])
    with pytest.raises(blending.SeablendError, match=r"it holds wind, and no current$"):
        blending.load(radials=sea, model=path)


def test_selfes_triangles_are_found(tmp_path, seablend):
    lon, lat = (x.ravel() for x in np.meshgrid([-30.1, -30, -29.9], [39.9, 40, 40.1]))
    corners = [[n, n + 1, n + 3] for n in (1, 2, 4, 5)] + [[n, n + 3, n + 2] for n in (2, 3, 5, 6)]
    dims, levels = ("time", "nv", "node"), np.broadcast_to([[0.5], [1.0]], (24, 2, 9))
    variables = {"time": FIXED["time"], "lon": ("node", lon), "lat": ("node", lat)}
    variables |= {"u": (dims, 0.3 * levels, EAST), "v": (dims, 0.1 * levels, NORTH)}
    path = netcdf(tmp_path, variables | {"ele": (("nface", "nele"), np.transpose(corners))})
    assert seablend.json("inspect", path)["model"]["mean_u_m_s"] == pytest.approx(0.3)


@pytest.mark.real_data
def test_real_profilers_and_drifters(real_data):
    def first(name):
        return read(real_data / "faults" / "instruments" / f"real-{name}").instruments[0]

    imos, ndbc = first("imos-adcp.nc"), first("ndbc-adcp.nc")
    assert (imos.depth_m, round(np.nanmean(imos.u), 3)) == (4.35, 0.052)
    assert (ndbc.count, ndbc.velocity.mean().round(3)) == (43910, 0.015 - 0.021j)
    for name, fixes in (("trajan-drifter.csv", 844), ("malta-drifter.csv", 749)):
        one = first(name)
        assert np.nanmax(abs(one.velocity)) < 0.5
        assert one.times.size + sum(dropped(one).values()) == fixes
    assert first("maracoos-drifter.nc").count > 2400


@pytest.mark.real_data
def test_maltas_totals_are_read_with_their_errors(real_data):
    found = read(real_data / "malta-totals.tar.xz")
    ((site, figures),) = found.site_figures.items()
    assert (figures["files"], figures["rows"]) == (336, 320_385)
    assert (figures["mean_u_m_s"], figures["mean_v_m_s"]) == pytest.approx(
        (0.2059, -0.1111), abs=1e-4
    )
    totals = found.radials[site]
    assert np.median(totals.error[totals.measured]) == pytest.approx(0.035, abs=0.01)
