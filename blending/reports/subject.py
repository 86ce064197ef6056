"""The run, hour and site that a figure shows."""

from dataclasses import dataclass
from datetime import date
from numbers import Integral

import numpy as np

from blending.core.times import covered, parse_time, span, stamp
from blending.errors import SeablendError
from blending.runs.case import Case
from blending.runs.run import Run

Moment = int | str | date | np.datetime64
"""An index into a case's times, or a timestamp."""

OVERVIEW, SINGLE_MAP = "overview", "map"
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
    run: Run
    hour: int
    site: str

    @classmethod
    def of(cls, run: Run, hour: Moment | None = None, site: str | None = None) -> "Subject":
        """By default, the best-observed hour and the first site that is blended."""
        case, count = run.case, len(run.case.times)
        if hour is None:
            hour = well_observed_hour(case)
        elif isinstance(hour, str | date | np.datetime64):
            hour = _step_at(case, hour)
        elif not isinstance(hour, Integral) or not 0 <= hour < count:
            raise SeablendError(f"hour must be a whole number from 0 to {count - 1}, not {hour!r}.")
        return cls(
            run, int(hour), (run.sites or case.sites)[0] if site is None else case.site_code(site)
        )

    @property
    def when(self) -> str:
        return f"{stamp(self.run.case.times[self.hour])} UTC"

    @property
    def site_name(self) -> str:
        return self.run.case.site_name(self.site)

    @property
    def guess(self) -> str:
        """What the first guess is called."""
        return "First guess" if self.run.case.problem.model is None else "Model"

    @property
    def source(self) -> str:
        case = self.run.case
        place = f"{case.raw_data.title}. " if case.raw_data.inputs.case else ""
        tides = {"removed": " The tide is removed.", "included": " Any tide is included."}
        tide = tides.get(self.run.tides, "")
        return f"{'Simulated data. ' * case.simulated}{place}{self.blend}.{tide}"

    @property
    def blend(self) -> str:
        names = ", ".join(map(self.run.case.site_name, self.run.sites)) or "no site"
        return f"{self.run.method.title}, blending {names}"


def well_observed_hour(case: Case) -> int:
    counts = np.array([radials.measured.sum(axis=1) for radials in case.problem.radials])
    return int(np.log1p(counts).sum(axis=0).argmax())


def _step_at(case: Case, given: object) -> int:
    """The step nearest to a timestamp."""
    time = parse_time(given, "hour")
    if time is None or not covered(case.times, np.array([time]))[0]:
        raise SeablendError(f"There is no map at {given}. The record runs from {span(case.times)}.")
    return int(abs(case.times - time).argmin())


def check_figure(figure: str) -> None:
    if figure not in FIGURES:
        raise SeablendError(f"There is no figure {figure!r}. There are: {', '.join(FIGURES)}.")
