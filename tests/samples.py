"""Small made-up inputs with known answers. They share no code with the product's writers."""

import numpy as np
import pandas as pd
import xarray as xr

from blending.core.currents import Currents
from blending.core.grid import Grid
from blending.core.problem import Problem
from blending.core.radials import Radials

START = np.datetime64("2020-03-01T00:00:00")
HOUR = np.timedelta64(3600, "s")
# Open sea off the Sunda Strait, where the bundled coast saves clipping the world's.
SITES = {"WEST": (104.3, -7.7), "EAST": (104.7, -7.7)}
SILENT_HOUR = 5


def lluv(
    rows, columns="LOND LATD VELO HEAD", *, site="TEST", time=START, origin=(104.3, -7.7), header=""
):
    table = "".join(
        " ".join(f"{value:.7g}" if i > 1 else f"{value:.7f}" for i, value in enumerate(row)) + "\n"
        for row in rows
    )
    return (
        '%CTF: 1.00\n%FileType: LLUV rdls "RadialMap"\n'
        f'%Site: {site} ""\n%TimeStamp: {pd.Timestamp(time):%Y %m %d  %H %M %S}\n'
        f"%Origin: {origin[1]} {origin[0]}\n{header}%TableType: LLUV RDL9\n"
        f"%TableColumnTypes: {columns}\n%TableRows: {len(rows)}\n%TableStart:\n"
        f"%% a comment\n{table}%TableEnd:\n%End:\n"
    )


def fan(origin, rings=12, step_km=3.0, bearings=range(-70, 71, 10)):
    """Longitude, latitude and heading of cells north of a site, on a flat Earth."""
    km, bearing = (x.ravel() for x in np.meshgrid(step_km * np.arange(1, rings + 1), bearings))
    lon = origin[0] + km * np.sin(np.radians(bearing)) / (111.3 * np.cos(np.radians(origin[1])))
    return lon, origin[1] + km * np.cos(np.radians(bearing)) / 110.6, (bearing + 180.0) % 360


def model_dataset(u, v, times, lon, lat):
    shape = (len(times), len(lat), len(lon))

    def component(values, direction):
        described = {"standard_name": f"{direction}_sea_water_velocity", "units": "m s-1"}
        return ("time", "latitude", "longitude"), np.broadcast_to(values, shape).copy(), described

    return xr.Dataset(
        {"uo": component(u, "eastward"), "vo": component(v, "northward")},
        {
            "time": np.asarray(times, dtype="datetime64[ns]"),
            "latitude": ("latitude", lat, {"units": "degrees_north"}),
            "longitude": ("longitude", lon, {"units": "degrees_east"}),
        },
    )


def write_small_case(folder, hours=12, sites=SITES):
    """The sea flows due north-east at 0.3 m/s in each component.

    So does the model, but for a random uniform error in each hour after the first. Neither radar
    reports at `SILENT_HOUR`.
    """
    rng = np.random.default_rng(0)
    (folder / "radials").mkdir()
    for number, (site, origin) in enumerate(sites.items()):
        lon, lat, heading = fan(origin)
        for hour in set(range(hours)) - {SILENT_HOUR}:
            velocity = 30 * (np.sin(np.radians(heading)) + np.cos(np.radians(heading)))
            rows = np.column_stack([lon, lat, velocity + rng.normal(0, 3, lon.size), heading])
            text = lluv(rows, site=site, time=START + hour * HOUR, origin=origin)
            (folder / "radials" / f"{number}_{hour:02}.ruv").write_text(text)

    lon, lat = np.linspace(103.9, 105.1, 19), np.linspace(-7.8, -7.2, 10)
    times = START + HOUR * np.arange(hours + 8)
    u, v = (
        0.3
        + rng.normal(0, 0.15, (2, len(times), 1, 1))
        + rng.normal(0, 0.03, (2, len(times), 10, 19))
    )
    u[0] = v[0] = 0.3
    model_dataset(u, v, times, lon, lat).to_netcdf(folder / "model.nc")
    return folder


def open_sea(nx=9, ny=7, step=0.1):
    return Grid(104.1 + step * np.arange(nx), -7.8 + step * np.arange(ny), np.ones((ny, nx), bool))


def radials_of(site, origin, lon, lat, heading, velocity, error=0.04):
    times = START + HOUR * np.arange(len(velocity))
    errors = np.broadcast_to(error, velocity.shape)
    return Radials(
        site, origin, times, lon, lat, heading, velocity, errors, np.zeros(velocity.shape, bool)
    )


def random_problem(seed, members=40, hours=6, rings=5):
    """Two sites with gaps, an island, and a model whose states are smooth at two scales."""
    rng = np.random.default_rng(seed)
    grid = open_sea()
    grid.sea[2, 3] = False
    lon, lat = grid.points
    waves = rng.normal(0, 6, (30, 2))
    patterns = np.cos(waves @ [lon, lat] + rng.uniform(0, 6, (30, 1)))
    state = np.hstack([rng.normal(0, 0.05, (members, 30)) @ patterns for _ in "uv"])
    state += rng.normal(0, 0.01, state.shape)
    sites = []
    for site, origin in SITES.items():
        cells = fan(origin, rings, 5.0, range(-40, 41, 20))
        velocity = rng.normal(0, 0.2, (hours, cells[0].size))
        velocity[rng.random(velocity.shape) < 0.25] = np.nan
        sites.append(
            radials_of(site, origin, *cells, velocity, rng.uniform(0.02, 0.1, velocity.shape))
        )
    model = Currents(grid, START + HOUR * np.arange(members), state)
    return Problem(grid, sites[0].times, tuple(sites), model)


def write_instruments(folder, u=0.3, v=0.3, hours=12):
    """A meter and a drifter in the small case's sea, and a meter far from it."""
    folder.mkdir(exist_ok=True)
    times = START + HOUR * np.arange(hours)
    for name, lon in (("mooring", 104.5), ("far", 110.0)):
        rows = "".join(f"{time}Z,{lon},-7.55,{u},{v},0.1,0\n" for time in times)
        (folder / f"{name}.csv").write_text(f"time,lon,lat,u_2m,v_2m,u_8m,v_8m\n{rows}")
    degrees = 3.6 / 111.195 * np.arange(hours)
    track = zip(
        times, 104.42 + u * degrees / np.cos(np.radians(7.55)), -7.6 + v * degrees, strict=True
    )
    rows = "".join(f"{time}Z,{lon:.6f},{lat:.6f}\n" for time, lon, lat in track)
    (folder / "buoy.csv").write_text(f"time,lon,lat\n{rows}")
    return folder
