"""The run, hour and site that a figure shows."""

from dataclasses import dataclass, replace
from datetime import date
from numbers import Integral

import numpy as np
import xarray as xr

from blending.core.times import covered, parse_time, span, stamp
from blending.errors import SeablendError
from blending.reports.score_text import guess_name
from blending.runs.case import Case
from blending.runs.run import Run
from blending.scores.coverage import well_observed_hour

Moment = int | str | date | np.datetime64
"""An index into a case's times, or a timestamp."""

OVERVIEW, SINGLE_MAP, EXPLORER = "overview", "map", "explorer"
FRAMES, MOST_FRAMES = 48, 240
FIGURES = {
    OVERVIEW: "All panels",
    SINGLE_MAP: "One map of the blend",
    "currents": "Current maps",
    "radials": "Radial maps",
    "rms-map": "RMS maps",
    "sweep": "RMS against the swept setting",
    "rms-time": "RMS in time",
}


@dataclass(frozen=True)
class Subject:
    """Where `hour` lies in a forecast, the run's times go on beyond the radials."""

    run: Run
    hour: int
    site: str
    last_measured: np.datetime64

    @classmethod
    def of(cls, run: Run, hour: Moment | None = None, site: str | None = None) -> "Subject":
        """By default, the best-observed hour and the first site that is blended."""
        case, longer = run.case, _with_forecast(run)
        count = len(longer.case.times)
        if isinstance(hour, xr.DataArray) and not hour.ndim:
            hour = hour.values[()]
        if hour is None:
            hour = well_observed_hour(case.problem)
        elif isinstance(hour, str | date | np.datetime64):
            hour = _step_at(longer.case, hour)
        elif not isinstance(hour, Integral) or not 0 <= hour < count:
            raise SeablendError(f"hour must be a whole number from 0 to {count - 1}, not {hour!r}.")
        site = (run.sites or case.sites)[0] if site is None else case.site_code(site)
        return cls(run if hour < len(case.times) else longer, int(hour), site, case.times[-1])

    def with_forecast(self) -> "Subject":
        ends = self.run.case.times[-1] == self.last_measured
        return replace(self, run=_with_forecast(self.run)) if ends else self

    @property
    def is_forecast(self) -> bool:
        return _is_forecast(self.run, self.hour, self.last_measured)

    @property
    def when(self) -> str:
        return when(self.run, self.hour, self.last_measured)

    @property
    def site_name(self) -> str:
        return self.run.case.site_name(self.site)

    @property
    def guess(self) -> str:
        """What the first guess is called."""
        return guess_name(self.run)

    @property
    def source(self) -> str:
        case = self.run.case
        place = f"{case.raw_data.title}. " if case.raw_data.inputs.case else ""
        tides = {"removed": " The tide is removed.", "included": " Any tide is included."}
        tide = tides.get(self.run.tides, "")
        simulated = "Simulated data. " if case.simulated else ""
        return f"{simulated}{place}{self.blend}.{tide}"

    @property
    def blend(self) -> str:
        names = ", ".join(map(self.run.case.site_name, self.run.sites)) or "no site"
        return f"{self.run.method.title}, blending {names}"


def when(run: Run, hour: int, last_measured: np.datetime64 | None = None) -> str:
    time = f"{stamp(run.case.times[hour])} UTC"
    return f"{time} (forecast)" if _is_forecast(run, hour, last_measured) else time


def _is_forecast(run: Run, hour: int, last_measured: np.datetime64 | None) -> bool:
    end = last_measured if run.method.data_stop is None else run.method.data_stop
    return end is not None and bool(run.case.times[hour] > end)


def _with_forecast(run: Run) -> Run:
    """A stop prepares the case anew on its own times, which therefore cannot be added to."""
    case = run.case
    written = case.problem if run.method.data_stop else run.method.for_writing(case.problem)
    if written is case.problem:
        return run
    truth = case.truth if case.truth and case.truth.covers(written.times).all() else None
    return replace(run, case=replace(case, problem=written, truth=truth))


def _step_at(case: Case, given: object) -> int:
    """The step nearest to a timestamp."""
    time = parse_time(given, "hour")
    if time is None or not covered(case.times, np.array([time]))[0]:
        raise SeablendError(f"There is no map at {given}. The record runs from {span(case.times)}.")
    return int(abs(case.times - time).argmin())


def check_figure(figure: str) -> None:
    if figure == EXPLORER:
        raise SeablendError("The explorer is a page with sliders: save it as a .html file.")
    if figure not in FIGURES:
        raise SeablendError(f"There is no figure {figure!r}. There are: {', '.join(FIGURES)}.")
