"""A case: inputs prepared and ready to blend."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from blending.compute.cache import Cache, cached
from blending.compute.disk_arrays import BLOCK_VALUES
from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, part_of, quiet
from blending.compute.storage import cached_arrays, code_version
from blending.core.arrays import Indices, Mask, Times
from blending.core.cautions import Caution, cautions_in
from blending.core.currents import Currents
from blending.core.grid import Grid
from blending.core.instrument import Instrument
from blending.core.operator import reaches
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.core.times import span
from blending.errors import FileError, SeablendError
from blending.io.coast import land_within, on_land
from blending.io.files.sources import listed
from blending.prepare.checkup.diagnosis import Checkup, check_up
from blending.prepare.checkup.notes import by_hand_notes, checkup_notes, interference_notes
from blending.prepare.faults import SETTING_OF, Fault, combined, corrected
from blending.prepare.gaps import Gaps
from blending.prepare.instruments import usable_instruments
from blending.prepare.notes import site_notes, tide_notes
from blending.prepare.pipeline import HIDDEN, Preparation, Prepared, prepare_site
from blending.prepare.quality import ERROR_WHERE_NONE_IS_GIVEN
from blending.prepare.timeline import common_times, nearest_rows
from blending.prepare.walls import with_walls
from blending.runs.case_grid import check_overlap, grid_for, on_wanted_grid
from blending.runs.inputs import Inputs, RawData, gather
from blending.runs.model_doubts import doubts, little_to_gain


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """Radials and model, ready to blend. `sites`, `times`, `simulated` and `notes` are public.

    `raw_data` is as it was read. All else has the `corrections`, but for the `checkup`, which is of
    the radials as they were corrected by hand.
    """

    raw_data: RawData
    preparation: Preparation
    problem: Problem
    prepared: dict[str, Prepared]
    land: shapely.Geometry
    notes: tuple[str, ...]
    instruments: tuple[Instrument, ...] = ()
    truth: Currents | None = None
    checkup: Checkup | None = None
    corrections: tuple[Fault, ...] = ()

    @property
    def sites(self) -> tuple[str, ...]:
        return self.problem.sites

    @property
    def times(self) -> Times:
        return self.problem.times

    @property
    def simulated(self) -> bool:
        return self.raw_data.simulated

    @property
    def title(self) -> str:
        return self.raw_data.title + (" (simulated)" if self.simulated else "")

    @property
    def warnings(self) -> list[Caution]:
        return cautions_in(self.notes)

    @property
    def faults(self) -> list[Fault]:
        """Those that were found, whether or not they have been corrected."""
        jammed = [site.interference for site in self.prepared.values() if site.interference]
        return [*(self.checkup.faults if self.checkup else ()), *jammed]

    @property
    def fault_fields(self) -> dict[str, list[dict[str, Any]]]:
        """What results say of the faults that were found, and of those that were undone."""
        undone = list(self.corrections)
        if self.preparation.remove_interference:
            undone += [fault for fault in self.faults if fault.kind == "interference"]
        return {"faults": [*map(asdict, self.faults)], "corrections": [*map(asdict, undone)]}

    @cached_property
    def results(self) -> Cache[Any]:
        """Scores and sweeps, which go when the case does."""
        return Cache(64)

    def site_name(self, site: str) -> str:
        return self.raw_data.site_names.get(site, site)

    def site_code(self, named: str) -> str:
        """The code of a site that is given by its code or its name, in any letter case."""
        return _site_code(named, self.sites, self.raw_data.site_names)

    def prepared_without(self, site: str, hidden: Mask, rows: Indices | None = None) -> Prepared:
        """A site's `rows`, or all, prepared anew with no part for the `hidden` (time, raw cell).

        It keeps its corrections. Other sites may lose the same times, so they are silent then.
        """

        def record(code: str) -> tuple[Radials, Mask]:
            raw, gaps = self.prepared[code].raw, _artificial_gaps(self)[code]
            return (
                (raw, gaps) if rows is None else (raw.on_times(self.times[rows], rows), gaps[rows])
            )

        raw, gaps = record(site)
        silent = np.broadcast_to(hidden, gaps.shape).any(axis=1, keepdims=True)
        others = (record(code) for code in self.prepared if code != site)
        return prepare_site(
            raw,
            self.preparation,
            unusable_cells=_unusable(raw, self.problem.grid, self.land, gaps | hidden),
            model=self.problem.model,
            witnesses=(other.without(other.flagged | lost | silent) for other, lost in others),
        )

    def __repr__(self) -> str:
        return f"<Case {self.title}: sites {', '.join(self.sites)}, {span(self.times)} UTC>"


def load_case(
    inputs: Inputs,
    preparation: Preparation,
    near: Sequence[str] = (),
    progress: Progress = quiet,
    *,
    keep: bool = False,
) -> Case:
    raw_data = gather(inputs, preparation, near, part_of(progress, 0, 0.8), keep=keep)
    return prepare_case(raw_data, preparation, part_of(progress, 0.8, 1))


def prepare_case(raw_data: RawData, preparation: Preparation, progress: Progress = quiet) -> Case:
    by_hand = list(_by_hand(raw_data, preparation))
    case = _corrected_case(raw_data, preparation, by_hand, part_of(progress, 0, 0.9))
    checkup, notes = None, by_hand_notes(by_hand, twin=bool(raw_data.inputs.case))
    if preparation.check_radars or preparation.correct_faults:
        progress(0.9, "Checking the radars")
        sites = [case.prepared[site] for site in case.sites]
        checkup = check_up([site.with_tide() for site in sites], case.problem.model)
        notes += checkup_notes(checkup, sites, applied=preparation.correct_faults)
        if checkup.faults and preparation.correct_faults:
            corrections = combined(by_hand, checkup.faults)
            case = _corrected_case(raw_data, preparation, corrections, part_of(progress, 0.9, 1))
    progress(1.0, "Preparing the radials")
    case = replace(case, checkup=checkup)
    return replace(case, notes=(*case.notes, *notes, *_model_doubts(case)))


def _by_hand(raw_data: RawData, preparation: Preparation) -> Iterator[Fault]:
    sites = {radials.site: radials for radials in raw_data.radials}
    for kind, key in SETTING_OF.items():
        for named, value in getattr(preparation, key).items():
            site = _site_code(named, list(sites), raw_data.site_names)
            if sites[site].totals and kind in ("bearing", "offset"):
                raise SeablendError(f"{key} corrects one radar's radials, and {site} holds totals.")
            if value != (1 if kind == "sign" else 0):
                yield Fault(site, kind, value)


def _site_code(named: str, sites: Sequence[str], names: Mapping[str, str]) -> str:
    if named in sites:
        return named
    for site in sites:
        if named.strip().casefold() in (site.casefold(), names.get(site, site).casefold()):
            return site
    raise SeablendError(f"There is no site {named!r}. There are: {', '.join(sites)}.")


def _model_doubts(case: Case) -> list[str]:
    """A site whose clock or sign is known to be wrong casts no doubt on the model."""
    model = case.raw_data.model
    if model is None or case.truth:
        return []
    explained = {fault.site for fault in case.faults if fault.kind in ("clock", "sign")}
    sites = [one.raw for site, one in case.prepared.items() if site not in explained]
    ashore = on_land(case.land, *model.grid.points).mean()
    return [*doubts(model, sites, ashore), *little_to_gain(case.problem)]


def _corrected_case(
    as_read: RawData, preparation: Preparation, corrections: Sequence[Fault], progress: Progress
) -> Case:
    notes = list(as_read.notes)
    raw_data = replace(as_read, radials=tuple(corrected(x, corrections) for x in as_read.radials))
    if raw_data.content_key and corrections:
        raw_data = replace(raw_data, content_key=f"{raw_data.content_key} {corrections}")
    sites = _on_common_times(raw_data, notes)
    check_overlap(raw_data)
    progress(0.0, "Finding the coast")
    raw_data = on_wanted_grid(raw_data, preparation, notes)
    grid = raw_data.model.grid if raw_data.model else grid_for(sites, preparation)
    # Enough land to fill a map that is wider or taller than the grid.
    short, long = sorted(grid.box.size_km)
    land = land_within(grid.box.padded(0.35 * long + 0.6 * (long - short)))
    # A twin's sea was simulated without any land that is narrower than its grid.
    if not raw_data.simulated:
        coarser = as_read.model.grid if as_read.model and as_read.model.grid is not grid else None
        grid = with_walls(grid, land, coarser)
        if raw_data.model:
            raw_data = replace(raw_data, model=replace(raw_data.model, grid=grid))
    progress(0.4, "Preparing the radials")
    prepared = {one.raw.site: one for one in _prepared(raw_data, sites, preparation, grid, land)}
    accounts = [note for one in prepared.values() for note in site_notes(one)]
    usable = tuple(one.radials for one in prepared.values() if one.radials.count)
    if not usable:
        raise FileError(
            listed(raw_data.inputs.radials) or raw_data.title,
            "no radial is left after preparation. " + " ".join(accounts),
        )
    notes += accounts + tide_notes([prepared[one.site] for one in usable], preparation)
    for one in prepared.values():
        notes += interference_notes(one, removed=preparation.remove_interference)
    problem = Problem(grid, sites[0].times, usable, raw_data.model)
    instruments = usable_instruments(
        raw_data.instruments, preparation.check_depth, grid, problem.times, notes
    )
    return Case(
        as_read,
        preparation,
        problem,
        prepared,
        land,
        tuple(notes),
        instruments,
        raw_data.truth,
        corrections=tuple(corrections),
    )


@cached(4)
def stopped_at(case: Case, stop: np.datetime64) -> Case:
    """The case with its radials up to `stop` prepared as if none came after.

    The later ones stay as they were in its `problem`, to score the forecast.
    """
    later, prepared, sites = (case.times > stop)[:, None], {}, []
    for whole in case.problem.radials:
        early = prepared[whole.site] = case.prepared_without(whole.site, later)
        kept, raw = case.prepared[whole.site].kept_cells, early.raw
        velocity, error = np.full((2, *raw.velocity.shape), np.nan, np.float32)
        for cells, radials, rows in (
            (kept, whole, later),
            (early.kept_cells, early.radials, ~later),
        ):
            at = np.ix_(rows[:, 0], cells)
            velocity[at], error[at] = radials.velocity[rows[:, 0]], radials.error[rows[:, 0]]
        both = replace(raw, velocity=velocity, error=error).without_empty_cells()
        sites.append(
            replace(both, error=np.nan_to_num(both.error, nan=ERROR_WHERE_NONE_IS_GIVEN)).spilled()
        )
    return replace(case, problem=replace(case.problem, radials=tuple(sites)), prepared=prepared)


def prepare_each(
    prepare: Callable[[Radials], Prepared], sites: Sequence[Radials]
) -> list[Prepared]:
    """Side by side, unless a record is long: preparing it takes many times its room."""
    if any(raw.velocity.size > BLOCK_VALUES for raw in sites):
        return list(map(prepare, sites))
    return list(map_jobs(prepare, sites, local=True))


@cached(2)
def _artificial_gaps(case: Case) -> dict[str, Mask]:
    """What preparation hid of each site's raw record, which must stay hidden."""
    masks = Gaps(scenario=case.preparation.gaps).hidden([x.raw for x in case.prepared.values()])
    return dict(zip(case.prepared, masks, strict=True))


def _prepared(
    raw_data: RawData,
    sites: list[Radials],
    preparation: Preparation,
    grid: Grid,
    land: shapely.Geometry,
) -> list[Prepared]:
    def prepare(raw: Radials, gaps: dict[Radials, Mask]) -> Prepared:
        return prepare_site(
            raw,
            preparation,
            unusable_cells=_unusable(raw, grid, land, gaps[raw]),
            model=raw_data.model,
            witnesses=(x.without(x.flagged | gaps[x]) for x in sites if x is not raw),
        )

    def prepare_all() -> list[Prepared]:
        masks = Gaps(scenario=preparation.gaps).hidden(sites)
        gaps = dict(zip(sites, masks, strict=True))
        return prepare_each(lambda raw: prepare(raw, gaps), sites)

    if raw_data.content_key is None:
        return prepare_all()
    key = (
        raw_data.content_key,
        preparation.key,
        code_version("prepare", "runs/case.py", "runs/case_grid.py"),
    )
    stored = cached_arrays(
        "prepared", key, lambda: dict(ChainMap(*(one.to_arrays() for one in prepare_all())))
    )
    return [Prepared.from_arrays(raw, stored) for raw in sites]


def _unusable(raw: Radials, grid: Grid, land: shapely.Geometry, hidden: Mask) -> dict[str, Mask]:
    unusable = {
        "on land": on_land(land, raw.lon, raw.lat),
        "outside the grid": ~reaches(grid, raw.lon, raw.lat),
    }
    return unusable | {HIDDEN: hidden} if hidden.any() else unusable


def _on_common_times(raw_data: RawData, notes: list[str]) -> list[Radials]:
    times = common_times(raw_data.radials)
    covered = raw_data.model.covers(times) if raw_data.model else np.ones(len(times), dtype=bool)
    if raw_data.model and not covered.any():
        raise FileError(
            listed(raw_data.inputs.model),
            f"the model runs from {span(raw_data.model.times)}, which misses the radials' period, "
            f"{span(times)}",
        )
    if not covered.all():
        words = f"{(~covered).sum()} of {len(times)} radar times have no model and are left out."
        notes.append(Caution("model period", words) if covered.mean() < 0.5 else words)
    sites = []
    for radials in raw_data.radials:
        rows = nearest_rows(radials.times, times)
        if shared := len(radials.times) - (rows >= 0).sum():
            notes.append(
                f"{radials.site}: {shared} maps round to the time of another and are left out."
            )
        sites.append(radials.on_times(times[covered], rows[covered]).spilled())
    return sites
