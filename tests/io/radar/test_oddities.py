"""Sites that change, and the rarer formats."""

import numpy as np
import pytest
import xarray as xr

from blending.io.inventory import read_files
from tests.samples import HOUR, START, fan, lluv

WERA = """   2
 15-OCT-2015 16:53 UTC  North Pt     31.68750 North  81.13361 West   WERA
 15-OCT-2015 16:53 UTC  South        31.09778 North  81.40279 West   WERA

  LAT(1,1)   LON(1,1)  DGT[km]   NX   NY
 ---------------------------------------
  61.00000  -81.50000    1.852  100  121

     3
  IX  IY   U[m/s]   V[m/s]  KL Acc_U[m/s] Acc_V[m/s]
 ---------------------------------------------------
   1   1    0.100   -0.300   0    0.050    0.027
  31  61    0.200   -0.100   0    0.045    0.020
  32  61    0.900    0.900   2    0.045    0.020
"""


def test_a_site_that_moves_keeps_each_radials_heading(tmp_path):
    lon, lat, _ = fan((104.3, -7.7), rings=4)
    for hour, origin in enumerate([(104.3, -7.7), (104.3, -7.70001), (104.2, -7.7)]):
        heading = np.degrees(np.arctan2((origin[0] - lon) * 0.99, origin[1] - lat)) % 360
        rows = np.column_stack([lon, lat, 30 * np.sin(np.radians(heading)), heading])
        pattern = f"%PatternType: {'Ideal' if hour == 1 else 'Measured'}\n"
        text = lluv(rows, time=START + hour * HOUR, origin=origin, header=pattern)
        (tmp_path / f"{hour}.ruv").write_text(text)
    found = read_files([tmp_path])
    site = found.radials["TEST"]
    assert site.lon.size == 2 * lon.size
    # The second hour's metre of jitter is no move, and turns a heading by 0.01°.
    assert np.nanmax(abs(site.velocity - 0.3 * np.sin(np.radians(site.heading)))) < 1e-4
    assert "TEST: its position changes by 11 km at 2020-03-01 02:00" in found.notes[0]
    assert "1 of 3 times, the first at 2020-03-01 01:00, have an ideal" in found.notes[1]


def test_imos_sea_state_totals_take_their_time_from_an_attribute(tmp_path, seablend):
    variables = {
        "LONGITUDE": ("POSITION", np.linspace(139, 140, 30)),
        "LATITUDE": ("POSITION", np.linspace(-38.5, -38, 30)),
    }
    for way, value in (("East", 0.3), ("North", -0.1)):
        key = f"ssr_Surface_{way}ward_Sea_Water_Velocity"
        variables[key] = "POSITION", np.full(30, value), {"units": "m s-1"}
    about = {
        "source": "SeaSonde",
        "site_code": "BONC",
        "time_coverage_start": "2024-03-01T09:30+09:30",
    }
    xr.Dataset(variables, attrs=about).to_netcdf(tmp_path / "a.nc")
    found = seablend.json("inspect", tmp_path)["totals"]["BONC"]
    assert (found["rows"], found["start"]) == (30, "2024-03-01T00:00:00Z")
    assert (found["mean_u_m_s"], found["mean_v_m_s"]) == pytest.approx((0.3, -0.1))


def test_wera_totals_lie_east_and_south_of_the_grids_corner(tmp_path):
    (tmp_path / "a.cur_asc").write_text(WERA)
    found = read_files([tmp_path])
    (totals,) = found.radials.values()
    rows = np.column_stack([totals.lon, totals.lat, totals.heading, totals.velocity[0]])
    # A step is a minute of latitude, and at 60° N two of longitude.
    expected = [
        [-81.5, 61, 0, -0.3],
        [-81.5, 61, 90, 0.1],
        [-80.5, 60, 0, -0.1],
        [-80.5, 60, 90, 0.2],
    ]
    assert np.array(sorted(rows.tolist())) == pytest.approx(np.array(expected))
    assert totals.times[0] == np.datetime64("2015-10-15T16:53")
    assert "1 vectors without values or from one site alone" in found.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (WERA.replace("     3\n", "     4\n").encode(), "cut short"),
        (WERA.replace("UTC", "EDT").encode(), "time zone is EDT"),
        (b"\0\2\0\0" + b"FMRADG".rjust(54) + bytes(600), "WERA's gridded radials (.crad)"),
    ],
)
def test_other_wera_files_are_refused_by_name(content, cause, tmp_path, seablend):
    (tmp_path / "a").write_bytes(content)
    assert cause in seablend.refusal("inspect", tmp_path / "a")
