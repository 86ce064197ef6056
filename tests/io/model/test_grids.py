"""A known flow, written as each family of models would write it, must come back."""

import numpy as np
import pyproj
import pytest
import xarray as xr

from blending.core.geometry import Box
from tests.model_samples import CLOCK, read

GEOD = pyproj.Geod(ellps="WGS84")
SPEED = {"units": "meter second-1"}
NY, NX, TURN = 20, 24, np.radians(50)


def flow(lon, lat):
    """Sheared enough that a shift of half a cell shows."""
    return 0.3 + 1.5 * (lat - 45), -0.2 + 1.0 * ((lon - 180 + 180) % 360 - 180)


def place(dj=0.0, di=0.0, shape=(NY, NX)):
    """Points 2 km apart on a turned grid across the date line."""
    j, i = np.indices(shape) + np.array([dj - NY / 2, di - NX / 2])[:, None, None]
    z = 2000 * (i + 1j * j) * np.exp(1j * TURN)
    return pyproj.Proj(proj="stere", lon_0=180, lat_0=45)(z.real, z.imag, inverse=True)


def along_grid(dj, di, shape=(NY, NX)):
    """Positions, the x axis's angle, and the flow as x + iy."""
    lon, lat = place(dj, di, shape)
    angle = np.radians(90 - GEOD.inv(lon, lat, *place(dj, di + 0.01, shape))[0])
    u, v = flow(lon, lat)
    return lon, lat, angle, np.stack([(u + 1j * v) * np.exp(-1j * angle)] * 2)


def roms(island=False):
    lon, lat, angle, _ = along_grid(0, 0)
    u, v = along_grid(0, 0.5, (NY, NX - 1))[3].real, along_grid(0.5, 0, (NY - 1, NX))[3].imag
    sea = np.ones((NY, NX))
    if island:
        sea[8:12, 10:14] = 0
        u[:, sea[:, 1:] * sea[:, :-1] == 0] = v[:, sea[1:] * sea[:-1] == 0] = 3

    def levels(top, axis):
        dims = ("ocean_time", "s_rho", f"eta_{axis}", f"xi_{axis}")
        described = {"long_name": f"{axis}-momentum component"} | SPEED
        return dims, np.stack([0 * top, top], axis=1), described

    rho = ("eta_rho", "xi_rho")
    grid = {"lon_rho": lon, "lat_rho": lat, "angle": angle, "mask_rho": sea}
    return xr.Dataset(
        {"u": levels(u, "u"), "v": levels(v, "v")} | {k: (rho, one) for k, one in grid.items()},
        {"ocean_time": ("ocean_time", [0, 1], CLOCK)},
    )


def nemo(offset=0.5):
    files = {}
    for axis, x, shift, part in (
        ("U", "x", (0, offset), np.real),
        ("V", "y", (offset, 0), np.imag),
    ):
        lon, lat, _, both = along_grid(*shift)
        values = part(both).copy()
        lon[:2, :3] = lat[:2, :3] = 0
        values[:, :2, :3] = np.nan
        described = {"long_name": f"sea_water_{x}_velocity", "units": "m/s"}
        files[axis] = xr.Dataset(
            {f"{axis.lower()}o": (("time_counter", "y", "x"), values, described)},
            {
                "nav_lon": (("y", "x"), lon),
                "nav_lat": (("y", "x"), lat),
                "time_counter": ("time_counter", [0, 1], CLOCK),
            },
        )
    return files


def nemo_grid():
    lon, lat = place()
    return xr.Dataset(
        {"glamt": (("time", "y", "x"), lon[None]), "gphit": (("time", "y", "x"), lat[None])},
        {"time": ("time", [0], {"units": "seconds since 0000-01-01 00:00:00"})},
    )


def projected():
    crs = pyproj.CRS("+proj=stere +lat_0=90 +lat_ts=60 +lon_0=130 +R=6371000")
    to_map = pyproj.Proj(crs)
    x, y = (centre + 2000 * np.arange(-10, 11) for centre in to_map(180, 45))
    lon, lat = to_map(*np.meshgrid(x, y), inverse=True)
    u, v = flow(lon, lat)
    # On a polar map, east turns with the longitude.
    both = np.stack([(u + 1j * v) * np.exp(1j * np.radians(lon - 130))] * 2)

    def component(values, axis):
        described = {"standard_name": f"{axis}_sea_water_velocity", "grid_mapping": "map"}
        return ("time", "b", "a"), values, described | SPEED

    def axis(dim, values, name):
        return dim, values / 1000, {"standard_name": f"projection_{name}_coordinate", "units": "km"}

    return xr.Dataset(
        {
            "p": component(both.real, "x"),
            "q": component(both.imag, "y"),
            "map": ((), 0, crs.to_cf()),
        },
        {"a": axis("a", x, "x"), "b": axis("b", y, "y"), "time": ("time", [0, 1], CLOCK)},
    )


def with_false_origin_in_km():
    dataset = projected()
    del dataset["map"].attrs["crs_wkt"]
    dataset["map"].attrs |= {"false_easting": 400.0, "false_northing": -30.0}
    return dataset.assign_coords(
        a=dataset.a.copy(data=dataset.a.values + 400), b=dataset.b.copy(data=dataset.b.values - 30)
    )


def with_angle_to_y():
    dataset = roms()
    to_y = (dataset.angle + np.pi / 2).assign_attrs(
        standard_name="angle_of_rotation_from_east_to_y"
    )
    return dataset.drop_vars("angle").assign(turn=to_y)


def fvcom(on_nodes=False):
    lon, lat = (one.ravel() for one in place())
    lon = lon % 360
    cells = [(j, i) for j in range(NY - 1) for i in range(NX - 1)]
    first = np.array([j * NX + i for j, i in cells if not (8 <= j < 12 and 10 <= i < 14)])
    nv = np.vstack([first[:, None] + [0, 1, NX], first[:, None] + [1, NX + 1, NX]])
    lonc, latc = lon[nv].mean(axis=1), lat[nv].mean(axis=1)
    dims = ("time", "siglay", "node" if on_nodes else "nele")
    currents = {
        key: (dims, np.tile([top, 0 * top], (2, 1, 1)), {"long_name": name} | SPEED)
        for key, name, top in zip(
            "uv",
            ("Eastward Water Velocity", "Northward Water Velocity"),
            flow(lon, lat) if on_nodes else flow(lonc, latc),
            strict=True,
        )
    }
    return xr.Dataset(
        currents | {"nv": (("three", "nele"), nv.T + 1)},
        {
            "lon": ("node", lon),
            "lat": ("node", lat),
            "lonc": ("nele", lonc),
            "latc": ("nele", latc),
            "siglay": (("siglay", "node"), np.outer([-0.25, -0.75], lon > 0), {"positive": "up"}),
            "time": ("time", [0, 1], CLOCK),
        },
    )


GRID_KEYS = ["lon_rho", "lat_rho", "angle", "mask_rho"]
MODELS = {
    "ROMS": lambda: {"a": roms()},
    "ROMS without its angle": lambda: {"a": roms().drop_vars("angle")},
    "ROMS transposed": lambda: {"a": roms().transpose("xi_u", "xi_v", "xi_rho", ...)},
    "ROMS with a grid file": lambda: {"a": roms().drop_vars(GRID_KEYS), "b": roms()[GRID_KEYS]},
    "CROCO": lambda: {"a": roms().swap_dims(eta_u="eta_rho", xi_v="xi_rho")},
    "NEMO": nemo,
    "NEMO with coordinates": lambda: nemo() | {"coordinates": nemo_grid()},
    "faces before their cells": lambda: nemo(-0.5),
    "projected": lambda: {"a": projected()},
    "projected, reversed": lambda: {
        "a": projected().isel(a=slice(None, None, -1), b=slice(None, None, -1)).transpose("a", ...)
    },
    "projected, with a false origin": lambda: {"a": with_false_origin_in_km()},
    "with an angle to y": lambda: {"a": with_angle_to_y()},
    "values on nodes": lambda: {"a": fvcom(on_nodes=True)},
    "FVCOM": lambda: {"a": fvcom()},
}
MIDDLE = Box(179.88, 44.92, 180.12, 45.08)


@pytest.mark.parametrize("area", [None, MIDDLE])
@pytest.mark.parametrize("kind", MODELS)
def test_a_known_flow_on_a_turned_grid_comes_back_east_and_north(kind, area, tmp_path):
    run = read(tmp_path, MODELS[kind](), area=area)
    assert not run.skipped
    grid = run.currents.grid
    lon, lat = grid.points
    middle = (abs(lon % 360 - 180) < 0.121) & (abs(lat - 45) < 0.081)
    assert middle.sum() > 50
    assert area is None or middle.all()
    assert grid.spacing_km == pytest.approx((2, 2), rel=0.15)
    # A triangle has one value. Elsewhere, half a cell is worth 0.013 m/s.
    tolerance = 0.025 if kind == "FVCOM" else 0.001
    for found, true in zip((run.currents.u, run.currents.v), flow(lon, lat), strict=True):
        assert abs(found - true)[:, middle].max() < tolerance


@pytest.mark.parametrize("model", [roms(island=True), fvcom()])
def test_land_is_kept_and_values_under_it_stay_out(model, tmp_path):
    currents = read(tmp_path, {"a": model}).currents
    lon, lat = currents.grid.points
    to_island = GEOD.inv(lon, lat, np.full(lon.size, 180), np.full(lon.size, 45))[2]
    assert 2500 < to_island.min() < 6000
    assert abs(currents.u - flow(lon, lat)[0]).max() < 0.04
    assert currents.grid.size == pytest.approx(NY * NX - 40, rel=0.1)


def test_masked_faces_do_not_count_in_the_means(tmp_path):
    model = roms(island=True)
    model["mask_u"], model["mask_v"] = ((model[key][0, 1] != 3).drop_attrs() for key in "uv")
    figures = read(tmp_path, {"a": model.drop_vars("mask_rho")}).figures
    u, v = flow(*(one[model.mask_rho > 0] for one in place()))
    assert [figures["mean_u_m_s"], figures["mean_v_m_s"]] == pytest.approx(
        [u.mean(), v.mean()], abs=0.002
    )


def test_zeros_on_a_curved_grid_are_land(tmp_path):
    files = nemo()
    files["U"].uo[:, 8:12, 9:14] = files["V"].vo[:, 7:12, 10:14] = 0
    assert "16 model points are always exactly zero" in read(tmp_path, files).notes[0]


def test_an_unturned_roms_grid_keeps_its_own_points(tmp_path):
    model = roms().drop_vars("angle")
    lon, lat = 0.02 * np.arange(NX), 0.03 * np.arange(NY) ** 1.1
    model.lon_rho[:], model.lat_rho[:] = np.meshgrid(lon, lat)
    model.u[:], model.v[:] = 0.1, 0.2
    currents = read(tmp_path, {"a": model}).currents
    assert currents.grid.lat == pytest.approx(lat)
    assert currents.grid.sea.all()
    assert currents.v == pytest.approx(0.2, abs=1e-4)


@pytest.mark.parametrize("kind", ["ROMS", "NEMO", "projected", "FVCOM"])
def test_another_sea_is_refused(kind, tmp_path):
    run = read(tmp_path, MODELS[kind](), area=Box(3, 42, 4, 43))
    assert "misses the radars' area" in run.skipped[0].reason


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"U": nemo()["U"]}, "no northward current"),
        ({"V": nemo()["V"]}, "no eastward current"),
        ({"grid": nemo_grid()}, "no model file needs it"),
        ({"a": roms().drop_vars(GRID_KEYS)}, "add the model's grid file"),
    ],
)
def test_a_file_without_the_one_it_needs_is_skipped(files, reason, tmp_path):
    run = read(tmp_path, files)
    assert run.currents is None
    assert reason in run.skipped[0].reason


def test_times_with_only_one_component_are_counted(tmp_path):
    files = nemo()
    run = read(tmp_path, files | {"V": files["V"].isel(time_counter=[1])})
    assert run.figures["times"] == 1
    assert "1 model times have only one component and were left out." in run.notes
