"""Radials and totals from NetCDF: the European, US and Australian layouts and their like."""

import xarray as xr

from blending.core.extent import EVERYTHING, Extent
from blending.io.radar.netcdf.radials import read_radials
from blending.io.radar.netcdf.recognition import is_radar_product, radial_velocity
from blending.io.radar.netcdf.samples import during
from blending.io.radar.netcdf.totals import read_totals
from blending.io.radar.radial_map import RadialMap


def read_radar_netcdf(
    name: str, dataset: xr.Dataset, extent: Extent = EVERYTHING
) -> list[RadialMap] | None:
    """One map for each time that has data, or None if no radar measured this dataset."""
    if radial_velocity(dataset) is None and not is_radar_product(dataset):
        return None
    dataset = during(name, dataset, extent)
    if (velocity := radial_velocity(dataset)) is not None:
        return read_radials(name, dataset, velocity)
    return read_totals(name, dataset)
