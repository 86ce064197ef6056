import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod

from blending.errors import FileError
from blending.io.files.text import decode
from blending.io.tables import read_table

LEVELS = """time,station,lon,lat,observed_m,model_m
2022-01-02 00:00,Køge,12.2,55.45,0.12,0.1
2022-01-13 14:30,Køge,12.2,55.45,-0.03,0.045
"""
TIMES = np.array(["2022-01-02T00:00", "2022-01-13T14:30"], "datetime64[s]")
WIND = "time,Wind speed (m/s),Wind direction (°)\n2022-01-02 00:00,5,270\n2022-01-13 14:30,2,0\n"
NOOS = """#------
# Location : Køge
# Position : (12.2,55.45)
# Source : observed
# Unit : waterlevel
# Timezone : GMT
#------
202201020000   0.12
202201131430   -0.03
"""
SITE = (179.9, 42.0)
BEARINGS = np.array([40.0, 90.0, 150.0])
LON, LAT, BACK = Geod(ellps="WGS84").fwd([SITE[0]] * 3, [SITE[1]] * 3, BEARINGS, [3e4, 5e4, 7e4])


def read(text, name="table.csv"):
    return read_table(name, text)


def table(**columns):
    rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows])


def radials(velocity="velocity toward (cm/s)", placed=True, **more):
    origin = {"site_lon": SITE[0], "site_lat": SITE[1]} if placed else {}
    cells = {"lon": LON, "lat": LAT, velocity: [10, -20, 30]}
    return table(time="2022-01-02T00:00Z", site="ABCD", **cells, **origin, **more)


def dated(first, second, header="time"):
    return f"{header};level_m\n{first};0.12\n{second};-0.03\n"


SAVED = {
    "clean": LEVELS.encode(),
    "utf-16 with tabs": LEVELS.replace(",", "\t").encode("utf-16"),
    "windows": LEVELS.replace("\n", "\r\n").encode("cp1252"),
    "stray byte": ("Température\n".encode("cp1252") + LEVELS.encode()),
    "old mac": LEVELS.replace("\n", "\r").encode("utf-8-sig"),
    "decimal comma": LEVELS.replace(",", ";").replace(".", ",").encode(),
    "spaces": LEVELS.replace(",", " ").encode(),
    "aligned": LEVELS.replace(",", "   ").encode(),
    "capitals": LEVELS.replace(LEVELS[:39], LEVELS[:39].upper()).encode(),
    "empty rows": LEVELS.replace("\n", "\n\n,,,,,\n").encode(),
    "title": f"Water level and time, 2022\n\n{LEVELS}".encode(),
    "row of units": LEVELS.replace("_m,model_m", ",model\nUTC,,deg,deg,[m],m").encode(),
    "typeset minus": LEVELS.replace(",-", ",−").encode(),
    "units in cells": LEVELS.replace("0.12", "12 cm").encode(),
    "total row": f"{LEVELS}Total,,,,0.09,0.145".encode(),
    "noos": NOOS.encode(),
    "noos in capitals": NOOS.upper().replace("KØGE", "Køge").encode("utf-16"),
    "noos with commas": NOOS.replace("   ", ";").replace("0.", "0,").encode(),
    "noos with dates": NOOS.replace("202201131430", "13 Jan 2022 14:30").encode(),
    "noos in MET": NOOS.replace("GMT", "MET")
    .replace("0000 ", "0100 ")
    .replace("1430", "1530")
    .encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_levels_are_the_same_however_they_were_saved(form):
    (station,) = read(decode(SAVED[form])).stations
    assert (station.name, station.lon, station.lat) == ("Køge", 12.2, 55.45)
    assert station.times.dtype == TIMES.dtype
    assert_array_equal(station.times, TIMES)
    assert_allclose(station.level, [0.12, -0.03])
    if "noos" in form:
        assert station.modelled is None
    else:
        assert_allclose(station.modelled, [0.1, 0.045])


@pytest.mark.parametrize(
    "spelling",
    [
        ("02/01/2022 00:00", "13/01/2022 14:30"),
        ("1/2/22 12:00 AM", "1/13/22 2:30 PM"),
        ("02.01.2022", "13.01.2022 14.30"),
        ("2 Jan 2022", "Thursday, January 13th, 2022 14:30:00"),
        ("02-JAN-22 00:00", "13. Januar 2022 14:30"),
        ("2022/01/01 24:00", "2022-01-13T14:30:00.000Z"),
        ("2022-01-02T05:30+05:30", "2022-01-13 09:30:00 -0500"),
        ("20220102", "20220113T143000Z"),
        ("44563", "44574,6041666667"),
        ("1641081600", "1642084200000"),
        ("0", "278.5", "time (hours since 2022-01-02 00:00:00)"),
        ("0", "278.5", "time (hours since 2022-01-02)"),
        ("2022-01-02 01:00", "2022-01-13 15:30", "time (UTC+1)"),
        ("2022-01-02;00:00", "2022-01-13;14:30", "Date;Time"),
        ("2022;1;2;0;0", "2022;1;13;14;30", "year;month;day;hour;minute"),
        ("2022-01-02", "2022-01-13 14:30", ""),
    ],
)
def test_date_spellings(spelling):
    assert_array_equal(read(dated(*spelling)).stations[0].times, TIMES)


@pytest.mark.parametrize(("order", "first"), [("dd/mm", "2022-02-01"), ("mm/dd", "2022-01-02")])
def test_the_header_settles_the_order_of_day_and_month(order, first):
    text = dated("01/02/2022", "03/04/2022", f"time ({order}/yyyy)")
    assert read(text).stations[0].times[0] == np.datetime64(first)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dated("01/02/2022", "03/04/2022"), r"day or month first \(line 2 has '01/02/2022'"),
        (dated("13/02/2022", "02/14/2022"), "mix day first and month first"),
        (dated("2022-01-02", "2022-01-03", "time (local)"), "time zone"),
        (dated("noon", "dusk 2"), "no rows|cannot be read"),
        (dated("12:00", "13:00"), "times in 'time' cannot be read"),
        (LEVELS.replace("observed_m", "observed"), r"no unit.*'observed \(m\)'"),
        (LEVELS.replace("model_m", "model_m\n,,,,cm,m"), "two different units"),
        (LEVELS.replace("model_m", "level_m"), "mean the same"),
        (LEVELS.replace(".", ","), "decimal commas"),
        (LEVELS.replace("Køge", '"Køge', 1), "line 2 has an unclosed quote"),
        (LEVELS.replace("12.2", "13.2", 1), "several positions"),
        ("time;level_mm\n2022-01-02;1.237\n2022-01-03;987", "decimals or thousands"),
        (WIND.replace(" (m/s)", ""), "no unit"),
        (WIND.replace("Wind speed (m/s)", "WSPD (Beaufort)"), "no unit"),
        (WIND.replace("Wind direction", "Gust"), "lacks its partner"),
        (WIND.replace("Wind ", ""), "wind or current"),
        (NOOS.replace("waterlevel", "wave_height"), "only waterlevel"),
        (radials("velocity (cm/s)"), "toward the radar or away"),
        (radials("velocity toward"), "no unit"),
        (radials("velocity toward (m/s)"), "impossible.*check the unit"),
        (radials(placed=False), "site_lon"),
        (radials(placed=False, heading=[10, 200, 45]), "do not meet"),
        (radials(flag=[0, 1, 0]), "which values of 'flag'"),
        (radials().replace("lon,lat", "lon,y", 1), "no lat column"),
        ("time,level_m\n", "no rows"),
        ("# Notes\nThe time and level are read\nfrom 2 or 3 gauges.\n", "no known format"),
        (decode(np.random.default_rng(0).bytes(100_000)), "no known format"),
    ],
    ids=lambda value: value[:30].encode("ascii", "ignore").decode().replace("\0", ""),
)
def test_a_refusal_names_the_cause(text, cause):
    with pytest.raises(FileError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        WIND,
        WIND.replace(",", "\t"),
        WIND.replace(",", " , "),
        WIND.replace("(m/s)", "[km/h]").replace(",5,", ",18,").replace(",2,", ",7.2,"),
        WIND.replace("270", "W").replace(",0\n", ",N\n"),
        WIND.replace("°", "toward").replace("270", "90").replace(",0\n", ",180\n"),
        "Wind at the pier\n" + WIND.replace("Wind ", ""),
        "time,T,WSPD,WDIR\n2022-01-02,7.5,5,270\n2022-01-02,7.5,5,270\n2022-01-13 14:30,8,2,0",
        "time,u10,v10\n2022-01-13 14:30,0,-2\n2022-01-02 00:00,5,0",
        "#YY  MM DD hh mm WDIR WSPD GST\n#yr  mo dy hr mn degT m/s  m/s\n"
        "2022 01 02 00 00 270  5.0 99.0\n2022 01 13 14 30 360  2.0 99.0",
    ],
)
def test_a_west_wind_blows_east_and_a_north_wind_south(text):
    (wind,) = read(text).wind
    assert_array_equal(wind.times, TIMES)
    assert_allclose([wind.u, wind.v], [[5, 0], [0, -2]], atol=1e-12)


def test_gaps_and_repeats_are_reported():
    days = [f"2022-01-0{day}" for day in (1, 1, 2, 3, 4, 5, 6)]
    found = read(table(time=days, level_mm=["", 999, -9999, "#DIV/0!", 1200, "", 1100], salt=35))
    assert_allclose(found.stations[0].level, [0.999, np.nan, np.nan, 1.2, np.nan, 1.1])
    for told in ("line 4 has '-9999'", "line 5 has '#DIV/0!'", "line 2, repeating", "used: salt"):
        assert told in " ".join(found.notes)


def test_stations_side_by_side():
    header = "time,Den Helder observed (cm),Den Helder model (m),level_Dover_mm,battery level"
    helder, dover = read(f"{header}\n2022-01-02,12,0.1,500,12.1").stations
    assert (helder.name, dover.name, dover.modelled) == ("Den Helder", "Dover", None)
    assert_allclose([helder.level, helder.modelled, dover.level], [[0.12], [0.1], [0.5]])


def test_a_noos_surge_is_not_passed_off_as_the_water_level():
    assert not read(NOOS).notes
    assert "'waterlevel_surge'" in read(NOOS.replace("waterlevel", "waterlevel_surge")).notes[0]


def test_stations_side_by_side_may_have_full_width_brackets():
    (dover,) = read("time,Dover level \uff08cm\uff09\n2022-01-02 00:00,12\n").stations
    assert (dover.name, dover.level.tolist()) == ("Dover", [0.12])


def test_a_noos_file_may_hold_several_gauges():
    found = read(NOOS + NOOS.replace("Køge", "Dover").replace("12.2,55.45", "155000,463000"))
    assert [(one.name, one.lon) for one in found.stations] == [("Køge", 12.2), ("Dover", None)]


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        (radials(), 1),
        (radials("VELO"), 1),
        (radials("velocity_away_cm_s"), -1),
        (radials("Radial velocity (cm s-1; negative toward the radar)"), -1),
        ("Positive away from the radar and negative toward it\n" + radials("vel_cm_s"), -1),
        (radials(placed=False, heading=np.mod(BACK, 360)), 1),
        (radials(placed=False, heading=np.mod(BACK, 360) - 180), 1),
        (radials(placed=False, bearing=BEARINGS), 1),
        (f"Site lon: {SITE[0]}\nSite lat: {SITE[1]}\n" + radials(placed=False), 1),
    ],
)
def test_radials_point_toward_their_site(text, sign):
    (one,) = read(text).radials
    assert (one.site, one.time) == ("ABCD", TIMES[0])
    assert_allclose(one.velocity, sign * np.array([0.1, -0.2, 0.3]))
    assert_allclose(np.mod(one.origin, 360), SITE, atol=1e-3)
    assert_allclose(one.heading % 360, np.mod(BACK, 360), atol=0.2)


@pytest.mark.parametrize(
    "flags",
    [
        {"flag": [1, 4, 3]},
        {"flag": [0, 128, 0]},
        {"flagged": [0, 1, 0]},
        {"VFLG": [2, 128, 0]},
        {"qc": ["good", "BAD", ""]},
    ],
)
def test_flags_and_errors(flags):
    (one,) = read(radials(error_cm_s=[3, 999, ""], **flags)).radials
    assert one.flagged.tolist() == [False, True, False]
    assert_allclose(one.error, [0.03, np.nan, np.nan])


def test_radials_are_split_by_site_and_time():
    rows = radials().split("\n", 1)[1]
    text = "\n".join([radials(), rows.replace("T00", "T01").lower(), rows.replace("ABCD", "EFGH")])
    found = [(one.site, str(one.time)[11:13], one.velocity.size) for one in read(text).radials]
    assert found == [("ABCD", "00", 3), ("ABCD", "01", 3), ("EFGH", "00", 3)]


SCRAPS = [
    *',;\t\n\r" .-:/#()\0²٣',
    "",
    "nan",
    "inf",
    "1e999",
    "-999",
    "9" * 30,
    "13/13/13",
    "+25:00",
]
EDITS = st.tuples(
    st.floats(0, 1), st.integers(0, 12), st.sampled_from(SCRAPS) | st.text(max_size=5)
)
SAMPLES = [LEVELS, WIND, NOOS, radials(flag=1), radials(placed=False, heading=BACK)]
SAMPLES += [LEVELS.replace(",", " "), dated("2/1/22", "13/1/22 2:30 PM", "time (UTC+1)")]


@settings(max_examples=100)
@given(st.sampled_from(SAMPLES), st.lists(EDITS, max_size=5))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_damaged_table_gives_sound_series_or_a_file_error(text, edits):
    for where, length, scrap in edits:
        start = int(where * len(text))
        text = text[:start] + scrap + text[start + length :]
    try:
        found = read(text)
    except FileError:
        return
    assert found.radials or found.wind or found.stations
    for series in found.wind + found.stations:
        assert (np.diff(series.times) > np.timedelta64(0, "s")).all()
    for one in found.radials:
        assert np.isfinite([one.lon, one.lat, one.heading, one.velocity]).all()


@given(st.binary(max_size=300))
def test_arbitrary_bytes_give_a_file_error(data):
    with pytest.raises(FileError):
        read(decode(data))


def test_the_examples_in_the_manual_are_read():
    manual = (Path(__file__).parents[3] / "docs/reference/tables.md").read_text(encoding="utf-8")
    found = [read(text) for text in re.findall(r"```\w+\n(.*?)```", manual, re.DOTALL)]
    counts = [(len(one.radials), len(one.wind), len(one.stations)) for one in found]
    assert counts == [(1, 0, 0), (0, 1, 0), (0, 0, 0), (0, 0, 1), (0, 0, 2), (0, 0, 1)]
    assert [one.depth_m for one in found[2].instruments] == [5, 9]


def test_totals_that_all_lack_a_component_are_refused_and_not_taken_for_a_drifter():
    rows = (f"2024-03-15 0{hour}:00,3.{x},42.1,0.1," for hour in range(3) for x in range(4))
    with pytest.raises(FileError, match=r"a\.csv: none of its totals has a position and both"):
        read_table("a.csv", "\n".join(["time,lon,lat,u (m/s),v (m/s)", *rows]))
