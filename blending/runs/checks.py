"""A run against its case's current meters and drifters, which no method ever sees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blending.compute.cache import last
from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, quiet, reported
from blending.core.arrays import Floats, Indices, Times
from blending.core.cautions import Caution
from blending.core.currents import Currents
from blending.core.instrument import Instrument
from blending.core.operator import interpolation, sampled
from blending.core.problem import Problem
from blending.core.times import HOUR, steps_around
from blending.methods.base import Method
from blending.prepare.tides import TidalFit
from blending.runs.results import kept
from blending.runs.run import Run
from blending.scores.coverage import radars_covering
from blending.scores.instruments import LEADS, Agreement, Releases, Samples
from blending.scores.metrics import rms

_STEPS_PER_JOB = 240
# A warning needs this many values, and a blend this much worse or this seldom within its band.
_FEWEST_VALUES, _WORSE, _SELDOM = 12, 1.05, 0.7
# An instrument this much faster than the blend is more likely misread than the radars are.
_TIMES_AS_FAST, _FASTER_M_S = 3.0, 0.4
TIDE_ADDED = (
    "The instruments measure the tide, so for their scores the removed tide is added back to both "
    "the first guess and the blend."
)


@dataclass(frozen=True, eq=False)
class Check:
    """`radars` is how many of the blended sites cover the instrument's place, on average."""

    instrument: Instrument
    first_guess: Agreement
    blended: Agreement
    radars: float

    @property
    def count(self) -> int:
        return int(np.isfinite(self.blended.errors).sum())

    @property
    def observed_rms(self) -> float:
        return float(rms(abs(self.blended.observed + 0 * self.blended.errors)))

    @property
    def warnings(self) -> list[Caution]:
        before, after, held = self.first_guess.rms, self.blended.rms, self.blended.within_90
        mapped = float(rms(abs(self.blended.samples.velocity)))
        if self.observed_rms > _TIMES_AS_FAST * mapped + _FASTER_M_S:
            sentence = (
                f"{self.instrument.name} gives {self.observed_rms:.2f} m/s where this blend has "
                f"{mapped:.2f} m/s, so its scores may mean nothing."
            )
            remedy = "Check its units, and that it was in the water."
            return [Caution("fast instrument", sentence, remedy=remedy)]
        faults = []
        if after > _WORSE * before:
            faults.append(f"is worse than its first guess ({before:.3f} to {after:.3f} m/s)")
        if held < _SELDOM:
            faults.append(f"holds only {100 * held:.0f} % of the values in its 90 % band")
        if not faults or self.count < _FEWEST_VALUES:
            return []
        said = " and ".join(faults)
        return [Caution("instrument misfit", f"at {self.instrument.name}, this blend {said}.")]

    def fields(self) -> dict[str, object]:
        """Speeds are in m/s, and a veering in degrees anticlockwise from the instrument."""
        one = self.instrument
        fields: dict[str, object] = {
            "name": one.name,
            "kind": one.kind,
            "depth_m": one.depth_m,
            "count": self.count,
            "radars": self.radars,
            "observed_rms": self.observed_rms,
        }
        for side, agreement in (("first_guess", self.first_guess), ("blended", self.blended)):
            scores: dict[str, object] = {
                "rms": agreement.rms,
                "bias_u": agreement.bias.real,
                "bias_v": agreement.bias.imag,
                "correlation": abs(agreement.correlation),
                "veering": float(np.angle(agreement.correlation, deg=True)),
            }
            if one.kind == "drifter":
                scores["skill"] = agreement.skill
                scores["separation_km"] = agreement.separation_km[1:].tolist()
            fields |= {f"{side}_{key}": value for key, value in scores.items()}
        return fields | {"within_90": self.blended.within_90}


@dataclass(frozen=True, eq=False)
class _Job:
    """A part of each instrument's record, and the steps that its values and releases need."""

    instruments: list[Instrument]
    releases: list[Releases]
    hours: Indices


def checks_of(run: Run, progress: Progress = quiet) -> list[Check]:
    if not run.case.instruments:
        return []
    key = "checks", run.method_key, run.sites
    return last(kept(run, key, lambda report: [_checks(run, report)], progress))


def check_notes(run: Run, checks: Sequence[Check]) -> list[str]:
    notes = [TIDE_ADDED] if checks and lacking_tide(run) else []
    for one in checks:
        name = one.instrument.name
        if lost := one.instrument.count - one.count:
            notes.append(f"{name}: the method gives no current for {lost} of its values.")
        if ended := one.blended.lost_releases:
            notes.append(
                f"{name}: {ended} of {one.blended.releases.times.size} virtual drifters leave the "
                "map, and are scored only until then."
            )
        if one.radars < 1.5 and not any(site.totals for site in run.given.radials):
            seen = "one radar, which measures one component" if one.radars >= 0.5 else "no radar"
            notes.append(f"{name} is mostly in view of {seen}.")
        notes += one.warnings
    return notes


def check_curve(run: Run, progress: Progress = quiet) -> Floats:
    """The vector RMS at all instruments, for each value of the method's main setting."""
    key, method = ("check curve", run.untuned_key, run.sites), run.method
    work = partial(
        rms_at_instruments, run.given, method, run.case.instruments, lacking_tide(run), True
    )
    return last(kept(run, key, lambda report: [work(report)], progress))


def rms_at_instruments(
    given: Problem,
    method: Method,
    instruments: Sequence[Instrument],
    tide: TidalFit | None,
    sweep: bool,
    progress: Progress = quiet,
) -> Floats:
    """In m/s: of the method as it is set, or with `sweep` for each value of its main setting."""
    jobs = _jobs(given.times, instruments, [_NO_RELEASES] * len(instruments))
    task = partial(_errors, given, method, tide, sweep)
    return rms(
        np.hstack(list(reported(map_jobs(task, jobs), len(jobs), progress, "Instruments"))), axis=1
    )


def lacking_tide(run: Run) -> TidalFit | None:
    """A twin's instruments sample its truth, which has a tide only if the model has."""
    return None if run.case.truth else run.removed_tide


_NO_RELEASES = Releases(np.empty(0, "datetime64[s]"), np.empty((LEADS.size, 0, 2)))


def _checks(run: Run, progress: Progress) -> list[Check]:
    given, instruments = run.given, run.case.instruments
    releases = [Releases.along(x) if x.kind == "drifter" else _NO_RELEASES for x in instruments]
    jobs = _jobs(given.times, instruments, releases)
    task = partial(_samples, given, run.method, lacking_tide(run))
    by_instrument = zip(
        *reported(map_jobs(task, jobs), len(jobs), progress, "Instruments"), strict=True
    )
    checks, radars = [], radars_covering(given)
    for one, released, parts in zip(instruments, releases, by_instrument, strict=True):
        guess, blend = map(Samples.joined, zip(*parts, strict=True))
        # Where a method has holes, the first guess is not scored either.
        guess = replace(guess, velocity=guess.velocity + 0 * blend.velocity)
        both = 0 * guess.tracks + 0 * blend.tracks
        guess, blend = (replace(x, tracks=x.tracks + both) for x in (guess, blend))
        first, blended = (Agreement(one.velocity, released, x) for x in (guess, blend))
        seen_by = float(np.mean(interpolation(given.grid, one.lon, one.lat) @ radars))
        checks.append(Check(one, first, blended, seen_by))
    return checks


def _jobs(axis: Times, instruments: Sequence[Instrument], releases: list[Releases]) -> list[_Job]:
    def job_of(times: Times) -> Indices:
        return steps_around(axis, times)[0] // _STEPS_PER_JOB

    jobs = []
    for number in np.unique(np.concatenate([job_of(one.times) for one in instruments])):
        parts = [one.at(job_of(one.times) == number) for one in instruments]
        released = [one.at(np.flatnonzero(job_of(one.times) == number)) for one in releases]
        needed = [steps for one in parts for steps in steps_around(axis, one.times)[:2]]
        for time in np.concatenate([one.times for one in released]):
            first, last, _ = steps_around(axis, time + LEADS[[0, -1]] * HOUR)
            needed.append(np.arange(first[0], last[1] + 1))
        jobs.append(_Job(parts, released, np.unique(np.concatenate(needed))))
    return jobs


def _samples(
    given: Problem, method: Method, tide: TidalFit | None, job: _Job
) -> list[tuple[Samples, Samples]]:
    """For each instrument, of the first guess and of the blend."""
    analysis = method.analyse(given, job.hours, spread=True)
    added = tide.at(analysis.times) if tide else 0
    guess = Currents(given.grid, analysis.times, method.first_guess_at(given, job.hours) + added)
    blend = replace(analysis, state=analysis.state + added)
    pairs = zip(job.instruments, job.releases, strict=True)
    return [(Samples.of(guess, *pair), Samples.of(blend, *pair)) for pair in pairs]


def _errors(
    given: Problem, method: Method, tide: TidalFit | None, sweep: bool, job: _Job
) -> Floats:
    """The lengths of the vector errors, on (value of the setting, observation)."""
    times = given.times[job.hours]
    added = tide.at(times) if tide else 0
    analyses = (
        method.analyse_each(given, job.hours, method.tuned_values)
        if sweep
        else [method.analyse_for_scores(given, job.hours)]
    )
    fields = (Currents(given.grid, times, state + added) for state in analyses)
    return np.array(
        [
            np.hstack(
                [abs(sampled(x, y.times, y.lon, y.lat) - y.velocity) for y in job.instruments]
            )
            for x in fields
        ]
    )
