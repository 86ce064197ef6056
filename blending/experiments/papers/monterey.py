"""Yaremchuk and Sentchev (2011): EOF gap filling and 2dVar in Monterey Bay."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blending.compute.progress import Progress, part_of, quiet
from blending.experiments.gaps.outage import Outage
from blending.experiments.gaps.trial import GapTrial, mapped
from blending.experiments.papers.finding import Finding, relative_gain
from blending.methods.variational import EofTwoDVar
from blending.ocean.twins import definition, monterey
from blending.prepare.gaps import SCENARIOS, Gaps, box_span, record_hours
from blending.prepare.pipeline import Preparation
from blending.runs.case import Case, load_case, prepare_case
from blending.runs.inputs import Inputs

CASE = "monterey"
# The paper has neither a model nor a mean flow.
PAPER = EofTwoDVar(first_guess="still water")
_SCORES = ("velocity", "divergence", "vorticity")
_HEADER = "gaps    lost %  e_v          e_d          e_c"
_TABLE_1 = f"""{_HEADER}
none       0.0      – 0.251      – 0.652      – 0.537
random    13.5  0.260 0.252  0.665 0.659  0.551 0.542
ships      6.9  0.256 0.251  0.662 0.654  0.545 0.540
box        2.0  0.254 0.251  0.660 0.655  0.545 0.539
radars     6.3  0.280 0.258  0.677 0.661  0.564 0.542
all       27.9  0.311 0.274  0.703 0.679  0.589 0.558"""
_NOISE_TOLERANCE, _LEAST_CUT = 0.15, 1.5


def findings(progress: Progress) -> list[Finding]:
    case = load_case(Inputs(CASE), Preparation(), progress=part_of(progress, 0, 0.05))
    noise = list(_noise(case))
    trials = {}
    for scenario, start in zip(SCENARIOS, np.linspace(0.15, 0.8, len(SCENARIOS)), strict=True):
        outage = Outage.of(case, Gaps(scenario=scenario))
        trials[scenario] = GapTrial.of(outage, PAPER, part_of(progress, start, start + 0.13))
    return [_table(trials), *noise, *_heavy_losses(trials), _tides(trials["radars"])]


def _table(trials: dict[str, GapTrial]) -> Finding:
    scores = {name: [trial.both(score=s) for s in _SCORES] for name, trial in trials.items()}
    rows = (
        f"{name:<8}{100 * trials[name].outage.total_loss:6.1f}"
        + "".join(f"  {plain:.3f} {filled:.3f}" for plain, filled in pairs)
        for name, pairs in scores.items()
    )
    return Finding(
        "Filling lowers every error for every kind of gap (Table 1; each pair is without, with)",
        _TABLE_1,
        "\n".join([_HEADER, *rows]),
        all(filled < plain for name in SCENARIOS[1:] for plain, filled in scores[name]),
        relative_gain(scores["all"][0], (0.311, 0.274)),
    )


def _noise(case: Case) -> Iterator[Finding]:
    low, high = levels = 0.1, monterey.NOISE_LEVEL
    radials = monterey.build(definition(CASE), quiet, low).radials
    raw_data = replace(case.raw_data, radials=radials, content_key=None)
    problems = prepare_case(raw_data, case.preparation).problem, case.problem
    window = 0, len(case.times)
    found = [PAPER.estimated_noise(problem, window) for problem in problems]
    yield Finding(
        f"Cross-validation recovers noise levels of {low} and {high} to within 15 %",
        "0.093 and 0.29",
        f"{found[0]:.3f} and {found[1]:.3f}",
        bool(np.allclose(found, levels, rtol=_NOISE_TOLERANCE, atol=0)),
    )
    fillings = (PAPER.filling(problem, window) for problem in problems)
    clean, noisy = (filling.search.eofs.modes if filling else 0 for filling in fillings)
    yield Finding(
        "More noise leaves fewer modes resolved",
        "38 and 20",
        f"{clean} and {noisy}",
        noisy < clean,
        relative_gain((max(clean, 1), noisy), (38, 20)),
    )


def _heavy_losses(trials: dict[str, GapTrial]) -> Iterator[Finding]:
    outage = trials["radars"].outage
    plain, filled = trials["radars"].both(outage.one_radar_left)
    # A fairer rival than the paper's, as it too knows the rest of the record.
    rival = mapped(outage, PAPER.changed(first_guess="mean flow").unfilled()).errors["velocity"]
    yield Finding(
        f"With one radar left, filling cuts e_v at least {_LEAST_CUT} times",
        "0.84 to 0.34, or 2.5 times",
        f"{plain:.2f} to {filled:.2f}, or {plain / filled:.1f} times; plain 2dVar about the mean "
        f"flow has {rival.over(outage.one_radar_left):.2f}",
        plain >= _LEAST_CUT * filled,
        relative_gain((plain, filled), (0.84, 0.34)),
    )
    plain, filled = trials["box"].both(box_span(record_hours(outage.case.times)))
    yield Finding(
        "Filling lowers e_v on the day of the box",
        "0.49 to 0.32",
        f"{plain:.2f} to {filled:.2f}",
        filled < plain,
        relative_gain((plain, filled), (0.49, 0.32)),
    )
    plain, filled = trials["all"].both()
    yield Finding(
        "With all gaps, filling keeps e_v below the noise level of 0.3",
        "0.27, against 0.31 without",
        f"{filled:.2f}, against {plain:.2f} without",
        filled < monterey.NOISE_LEVEL,
    )


def _tides(trial: GapTrial) -> Finding:
    true = trial.reference_tide
    plain, filled = (
        float(np.linalg.norm(one.tide - true) / np.linalg.norm(true))
        for one in (trial.plain, trial.filled)
    )
    return Finding(
        "Filling restores the tidal ellipses while radars are off",
        "shown on real data from the English Channel, without a figure of merit",
        f"relative error of the M2 current {plain:.2f} to {filled:.2f}",
        filled < plain,
    )
