"""Radials and totals from NetCDF: the European, US and Australian layouts and their like."""

import numpy as np
import xarray as xr

from blending.core.extent import EVERYTHING, Extent
from blending.errors import FileError
from blending.io.radar.netcdf.radials import read_radials
from blending.io.radar.netcdf.recognition import (
    holds_a_model,
    is_radar_product,
    radial_velocity,
    speed_and_direction,
)
from blending.io.radar.netcdf.samples import Samples, during
from blending.io.radar.netcdf.totals import read_totals
from blending.io.radar.origin import crossing
from blending.io.radar.radial_map import RadialMap


def read_radar_netcdf(
    name: str, dataset: xr.Dataset, extent: Extent = EVERYTHING, *, is_radar: bool = False
) -> list[RadialMap] | None:
    """One map for each time that has data, or None unless it `is_radar` or shows itself to be."""
    is_radar = is_radar or is_radar_product(dataset)
    if radial_velocity(dataset) is None and not is_radar and not _along_beams(name, dataset):
        return None
    dataset = during(name, dataset, extent)
    if (velocity := radial_velocity(dataset)) is not None:
        return read_radials(Samples(name, dataset, velocity))
    if (polar := speed_and_direction(dataset)) and _along_beams(name, dataset):
        return read_radials(Samples(name, dataset, *polar), polar[1])
    return read_totals(name, dataset)


def _along_beams(name: str, dataset: xr.Dataset) -> bool:
    """Whether it holds speeds whose directions all point to one site, or away from it."""
    if (polar := speed_and_direction(dataset)) is None or holds_a_model(dataset):
        return False
    try:
        samples = Samples(name, dataset, *polar)
    except FileError:
        return False
    # The lines of a few cells can meet by chance.
    cells = np.unique(samples.lon + 1j * samples.lat).size
    directions = samples.of(polar[1])
    return cells > 20 and crossing(samples.lon, samples.lat, directions, at_site=False) is not None
