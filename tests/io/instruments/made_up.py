"""Small instrument files with a known current, and checks of what is read from them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from blending.core.cautions import cautions_in
from blending.io.hints import Hints
from blending.io.inventory import read_files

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
