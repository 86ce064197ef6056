"""Meters and profilers: their bins, flags and directions."""

import numpy as np
import pandas as pd
import pytest

import blending
from blending.core.cautions import cautions_in
from blending.prepare.instruments import bin_notes
from tests.io.instruments.made_up import (
    CURRENT,
    EAST,
    FIXED,
    HOURS,
    NORTH,
    PLACE,
    SPEED,
    TOWARD,
    grid,
    meter,
    netcdf,
    read,
    right,
    stamps,
    table,
    warned,
)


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
