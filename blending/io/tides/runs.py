"""One run of a user's model, read a few days at a time."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import sparse

from blending.core.arrays import Floats, Times
from blending.core.currents import Currents
from blending.core.geometry import Box
from blending.core.times import HOUR, typical_step
from blending.errors import FileError
from blending.io.files import netcdf
from blending.io.files.sources import Source, sources
from blending.io.model import ModelReader
from blending.io.model.clock import read_times, with_origin
from blending.io.model.families import standardised
from blending.io.model.grid_file import has_grid
from blending.io.model.positions import Locator
from blending.io.model.variables import HOW_TO_NAME, find_currents
from blending.io.tides.fields import find, in_si, only_on

_LEVEL_NAMES = ("zeta", "zos", "ssh", "sossheig", "elev", "elevation", "surf_el")
_BLOCK_VALUES = 5_000_000
# Between sparser outputs, a straight line misses over an eighth of the tide.
LONGEST_STEP = 2 * HOUR


@dataclass(frozen=True)
class Variables:
    """What a file may not make plain: the currents, the sea level and the start of time."""

    currents: tuple[str, str] | None = None
    level: str = ""
    time_origin: str = ""


class RunFiles:
    """The files under one path. `skipped` holds those that are no model output."""

    def __init__(self, path: str, variables: Variables) -> None:
        self.path, self._variables = path, variables
        self.skipped: list[FileError] = []
        self.notes: dict[str, None] = {}
        self.simulated = False
        self._currents: list[tuple[Source, Times]] = []
        self._levels: list[Source] = []
        self._grids: list[Source] = []
        for _, source in sources([path]):
            if isinstance(source, FileError):
                raise source
            if not (netcdf.is_dataset(source) and self._index(source)):
                self.skipped.append(FileError(source.name, "it holds no model output"))

    def current_times(self) -> Times:
        if not self._currents:
            raise FileError(self.path, f"it has no currents that are described so; {HOW_TO_NAME}")
        times = np.unique(np.concatenate([times for _, times in self._currents]))
        if (step := typical_step(times)) > LONGEST_STEP:
            raise FileError(
                self.path,
                f"its currents come every {step / HOUR:g} hours, and a tide needs them at least "
                f"every {LONGEST_STEP / HOUR:g}",
            )
        return times

    def currents(self, area: Box, times: Times) -> Currents:
        """The surface currents around these times, from only the files that reach them."""
        period = (times[0] - LONGEST_STEP, times[-1] + LONGEST_STEP)
        reader = ModelReader(area, period, self._variables.currents, self._variables.time_origin)
        within = [s for s, t in self._currents if t.max() >= period[0] and t.min() <= period[1]]
        run = reader.read(within + self._grids)
        needed = {source.name for source in within}
        for error in run.skipped:
            if error.path in needed:
                raise error
        if run.currents is None:
            raise FileError(self.path, "it has no currents in part of the radars' period")
        self.notes |= dict.fromkeys(note for note in run.notes if "were not read" not in note)
        return run.currents

    def levels(self, shape: tuple[int, ...], weights: sparse.csr_array) -> tuple[Times, Floats]:
        """Sea level on (time, place), from weights on (place, cell) of a grid of this shape."""
        if not self._levels:
            raise FileError(
                self.path, "it has no sea level for the altimetry; name it with --level"
            )
        times, series = [], []
        for source in self._levels:
            with netcdf.opened(source) as dataset:
                with_origin(dataset, self._variables.time_origin, [])
                field = self._level(source.name, dataset)
                assert field is not None
                time_dim, own = read_times(source.name, dataset, field)
                locator, dims = Locator(source.name, dataset), field.dims
                at = locator.on(dims)
                yx = at.dims if at else locator.horizontal(tuple(d for d in dims if d != time_dim))
                if tuple(field.sizes[dim] for dim in yx) != shape:
                    raise FileError(source.name, f"{field.name} is not on the perturbations' grid")
                if time_dim is None:
                    field = field.expand_dims(time_dim := "lone time")
                length = max(1, _BLOCK_VALUES // weights.shape[1])
                for first in range(0, len(own), length):
                    block = field.isel({time_dim: slice(first, first + length)})
                    values = in_si(source.name, only_on(source.name, block, (time_dim, *yx)))
                    series.append((weights @ values.reshape(len(values), -1).T).T)
                times.append(own)
        unique, firsts = np.unique(np.concatenate(times), return_index=True)
        return unique[~np.isnat(unique)], np.concatenate(series)[firsts[~np.isnat(unique)]]

    def _index(self, source: Source) -> bool:
        with netcdf.opened(source) as raw:
            dataset = standardised(source.name, with_origin(raw, self._variables.time_origin, []))
            self.simulated |= netcdf.is_simulated(dataset)
            currents = find_currents(source.name, dataset, self._variables.currents)
            if choice := currents.get("u") or currents.get("v"):
                times = read_times(source.name, dataset, dataset[choice.key])[1]
                self._currents.append((source, times[~np.isnat(times)]))
            if has_level := self._level(source.name, dataset) is not None:
                self._levels.append(source)
            if is_grid := not currents and has_grid(dataset):
                self._grids.append(source)
        return bool(currents) or has_level or is_grid

    def _level(self, name: str, dataset: xr.Dataset) -> xr.DataArray | None:
        return find(name, dataset, "sea_surface_height", _LEVEL_NAMES, self._variables.level)
