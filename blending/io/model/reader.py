"""Gathering a model's files, which may each hold some times, one component, or only the grid."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

import numpy as np
import xarray as xr

from blending.compute.disk_arrays import Spool
from blending.compute.progress import Progress, quiet
from blending.core.cautions import Caution
from blending.core.currents import Currents
from blending.core.geometry import Box
from blending.errors import FileError
from blending.io.files import netcdf
from blending.io.files.sources import Source
from blending.io.model.clock import Period, with_origin
from blending.io.model.component import Component, cell_centres, read_component
from blending.io.model.description import Description
from blending.io.model.families import standardised
from blending.io.model.families.standard import DEGREES
from blending.io.model.grid_file import GridFile, has_grid
from blending.io.model.join import join
from blending.io.model.layouts import Layout
from blending.io.model.positions import Locator
from blending.io.model.surface import Surface, combine, fits, same_points
from blending.io.model.variables import DIRECTIONS, HOW_TO_NAME, Choice, find_currents, no_currents

Read = TypeVar("Read", Component, Surface)
Same = TypeVar("Same", bound=Layout)
_MOST_GRIDS = 8


@dataclass
class ModelRun:
    """A run's currents, if any of its files could be used, and the files that were not."""

    currents: Currents | None = None
    description: Description | None = None
    figures: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    skipped: list[FileError] = field(default_factory=list)
    simulated: bool = False


class ModelReader:
    """Reads the surface currents in `area` and `period`.

    `variables` names u and v, and `origin` starts a clock that gives no start of its own.
    """

    def __init__(
        self,
        area: Box | None = None,
        period: Period | None = None,
        variables: tuple[str, str] | None = None,
        origin: str = "",
    ) -> None:
        self._area, self._period, self._variables, self._origin = area, period, variables, origin
        self._surfaces: list[Surface] = []
        # Components whose partner is in another file.
        self._waiting: dict[str, list[Component]] = {"u": [], "v": []}
        self._grids: deque[GridFile] = deque(maxlen=_MOST_GRIDS)
        self._grid_of: dict[str, GridFile] = {}
        self._reasons: dict[str, str] = {}
        self._notes: dict[str, list[str]] = {}
        self._simulated: set[str] = set()
        self._held = {"u": 0, "v": 0}
        self._spool = Spool()
        self._layouts: deque[Layout] = deque(maxlen=4)

    def read(self, sources: Sequence[Source], progress: Progress = quiet) -> ModelRun:
        """The run that most of the files make up. Those without a grid are read after the rest."""
        postponed: list[Source] = []
        done = 0
        for queue in (sources, postponed):
            for source in queue:
                progress(done / len(sources), "Reading the model")
                may_wait = queue is sources and len(sources) > 1
                try:
                    with netcdf.opened(source) as dataset:
                        if not self._add(source.name, dataset, may_wait=may_wait):
                            postponed.append(source)
                            continue
                except FileError as error:
                    self._reasons[source.name] = error.reason
                done += 1
        return self._finish([source.name for source in sources])

    def _add(self, name: str, raw: xr.Dataset, *, may_wait: bool) -> bool:
        """False for a file that waits for the grid of another."""
        notes = self._notes[name] = []
        dataset = standardised(name, with_origin(raw, self._origin, notes))
        choices = find_currents(name, dataset, self._variables)
        if netcdf.is_simulated(dataset):
            self._simulated.add(name)
        if has_grid(dataset):
            # SCHISM's mesh comes with depth means, which give way to the layers in other files.
            if all(choice.depth_mean for choice in choices.values()):
                self._keep_grid(name, dataset)
        elif not choices:
            raise no_currents(name, dataset, self._variables)
        elif dataset.attrs.get("seablend_grid_file") and may_wait:
            return False
        if choices:
            self._add_currents(name, dataset, choices, notes)
        return True

    def _keep_grid(self, name: str, dataset: xr.Dataset) -> None:
        grid = next((known for known in self._grids if known.is_in(dataset)), None)
        if grid is None:
            self._grids.append(grid := GridFile(name, dataset))
        grid.add_masks(name, dataset, self._period)
        self._reasons[name] = (
            f"it holds a grid, but no model file needs it; if it holds currents, {HOW_TO_NAME}"
        )

    def _add_currents(
        self, name: str, dataset: xr.Dataset, choices: dict[str, Choice], notes: list[str]
    ) -> None:
        field = dataset[next(iter(choices.values())).key]
        grid = None
        if dataset.attrs.get("seablend_grid_file") and not has_grid(dataset):
            grid = next((one for one in self._grids if one.fits(dataset, field)), None)
            dataset = grid.joined(dataset) if grid else _on_nominal_axes(dataset, notes)
        locator = Locator(name, dataset)
        centres = cell_centres(locator, self._area, self._period)
        read = {}
        for axis, choice in choices.items():
            one = read_component(
                locator, choice, centres, self._area, self._period, self._held[axis], notes
            )
            # NEMO's faces have positions of their own, which may show the grid to be another's.
            if grid and one.centres and not fits(one.centres, one):
                one, grid, centres = replace(one, centres=None), None, None
            read[axis] = one
        if len(read) == 2:
            self._surfaces.append(self._kept(combine(read["u"], read["v"], notes)))
        else:
            for axis, one in read.items():
                shared = one.centres and self._shared(one.centres)
                self._waiting[axis].append(self._kept(replace(one, centres=shared)))
        for axis, one in read.items():
            self._held[axis] += one.values.size
        if grid:
            self._grid_of[name] = grid

    def _finish(self, names: list[str]) -> ModelRun:
        run, reasons = ModelRun(), self._reasons
        surfaces = [*self._surfaces, *self._paired(reasons, run.notes)]
        if layered := [one for one in surfaces if not one.depth_mean]:
            for source in (x for one in surfaces if one.depth_mean for x in one.sources):
                reasons[source] = "it holds depth means, and other files hold the surface"
        elif surfaces:
            run.notes.append(
                Caution(
                    "depth mean",
                    "the model's currents are means over depth, and radars see the top "
                    "metre. They differ where wind or layers shear the flow.",
                )
            )
        parts = _on_commonest_grid(layered or surfaces, reasons)
        used = {source for part in parts for source in part.sources}
        used |= {name for x in used & self._grid_of.keys() for name in self._grid_of[x].names}
        if parts:
            try:
                run.currents, run.figures = join(parts, self._area, run.notes)
                run.description = parts[0].description
            except FileError as error:
                reasons |= dict.fromkeys(used, error.reason)
                used = set()
        own_notes = [note for name in names if name in used for note in self._notes[name]]
        run.notes = list(dict.fromkeys(own_notes + run.notes))
        run.skipped = [FileError(name, reasons[name]) for name in names if name not in used]
        run.simulated = bool(used & self._simulated)
        return run

    def _kept(self, read: Read) -> Read:
        return replace(read, layout=self._shared(read.layout), values=self._spool.keep(read.values))

    def _shared(self, layout: Same) -> Same:
        """One copy of the positions, which in an hourly file are as large as its currents."""
        for known in self._layouts:
            if _equal(known, layout):
                return cast(Same, known)
        self._layouts.append(layout)
        return layout

    def _paired(self, reasons: dict[str, str], notes: list[str]) -> Iterator[Surface]:
        """Waiting components that share times."""
        for axis, other in ("uv", "vu"):
            for component in self._waiting[axis]:
                reasons[component.source] = (
                    f"it has no {DIRECTIONS[other]} current, and no other file has one at its "
                    f"times; if it holds both components, {HOW_TO_NAME}"
                )
        unpaired = {axis: {c: set(c.times) for c in self._waiting[axis]} for axis in "uv"}
        for u, v in self._sharing_times():
            try:
                surface = combine(u, v, notes)
            except FileError as error:
                reasons[u.source] = reasons[v.source] = error.reason
                continue
            unpaired["u"][u] -= set(surface.times)
            unpaired["v"][v] -= set(surface.times)
            yield self._kept(surface)
        left = [
            times for one in unpaired.values() for c, times in one.items() if times < set(c.times)
        ]
        if count := sum(map(len, left)):
            notes.append(f"{count} model times have only one component and were left out.")

    def _sharing_times(self) -> Iterator[tuple[Component, Component]]:
        at_time: dict[np.datetime64, list[Component]] = defaultdict(list)
        for v in self._waiting["v"]:
            for time in v.times:
                at_time[time].append(v)
        for u in self._waiting["u"]:
            partners = (v for time in u.times for v in at_time[time])
            for v in dict.fromkeys(partners):
                yield u, v


def _on_nominal_axes(dataset: xr.Dataset, notes: list[str]) -> xr.Dataset:
    if "nominal_lon" not in dataset.variables:
        return dataset
    notes.append(
        "The model's axes are taken for its positions. If its grid is curved or turned, they are "
        "wrong: add the model's static or grid file."
    )
    lon, lat = (dataset[f"nominal_{axis}"].assign_attrs(x) for axis, x in DEGREES.items())
    angle = lon.dims, np.broadcast_to(0.0, lon.shape)
    return dataset.assign(centre_lon=lon, centre_lat=lat, centre_angle=angle)


def _equal(a: Layout, b: Layout) -> bool:
    return type(a) is type(b) and all(
        np.array_equal(ours, theirs, equal_nan=isinstance(ours, np.ndarray) and theirs is not None)
        for ours, theirs in zip(vars(a).values(), vars(b).values(), strict=True)
    )


def _on_commonest_grid(surfaces: list[Surface], reasons: dict[str, str]) -> list[Surface]:
    groups: list[list[Surface]] = []
    for surface in surfaces:
        group = next((one for one in groups if same_points(one[0].layout, surface.layout)), None)
        if group is None:
            groups.append([surface])
        else:
            group.append(surface)
    best = max(groups, key=lambda one: (len(one), sum(s.times.size for s in one)), default=[])
    for surface in surfaces:
        for source in surface.sources:
            reasons[source] = f"its grid differs from that of {best[0].sources[0]}"
    return best
