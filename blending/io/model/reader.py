"""Gathering a model's files, which may each hold some times, one component, or only the grid."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar, cast

import numpy as np
import xarray as xr

from blending.compute.disk_arrays import Spool
from blending.core.currents import Currents
from blending.core.geometry import Box
from blending.errors import FileError
from blending.io.files.netcdf import is_simulated
from blending.io.model.axes import Period
from blending.io.model.component import Component, cell_centres, read_component
from blending.io.model.join import join
from blending.io.model.layouts import Curved, Layout
from blending.io.model.positions import Locator
from blending.io.model.surface import Surface, combine, fits, same_points
from blending.io.model.variables import DIRECTIONS, HOW_TO_NAME, find_currents, no_currents

Read = TypeVar("Read", Component, Surface)
Same = TypeVar("Same", bound=Layout)


@dataclass
class ModelRun:
    """A run's currents, if any of its files could be used, and the files that were not."""

    currents: Currents | None = None
    figures: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    skipped: list[FileError] = field(default_factory=list)
    simulated: bool = False


class ModelReader:
    """Reads the surface currents in `area` and `period`. `variables` names u and v."""

    def __init__(
        self,
        area: Box | None = None,
        period: Period | None = None,
        variables: tuple[str, str] | None = None,
    ) -> None:
        self._area, self._period, self._variables = area, period, variables
        self._names: list[str] = []
        self._surfaces: list[Surface] = []
        # What needs another file: a lone component its partner, or a pair its grid.
        self._waiting: dict[str, list[Component]] = {"u": [], "v": []}
        self._grids: dict[str, Curved] = {}
        self._notes: dict[str, list[str]] = {}
        self._simulated: set[str] = set()
        self._held = {"u": 0, "v": 0}
        self._spool = Spool()
        self._layouts: deque[Layout] = deque(maxlen=4)

    def add(self, name: str, dataset: xr.Dataset) -> None:
        """Read what is needed of one file, or raise FileError."""
        choices = find_currents(name, dataset, self._variables)
        locator = Locator(name, dataset)
        centres = cell_centres(locator, self._area)
        notes: list[str] = []
        read = {
            axis: read_component(
                locator, choice, centres, self._area, self._period, self._held[axis], notes
            )
            for axis, choice in choices.items()
        }
        if not read:
            if centres is None:
                raise no_currents(name, dataset, self._variables)
            self._grids[name] = centres
        elif len(read) == 2 and (centres or not isinstance(read["u"].layout, Curved)):
            self._surfaces.append(self._kept(combine(read["u"], read["v"], centres, notes)))
        else:
            for axis, component in read.items():
                self._waiting[axis].append(self._kept(component))
            if centres:
                self._grids[name] = self._shared(centres)
        for axis, component in read.items():
            self._held[axis] += component.values.size
        self._names.append(name)
        self._notes[name] = notes
        if is_simulated(dataset):
            self._simulated.add(name)

    def finish(self) -> ModelRun | None:
        """The run that most of the files make up, or None if no file was added."""
        if not self._names:
            return None
        run = ModelRun()
        reasons = dict.fromkeys(
            self._grids,
            f"it holds a grid, but no model file needs it; if it holds currents, {HOW_TO_NAME}",
        )
        grid_of: dict[str, str] = {}
        surfaces = [*self._surfaces, *self._paired(reasons, grid_of, run.notes)]
        parts = _on_commonest_grid(surfaces, reasons)
        used = {source for part in parts for source in part.sources}
        used |= {grid_of[source] for source in used & grid_of.keys()}
        if parts:
            try:
                run.currents, run.figures = join(parts, self._area, run.notes)
            except FileError as error:
                reasons |= dict.fromkeys(used, error.reason)
                used = set()
        own_notes = [note for name in self._names if name in used for note in self._notes[name]]
        run.notes = list(dict.fromkeys(own_notes + run.notes))
        run.skipped = [FileError(name, reasons[name]) for name in self._names if name not in used]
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

    def _paired(
        self, reasons: dict[str, str], grid_of: dict[str, str], notes: list[str]
    ) -> Iterator[Surface]:
        """Waiting components that share times, each pair with the grid file that fits it."""
        for axis, other in ("uv", "vu"):
            for component in self._waiting[axis]:
                reasons[component.source] = (
                    f"it has no {DIRECTIONS[other]} current, and no other file has one at its "
                    f"times; if it holds both components, {HOW_TO_NAME}"
                )
        unpaired = {axis: {c: set(c.times) for c in self._waiting[axis]} for axis in "uv"}
        for u, v in self._sharing_times():
            fitting = (name for name, grid in self._grids.items() if fits(grid, u))
            grid = next(fitting, "")
            try:
                surface = combine(u, v, self._grids.get(grid), notes)
            except FileError as error:
                reasons[u.source] = reasons[v.source] = error.reason
                continue
            if grid:
                grid_of[u.source] = grid
            unpaired["u"][u] -= set(surface.times)
            unpaired["v"][v] -= set(surface.times)
            yield self._kept(surface)
        left = [
            times for one in unpaired.values() for c, times in one.items() if times < set(c.times)
        ]
        if count := sum(map(len, left)):
            notes.append(f"{count} model times have only one component and were left out.")

    def _sharing_times(self) -> Iterator[tuple[Component, Component]]:
        own = {v.source: v for v in self._waiting["v"]}
        whole = own.keys() & {u.source for u in self._waiting["u"]}
        at_time: dict[np.datetime64, list[Component]] = defaultdict(list)
        for v in self._waiting["v"]:
            for time in () if v.source in whole else v.times:
                at_time[time].append(v)
        for u in self._waiting["u"]:
            partners = (v for time in u.times for v in at_time[time])
            for v in [own[u.source]] if u.source in whole else dict.fromkeys(partners):
                yield u, v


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
