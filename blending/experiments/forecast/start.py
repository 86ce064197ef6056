"""One start of a forecast: all that is known by then, and the radials that came after."""

from dataclasses import dataclass, replace

import numpy as np

from blending.compute.cache import cached
from blending.core.arrays import Floats, Indices, Times
from blending.core.currents import Currents
from blending.core.problem import Problem
from blending.core.radials import Radials
from blending.core.times import HOUR, hours_since, span, stamp
from blending.errors import SeablendError
from blending.methods.forecasting import Forecasting, times_after
from blending.prepare.notes import tides_held
from blending.prepare.pipeline import Prepared
from blending.prepare.tides import TidalFit
from blending.prepare.timeline import without_strays
from blending.runs.case import Case, prepare_each
from blending.runs.tide_field import mapped_tide
from blending.scores.leads import LONGEST_LEAD
from blending.scores.withholding import Split

# Of hourly radials that is 15 days, which tell the main tides apart.
HISTORY_STEPS = 360
# A draft knows this many steps, at about this many cells of all sites together.
DRAFT_STEPS, _DRAFT_CELLS = 24, 2500
# With fewer radials than this, a forecast comes about as soon as its draft.
_FEWEST_FOR_DRAFTS = 100_000


@dataclass(frozen=True, eq=False)
class Start(Split):
    """All radials after `time` are withheld, less any tide that was removed from those before."""

    time: np.datetime64
    detided: tuple[Prepared, ...]

    @property
    def lead_hours(self) -> Floats:
        return hours_since(self.given.times[self.hours], self.time)

    @property
    def removed_tide(self) -> TidalFit:
        return mapped_tide(self.given, self.detided)

    def forecast(self, method: Forecasting, *, spread: bool = False) -> Currents:
        """From the start itself on."""
        return self._checked(method).analyse(self.given, self._from_the_start, spread=spread)

    def ahead(self, method: Forecasting) -> Floats:
        """The states of `forecast` after the start, which are all that is scored."""
        return self._checked(method).analyse(self.given, self.hours).state

    def draft(self, method: Forecasting) -> Currents:
        """A rough `forecast`, from a sample of the cells."""
        sites = self.given.radials
        stride = -(-sum(radials.lon.size for radials in sites) // _DRAFT_CELLS)
        sample = tuple(r.at_cells(np.arange(0, r.lon.size, stride)) for r in sites)
        return self._checked(method).draft(
            replace(self.given, radials=sample), self._from_the_start
        )

    @property
    def _from_the_start(self) -> Indices:
        return np.r_[self.hours[0] - 1, self.hours]

    def _checked(self, method: Forecasting) -> Forecasting:
        plain = method.changed(stop="", forecast_hours=0)
        plain.check(self.given)
        return plain


def needs_drafts(case: Case) -> bool:
    return sum(radials.count for radials in case.problem.radials) >= _FEWEST_FOR_DRAFTS


def start_times(case: Case, count: int) -> Times:
    """Evenly spread, after a day of radials or a third of the record, and before its end."""
    times = without_strays(case.times[case.problem.reported_steps])
    length = times[-1] - times[0]
    first = times[0] + min(24 * HOUR, length / 3)
    last = times[-1] - min(LONGEST_LEAD * HOUR / 2, length / 4)
    followed = np.diff(times) <= LONGEST_LEAD * HOUR
    usable = times[:-1][followed & (times[:-1] >= first) & (times[:-1] <= last)]
    if not usable.size:
        raise SeablendError(f"The record, {span(times)} UTC, is too short to test a forecast on.")
    return np.unique(usable[np.linspace(0, usable.size - 1, count).round().astype(int)])


@cached(32)
def start_at(
    case: Case, sites: tuple[str, ...], time: np.datetime64, history_steps: int = HISTORY_STEPS
) -> Start:
    """Radials are cut before they are prepared, so not even the outlier test sees later ones."""
    now = int(np.searchsorted(case.times, time, side="right")) - 1
    if now < 0 or time > case.times[-1]:
        raise SeablendError(
            f"No forecast can start at {stamp(time)}: the radials run from {span(case.times)} UTC."
        )
    time = case.times[now]
    rows = np.flatnonzero(case.times <= time + LONGEST_LEAD * HOUR)[
        max(now + 1 - history_steps, 0) :
    ]
    future = (case.times[rows] > time)[:, None]
    records = [case.prepared[site].raw for site in sites]
    early = prepare_each(lambda raw: case.prepared_without(raw.site, future, rows), records)
    early = [one for one in early if one.radials.count]
    if not early:
        raise SeablendError(f"No forecast can start at {stamp(time)}: no radial precedes it.")

    times = _continued(case, case.times[rows], time)
    padded = np.where(np.arange(len(times)) < len(rows), np.arange(len(times)), -1)
    ahead = np.flatnonzero(times > time)
    if not ahead.size:
        raise SeablendError(f"A forecast from {stamp(time)} UTC needs the model after that time.")
    known = tuple(one.radials.on_times(times, padded) for one in early)
    later = (_measured(case, one, rows).on_times(times[ahead], padded[ahead]) for one in early)
    given = Problem(case.problem.grid, times, known, case.problem.model)
    removed = tides_held(early, case.preparation) == "removed"
    return Start(given, tuple(later), time, tuple(early) if removed else ())


def _continued(case: Case, times: Times, start: np.datetime64) -> Times:
    """On to the longest lead, beyond the record's end if need be, as far as any model goes."""
    added = times[-1] + (times_after(case.times, LONGEST_LEAD) - case.times[-1])
    added = added[added <= start + LONGEST_LEAD * HOUR]
    model = case.problem.model
    return np.r_[times, added[model.covers(added)] if model else added]


def _measured(case: Case, early: Prepared, rows: Indices) -> Radials:
    """The whole record's radials at the early cells, less the early tide and not the record's."""
    whole, times = case.prepared[early.raw.site], case.times[rows]
    velocity, error = np.full((2, len(rows), whole.raw.lon.size), np.nan, np.float32)
    velocity[:, whole.kept_cells] = whole.radials.velocity[rows] + (
        whole.tide.at(times) if whole.tide else 0
    )
    error[:, whole.kept_cells] = whole.radials.error[rows]
    velocity = velocity[:, early.kept_cells] - (early.tide.at(times) if early.tide else 0)
    return replace(early.radials, velocity=velocity, error=error[:, early.kept_cells])
