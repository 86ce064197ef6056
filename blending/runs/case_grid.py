"""The grid of a case: the model's, a finer one, or one that is fitted to the radars."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blending.core.grid import Grid
from blending.core.operator import reaches
from blending.core.radials import Radials
from blending.errors import FileError
from blending.io.coast import land_within, on_land, sea_mask
from blending.io.files.sources import listed
from blending.prepare.domain import (
    covered_area,
    model_spacing_km,
    radar_grid,
    rectangular_grid,
    regridded,
)
from blending.prepare.pipeline import Preparation
from blending.runs.inputs import RawData


def check_overlap(raw_data: RawData) -> None:
    model, sites = raw_data.model, raw_data.radials
    if model and not any(reaches(model.grid, site.lon, site.lat).any() for site in sites):
        raise FileError(
            listed(raw_data.inputs.model),
            f"the model's sea misses the radars' area, {covered_area(sites)}",
        )


def on_wanted_grid(raw_data: RawData, preparation: Preparation, notes: list[str]) -> RawData:
    """With its model, and any truth, on the grid of the blend. A twin's grid suits its radars."""
    model, truth, km = raw_data.model, raw_data.truth, preparation.grid_km
    if model and not (km or truth):
        km = model_spacing_km(model.grid, raw_data.radials)
    if not (model and km) or km == "model":
        return raw_data
    notes.append(
        f"The model is interpolated from {np.mean(model.grid.spacing_km):.2g} km to a grid of "
        f"{km:g} km{'' if preparation.grid_km else ', to keep the detail of the radars'} (grid_km)."
    )
    model, truth = (x and regridded(x, km, sea_mask) for x in (model, truth))
    return replace(raw_data, model=model, truth=truth)


def grid_for(sites: Sequence[Radials], preparation: Preparation) -> Grid:
    spacing_km = None if preparation.grid_km == "model" else preparation.grid_km
    if not preparation.fit_grid:
        return rectangular_grid(sites, spacing_km, sea_mask)
    # Cells that the operator flagged or that lie on land have no say in a fitted grid.
    land = land_within(covered_area(sites).padded(10))
    kept = (
        r.without(r.flagged & preparation.use_flags | on_land(land, r.lon, r.lat)) for r in sites
    )
    return radar_grid([r for r in kept if r.count] or sites, spacing_km, sea_mask)
