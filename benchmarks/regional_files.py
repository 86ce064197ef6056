"""Simulated files of any size, for timing. Their values repeat, and say nothing of skill."""

from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np

from blending.compute.disk_arrays import blocks
from blending.core.radials import Radials
from blending.core.times import HOUR
from blending.io.writers.lluv import write_simulated_lluv

# Open sea, south of the Sunda Strait.
WEST, SOUTH = 102.0, -12.0
START = np.datetime64("2020-01-01T00:00:00")
_DIFFERENT_MAPS, _WAVES, _COVERAGE = 25, 150, 0.6


class Size(NamedTuple):
    sites: int
    cells: int
    hours: int
    model_hours: int
    across: int
    degrees: float


def write_files(size: Size, folder: Path) -> None:
    rng = np.random.default_rng(0)
    _write_model(size, folder / "model.nc", rng)
    for number in range(size.sites):
        _write_site(size, number, folder / "radials", rng)


def _write_model(size: Size, path: Path, rng: np.random.Generator) -> None:
    offsets = np.linspace(0, size.degrees, size.across)
    x, y = (axis.ravel() for axis in np.meshgrid(offsets, offsets))
    phase = rng.normal(0, 6, (_WAVES, 2)) @ [x, y] + rng.uniform(0, 7, (_WAVES, 1))
    waves = (0.3 / np.sqrt(_WAVES) * np.cos(phase)).astype(np.float32)
    axes = {
        "time": (np.arange(size.model_hours), f"hours since {START}"),
        "lat": (SOUTH + offsets, "degrees_north"),
        "lon": (WEST + offsets, "degrees_east"),
    }
    with netCDF4.Dataset(path, "w") as file:
        file.simulated = "true"
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
            file[name].units = units
        for name, direction in (("u", "eastward"), ("v", "northward")):
            field = file.createVariable(name, "f4", tuple(axes))
            field.setncatts({"standard_name": f"{direction}_sea_water_velocity", "units": "m s-1"})
            for rows in blocks(size.model_hours, x.size):
                amplitudes = rng.standard_normal((rows.stop - rows.start, _WAVES), np.float32)
                field[rows] = (amplitudes @ waves).reshape(-1, size.across, size.across)


def _write_site(size: Size, number: int, folder: Path, rng: np.random.Generator) -> None:
    """Sites stand in turn on the west and the east side, and look across."""
    side, pairs = number % 2, -(-size.sites // 2)
    lon = WEST + size.degrees * (0.1 + 0.8 * side)
    lat = SOUTH + size.degrees * (number // 2 + 1) / (pairs + 1)
    rings = round(np.sqrt(size.cells))
    reach = np.linspace(0.05, 0.55, rings)[:, None] * size.degrees
    bearing = np.linspace(35, 145, size.cells // rings) + 180 * side
    place = (reach * np.exp(1j * np.radians(90 - bearing))).ravel()
    shape = _DIFFERENT_MAPS, place.size
    velocity = np.where(rng.random(shape) < _COVERAGE, rng.normal(0, 0.25, shape), np.nan)
    radials = Radials(
        f"SIM{number}",
        (lon, lat),
        START + HOUR * np.arange(_DIFFERENT_MAPS),
        lon + place.real,
        lat + place.imag,
        np.tile(bearing + 180, rings) % 360,
        velocity,
        np.full(shape, 0.05),
        np.zeros(shape, bool),
    )
    write_simulated_lluv(radials, own := folder / radials.site)

    def stamp(hour: int) -> str:
        return f"{(START + hour * HOUR).item():%Y %m %d  %H %M %S}"

    texts = [file.read_text() for file in sorted(own.iterdir())]
    for hour in range(_DIFFERENT_MAPS, size.hours):
        like = hour % _DIFFERENT_MAPS
        (own / f"{hour}.ruv").write_text(texts[like].replace(stamp(like), stamp(hour), 1))
