"""A run: one method, with its settings and sites, on one case."""

import hashlib
import json
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version

import numpy as np
import xarray as xr

from blending.compute.disk_arrays import large_empty
from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, quiet
from blending.compute.storage import exact_version
from blending.core.arrays import Indices
from blending.core.cautions import Caution, cautions_in
from blending.core.problem import Problem
from blending.core.settings import PerSite
from blending.errors import SeablendError
from blending.io.files.sources import PathLike
from blending.io.writers.netcdf import axes_of, to_dataset, with_radars
from blending.io.writers.zarr import Store
from blending.methods.base import Method
from blending.methods.forecasting import until
from blending.methods.resolution import Resolution
from blending.prepare.notes import Tides, tide_notes, tides_held
from blending.prepare.tides import TidalFit
from blending.runs.advice import empty_hours
from blending.runs.case import Case, stopped_at
from blending.runs.experiment import Experiment
from blending.runs.parts import parts
from blending.runs.tide_field import mapped_tide
from blending.scores.coverage import radars_covering
from blending.scores.patches import Withheld, patch_curves
from blending.scores.sweep import Sweep, sweep_sites
from blending.scores.validation import Validation, validate

FORMAT_VERSION = 1
_RESTORED = "The removed tide is added back to these currents. It fades away from the radars."


def _before_the_stop(note: str) -> str:
    added = " That is before the data stop."
    if isinstance(note, Caution):
        return Caution(note.kind, note.sentence + added, note.site, note.remedy, note.settings)
    return note + added


@dataclass(frozen=True, eq=False)
class Run:
    case: Case
    method: Method
    sites: tuple[str, ...]

    @classmethod
    def of(cls, case: Case, method: Method, sites: Sequence[str] | None = None) -> "Run":
        """A run whose sites and settings have been checked against the case."""
        named = case.sites if sites is None else [case.site_code(site) for site in sites]
        per_site = {
            key: {case.site_code(site): value for site, value in getattr(method, key).items()}
            for key, setting in method.declared().items()
            if isinstance(setting, PerSite)
        }
        method.check(case.problem)
        return cls(case, method.changed(**per_site), case.problem.only(named).sites)

    def with_some_site(self) -> "Run":
        if not self.sites:
            raise SeablendError(f"No site is chosen. There are: {', '.join(self.case.sites)}.")
        return self

    @cached_property
    def method_key(self) -> str:
        return self.method.key

    @cached_property
    def untuned_key(self) -> str:
        """Of all the method's settings but the one that a sweep varies."""
        return self.method.untuned().key

    @property
    def prepared_case(self) -> Case:
        """The case, prepared anew where the method's data stop before its end."""
        stop = self.method.data_stop
        return self.case if stop is None else stopped_at(self.case, stop)

    @property
    def given(self) -> Problem:
        """All that the method is shown."""
        return self.prepared_case.problem.only(self.sites)

    @property
    def tides(self) -> Tides:
        """Whether the blend holds the tide, before any is added back."""
        case = self.prepared_case
        return tides_held([case.prepared[x] for x in self.sites or case.sites], case.preparation)

    @property
    def removed_tide(self) -> TidalFit | None:
        """The tide that the blend lacks, as far as the radials tell."""
        case = self.prepared_case
        sites = tuple(case.prepared[site] for site in self.sites)
        return mapped_tide(case.problem, sites) if self.tides == "removed" else None

    @property
    def written_tides(self) -> Tides:
        restored = self.case.preparation.restore_tide and self.tides == "removed"
        return "included" if restored else self.tides

    @property
    def restored_tide(self) -> TidalFit | None:
        return self.removed_tide if self.case.preparation.restore_tide else None

    @property
    def radars(self) -> Indices:
        """At each sea point, how many of the blended sites usually measure there."""
        stop = self.method.data_stop
        return radars_covering(self.given if stop is None else until(self.given, stop))

    @cached_property
    def resolution(self) -> Resolution | None:
        """It takes analyses, which run wherever the others do."""
        (found,) = map_jobs(self.method.resolution, [self.given])
        return found

    @property
    def method_notes(self) -> list[str]:
        """`quick_notes`, and the blend's resolution."""
        if resolution := self.resolution:
            return [*self.quick_notes, resolution.description]
        return self.quick_notes

    @property
    def quick_notes(self) -> list[str]:
        """What the method fell back on and chose, and what a stop of its data changes."""
        case, given = self.prepared_case, self.given
        tides = tide_notes([case.prepared[site] for site in case.sites], case.preparation)
        changed = [_before_the_stop(note) for note in tides if note not in case.notes]
        notes = [*changed, *self.method.notes(given), *empty_hours(self.method, given)]
        return [*notes, *self.method.estimates(given)]

    @property
    def experiment(self) -> Experiment:
        return Experiment(self.case.raw_data.inputs, self.case.preparation, self.method, self.sites)

    @property
    def notes(self) -> tuple[str, ...]:
        """The case's notes, and then the method's."""
        return (*self.case.notes, *self.method_notes)

    def validations(self) -> Iterator[Validation]:
        truth = self.case.truth
        return validate(self.prepared_case.problem, self.method, self.sites, truth)

    def sweeps(self) -> Iterator[Sweep]:
        return sweep_sites(self.prepared_case.problem, self.method, self.sites)

    def patch_curves(self) -> Iterator[Withheld]:
        return patch_curves(self.given, self.method)

    def dataset(self, progress: Progress = quiet, findings: Sequence[str] = ()) -> xr.Dataset:
        """The whole record, with its spread and any forecast. A long one is in temporary files.

        `findings` are the notes that rest on scores, which join the run's own.
        """
        written = self.method.for_writing(self.given)
        whole: dict[Hashable, xr.Variable] = {}
        for rows, part in self._parts(written, 0, progress, findings):
            for name, values in part.data_vars.items():
                if "time" not in values.dims:
                    whole[name] = values.variable
                    continue
                if name not in whole:
                    room = large_empty((len(written.times), *values.shape[1:]), values.dtype)
                    whole[name] = xr.Variable(values.dims, room, values.attrs)
                whole[name].data[rows] = values.data
        return axes_of(part, written.times).assign(whole)

    def write_zarr(
        self, path: PathLike, progress: Progress = quiet, findings: Sequence[str] = ()
    ) -> int:
        """`dataset`, part by part. Returns how many times an earlier call had written."""
        written = self.method.for_writing(self.given)
        store = Store(path, written.times, self._fingerprint)
        before = store.written
        for _, part in self._parts(written, before, progress, findings):
            store.append(part)
        store.finish()
        return before

    @property
    def _fingerprint(self) -> str:
        """Of all that decides the currents. The names of the files do not."""
        raw_data = self.case.raw_data
        inputs = raw_data.inputs.case and raw_data.content_key, sorted(raw_data.checksums.values())
        settings = self.case.preparation.key, self.method.key, self.sites
        return hashlib.sha256(repr((exact_version(), inputs, settings)).encode()).hexdigest()

    def _parts(
        self, written: Problem, start: int, progress: Progress, findings: Sequence[str]
    ) -> Iterator[tuple[slice, xr.Dataset]]:
        case = self.prepared_case
        tide, radars = self.restored_tide, self.radars
        notes = [*self.notes, *findings]
        if tide:
            notes.append(_RESTORED)
        warnings = [warning.fields() for warning in cautions_in([*findings, *self.notes])]
        attributes = {
            "title": f"Blended surface currents: {case.title}",
            "source": f"Seablend {version('seablend')}, {self.method.title}",
            "history": f"Blended from the radials of {', '.join(self.sites) or 'no site'}",
            "comment": "\n".join(notes),
            "warnings": json.dumps(warnings, ensure_ascii=False),
            **{key: json.dumps(faults) for key, faults in self.case.fault_fields.items()},
            "tides": self.written_tides,
            "simulated": str(case.simulated).lower(),
            "seablend_format": np.int32(FORMAT_VERSION),
            "seablend_settings": self.experiment.to_toml(),
            "seablend_input_sha256": json.dumps(case.raw_data.checksums),
        }
        if resolution := self.resolution:
            attributes["eddy_resolution_km"] = f"{resolution.eddies_km:g}"
            attributes["divergence_resolution_km"] = f"{resolution.divergence_km:g}"
        for rows, currents in parts(self.method, written, start, progress, tide):
            part = with_radars(to_dataset(currents, attributes), currents.grid, radars)
            hours = np.arange(rows.start, rows.stop)
            for name, meaning, unit, values in self.method.fields(written, hours):
                on_map = currents.grid.to_map(values.astype(np.float32))
                part[name] = part.u.dims, on_map, {"long_name": meaning, "units": unit}
            yield rows, part

    def with_best(self, sweep: Sweep) -> "Run":
        """Each site at the value that scored best at the others, as in the paper's second scheme.

        Where the sites cannot score one another, all take the best value on withheld patches.
        """
        if sweep.by_patches:
            if sweep.withheld is None or sweep.withheld.best is None:
                raise SeablendError("The best setting is unknown: too few radials can be withheld.")
            method = self.method.with_tuned(value := sweep.withheld.best)
            if method.tunes_per_site():
                method = method.with_tuned(dict.fromkeys(self.sites, value))
            return Run.of(self.case, method, self.sites)
        if missing := [site for site in self.sites if site not in sweep.best]:
            raise SeablendError(
                f"The best setting for {', '.join(missing)} is unknown: it is scored at a second "
                "site, which must report at the same times."
            )
        best = sweep.best if self.method.tunes_per_site() else sweep.best_for(self.sites)
        return Run.of(self.case, self.method.with_tuned(best), self.sites)
