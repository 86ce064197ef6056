import numpy as np
import pytest
import xarray as xr

from blending.io.inventory import read_files

HOURS = np.arange(4)
TIMES = [f"2024-03-01T0{hour}:00Z" for hour in HOURS]
CLOCK = {"units": "hours since 2024-03-01", "standard_name": "time"}
SPEED = {"units": "m s-1"}
U, V = 0.1 * HOURS + 0.1, np.full(4, -0.2)
# North-east at 0.3 m/s in each component, at 60° N.
TRACK = 5 + 2 * 1.08 * HOURS / 111.195, 60 + 1.08 * HOURS / 111.195


def from_table(tmp_path, header, *columns):
    rows = zip(TIMES, *(np.broadcast_to(one, 4) for one in columns), strict=True)
    lines = [f"time,{header}", *(",".join(map(str, row)) for row in rows)]
    (tmp_path / "meter.csv").write_text("\n".join(lines))
    return read_files([tmp_path])


def from_netcdf(tmp_path, variables, **attrs):
    xr.Dataset(variables, attrs=attrs).to_netcdf(tmp_path / "file.nc")
    found = read_files([tmp_path])
    assert (found.skipped, found.unread) == ([], [])
    return found.instruments


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("u (m/s),v (m/s)", (U, V)),
        ("current u (m/s),current v (m/s)", (U, V)),
        ("observed u (m/s),observed v (m/s),model u (m/s),model v (m/s)", (U, V, V, U)),
        ("Eastward velocity (cm/s),Northward velocity (cm/s)", (100 * U, 100 * V)),
        ("EWCT,NSCT", (U, V)),
        ("speed (m/s),direction", (np.hypot(U, V), np.degrees(np.arctan2(U, V)))),
        (
            "current speed (kn),current direction (from)",
            (np.hypot(U, V) * 3600 / 1852, np.degrees(np.arctan2(-U, -V))),
        ),
    ],
)
def test_a_current_meter_is_read_under_any_usual_header(header, columns, tmp_path):
    found = from_table(tmp_path, f"lon,lat,{header}", 3.5, 42, *columns)
    (meter,) = found.instruments
    assert (meter.kind, meter.name, meter.lon[0], found.wind) == ("current meter", "meter", 3.5, [])
    assert np.array([meter.u, meter.v]) == pytest.approx(np.array([U, V]))


def test_bins_stand_side_by_side_and_a_missing_unit_is_noted_or_refused(tmp_path):
    header = "lon,lat,u_2.5m,v_2.5m,u_10m,v_10m"
    found = from_table(tmp_path, header, 3.5, 42, U, V, V, U)
    assert [(one.depth_m, one.u[0]) for one in found.instruments] == [(2.5, 0.1), (10, -0.2)]
    assert "taken as m/s" in found.notes[0]
    (refused,) = from_table(tmp_path, header, 3.5, 42, 20 * U, V, V, U).skipped
    assert "states no unit" in refused.reason


def test_wind_with_a_position_stays_wind_and_currents_need_one(tmp_path):
    found = from_table(tmp_path, "lon,lat,u10m (m/s),v10m (m/s)", 3.5, 42, U, V)
    assert (len(found.wind), found.instruments) == (1, [])
    assert (
        "add the columns lon and lat" in from_table(tmp_path, "ucur,vcur", U, V).skipped[0].reason
    )


def test_a_track_gives_its_own_velocities(tmp_path):
    (drifter,) = from_table(tmp_path, "id,lon,lat", 77, *TRACK).instruments
    assert (drifter.kind, drifter.name) == ("drifter", "77")
    assert np.array([drifter.u, drifter.v]) == pytest.approx(0.3, abs=0.001)
    ship = from_table(tmp_path, "lon,lat", 5, 60 + 0.3 * HOURS)
    assert "too fast for a current" in ship.skipped[0].reason


def test_an_oceansites_mooring_loses_its_flagged_values(tmp_path):
    dims = ("TIME", "DEPTH")
    variables = {
        "TIME": ("TIME", HOURS, CLOCK),
        "DEPH": (dims, np.add.outer([0, 0.4, 0.8, 0.3], [3, 8])),
        "LONGITUDE": ("LONGITUDE", np.full(4, 3.5)),
        "LATITUDE": ("LATITUDE", np.full(4, 42.0)),
        "HCSP": (dims, np.outer(np.hypot(U, V), [1, 0.5]), SPEED),
        "HCDT": (dims, np.outer(np.degrees(np.arctan2(U, V)), [1, 1])),
        "HCSP_QC": (dims, [[1, 1], [4, 1], [1, 1], [2, 1]]),
    }
    top, deep = from_netcdf(
        tmp_path, variables, data_type="OceanSITES time-series data", platform_code="61"
    )
    assert (top.name, top.kind, top.depth_m, deep.count) == ("61", "current meter", 3.35, 4)
    assert top.u == pytest.approx([0.1, np.nan, 0.3, 0.4], nan_ok=True)


@pytest.mark.parametrize("layout", ["contiguous", "indexed", "padded"])
def test_trajectories_are_told_apart_in_every_cf_layout(layout, tmp_path):
    columns = {
        "time": np.array([HOURS, HOURS]),
        "lon": TRACK[0] + [[0], [1]],
        "lat": [TRACK[1]] * 2,
    }
    variables = {key: ("obs", np.ravel(values)) for key, values in columns.items()}
    if layout == "padded":
        variables = {key: (("traj", "obs"), values) for key, values in columns.items()}
    elif layout == "contiguous":
        variables["rowsize"] = "traj", [4, 4]
    else:
        variables["owner"] = "obs", [0] * 4 + [1] * 4, {"instance_dimension": "traj"}
    variables["time"] += (CLOCK,)
    drifters = from_netcdf(
        tmp_path, variables | {"ID": ("traj", [300, 301])}, featureType="trajectory"
    )
    assert [(one.name, one.kind, one.lon[0]) for one in drifters] == [
        ("300", "drifter", 5),
        ("301", "drifter", 6),
    ]
    assert drifters[1].u == pytest.approx(0.3, abs=0.001)
