"""What the three maps show in each view. These run in workers, and touch no plot."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from blending.compute.cache import cached
from blending.compute.jobs import map_jobs
from blending.core.arrays import Floats
from blending.core.geometry import Box
from blending.core.grid import Grid, components
from blending.core.operator import as_seen_by
from blending.drawing.maps import Basemap, Layer, cell_outlines
from blending.drawing.scene import Scene
from blending.drawing.style import Scale, round_up
from blending.experiments.gaps.outage import Outage
from blending.experiments.gaps.trial import TIDE, GapTrial, reference, tide_hours
from blending.methods.variational import EofTwoDVar, TwoDVar
from blending.methods.variational.derivatives import divergence, vorticity
from blending.prepare.gaps import box_span, record_hours, scenario_box
from blending.prepare.notes import tides_held
from blending.reports.text import listed
from blending.runs.case import Case
from blending.scores.coverage import covered_points

PLAIN, FILLED = "Plain 2dVar", "Gap-filled 2dVar"
_RATE_UNIT, _PER_RATE_UNIT = "10⁻⁵/s", 1e5
_MODES_SHOWN = 3

Derivative = Callable[[Grid, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Frame:
    """One moment of the page. `trial` is None until the whole record has been mapped."""

    scene: Scene
    outage: Outage
    method: EofTwoDVar
    hour: int
    trial: GapTrial | None

    @property
    def titles(self) -> tuple[str, str, str]:
        known = "Simulated truth" if self.outage.case.truth else "With nothing hidden"
        return known, PLAIN, FILLED

    def states(self) -> Floats:
        """One for each title."""
        filled = self.method.analyse(self.outage.given, np.array([self.hour])).state
        return np.vstack([_without_filling(self.outage, self.method, self.hour), filled])

    def boxes(self) -> list[Box]:
        """Those that are blank at this time."""
        gaps, case = self.outage.gaps, self.outage.case
        clock = record_hours(case.times)
        boxes = [gaps.box] if gaps.box and gaps.span(clock)[self.hour] else []
        if gaps.scenario in ("box", "all") and box_span(clock)[self.hour]:
            boxes.append(scenario_box([site.raw for site in case.prepared.values()]))
        return boxes

    def loss(self) -> str:
        case, hour = self.outage.case, self.hour
        off = [
            case.site_name(whole.site)
            for whole, hidden in zip(case.problem.radials, self.outage.by_site, strict=True)
            if 0 < whole.measured[hour].sum() == hidden.measured[hour].sum()
        ]
        share = self.outage.loss[hour]
        return f"{listed(off)} off" if off else f"{100 * share:.0f} % hidden" if share else ""


def currents(frame: Frame) -> list[Layer]:
    return _currents(frame, frame.states())


def currents_without_filling(frame: Frame) -> list[Layer]:
    """The two maps that need not wait for the EOFs."""
    known, plain = _without_filling(frame.outage, frame.method, frame.hour)
    *ready, awaited = _currents(frame, np.array([known, plain, plain + np.nan]))
    return [*ready, replace(awaited, message="Learning the radials’ patterns…")]


def _currents(frame: Frame, states: Floats) -> list[Layer]:
    basemap, scale = frame.scene.basemap, frame.scene.speed
    pairs = zip(frame.titles, states, strict=True)
    return _with_loss(frame, [basemap.currents(f"{title} (m/s)", x, scale) for title, x in pairs])


def radials(frame: Frame) -> list[Layer]:
    """At the site that loses most at this time."""
    case, hour = frame.outage.case, frame.hour
    lost = [site.measured[hour] for site in frame.outage.by_site]
    number = int(np.argmax([cells.sum() for cells in lost]))
    site = case.problem.radials[number]
    name = case.site_name(site.site)
    values = [site.velocity[hour], *as_seen_by(site, case.problem.grid, frame.states()[1:])]
    return [
        Layer(
            f"{title} (m/s)",
            f"Toward {name}",
            frame.scene.radial,
            cells=cell_outlines(site),
            values=np.where(lost[number], seen, np.nan),
            message="" if lost[number].any() else "Nothing is hidden at this time.",
        )
        for title, seen in zip((f"Withheld at {name}", PLAIN, FILLED), values, strict=True)
    ]


def rates(name: str, derivative: Derivative) -> Callable[[Frame], list[Layer]]:
    def view(frame: Frame) -> list[Layer]:
        case, basemap = frame.outage.case, frame.scene.basemap
        scale = _rate_scale(case, frame.scene.first_hour, derivative)
        fields = _PER_RATE_UNIT * derivative(case.problem.grid, frame.states())
        layers = [
            basemap.scalar(f"{title} ({_RATE_UNIT})", name, field, scale, _RATE_UNIT)
            for title, field in zip(frame.titles, fields, strict=True)
        ]
        return _with_loss(frame, layers)

    return view


def ellipses(frame: Frame) -> list[Layer]:
    titles, trial = [f"{title}, {TIDE} (m/s)" for title in frame.titles], frame.trial
    if trial is None or not np.isfinite(trial.reference_tide).any():
        why = "The record is too short for a tide." if trial else "Mapping the whole record…"
        return [Layer(title, "Semi-major axis", frame.scene.speed, message=why) for title in titles]
    sizes = np.hypot(*components(abs(trial.reference_tide)))[frame.scene.basemap.shown]
    scale = Scale("speed", 0, round_up(1.2 * np.nanpercentile(sizes, 95)))
    tides = trial.reference_tide, trial.plain.tide, trial.filled.tide
    layers = [
        _sparser(frame.scene.basemap).ellipses(title, u, v, scale)
        for title, (u, v) in zip(titles, np.reshape(tides, (3, 2, -1)), strict=True)
    ]
    hours = tide_hours(trial.outage)
    words = "The whole record" if hours.all() else f"The {hours.sum()} times of heavy loss"
    case = trial.outage.case
    if tides_held(map(case.prepared.__getitem__, case.sites), case.preparation) == "removed":
        words = "The tide was removed; this is what is left."
    return [replace(layers[0], message=words), *layers[1:]]


def modes(frame: Frame) -> list[Layer]:
    method, given, scene = frame.method, frame.outage.given, frame.scene
    found = method.mapped_modes(given, method.window_at(given, frame.hour), _MODES_SHOWN)
    top = np.percentile(np.hypot(*components(found[0][1])), 99) if found else scene.speed.high
    scale = Scale("speed", 0, round_up(top))
    layers = [
        scene.basemap.currents(f"Mode {n}, {100 * share:.0f} % of the variance (m/s)", state, scale)
        for n, (share, state) in enumerate(found, start=1)
    ]
    why = "It counts as noise." if found else "The record is too short for EOFs."
    missing = range(len(found) + 1, _MODES_SHOWN + 1)
    return layers + [Layer(f"Mode {n}", "Speed", scale, message=why) for n in missing]


MAPS: dict[str, Callable[[Frame], list[Layer]]] = {
    "Currents": currents,
    "Radials": radials,
    "Divergence": rates("Divergence", divergence),
    "Vorticity": rates("Vorticity", vorticity),
    "Ellipses": ellipses,
    "Modes": modes,
}


@cached(4, key=lambda outage, method, hour: (outage, method.key, hour))
def _without_filling(outage: Outage, method: EofTwoDVar, hour: int) -> Floats:
    """The states of the first two maps."""
    hours = np.array([hour])
    tasks = [
        lambda: method.unfilled().analyse(outage.given, hours).state,
        lambda: reference(outage, method, hours),
    ]
    plain, known = map_jobs(lambda task: task(), tasks, local=True)
    return np.vstack([known, plain])


def _with_loss(frame: Frame, layers: list[Layer]) -> list[Layer]:
    return [layers[0], replace(layers[1], message=frame.loss()), layers[2]]


@cached(8)
def _sparser(basemap: Basemap) -> Basemap:
    """Marks are spaced to suit the first view, and ellipses need twice the room of arrows."""
    return replace(basemap, home=basemap.home.padded(max(basemap.home.size_km) / 2))


@cached(16)
def _rate_scale(case: Case, hour: int, derivative: Derivative) -> Scale:
    """One scale for all times and settings."""
    hours, problem, truth = np.array([hour]), case.problem, case.truth
    state = truth.at(case.times[hours]) if truth else TwoDVar().analyse(problem, hours).state
    values = derivative(problem.grid, state)[:, covered_points(problem)]
    top = round_up(_PER_RATE_UNIT * float(np.percentile(abs(values), 99)))
    return Scale("balance", -top, top)
