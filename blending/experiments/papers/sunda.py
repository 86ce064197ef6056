"""Mujiasih et al. (2021): ETKF blending in the Sunda Strait."""

from collections.abc import Iterator

import numpy as np

from blending.compute.progress import Progress, part_of
from blending.experiments.papers.finding import Finding, relative_gain
from blending.methods.etkf import Etkf
from blending.prepare.pipeline import Preparation
from blending.runs.case import Case, load_case
from blending.runs.inputs import Inputs
from blending.runs.results import scores_of, sweep_of
from blending.runs.run import Run
from blending.scores.sweep import Sweep
from blending.scores.validation import ALL_SITES, COVERED_AREA, Validation

PAPER = Etkf(calibrate=False)
PAPER_PREPARATION = Preparation(outlier_test="cell median", detide="on")
# By the site that is scored: the model's RMS, the independent RMS, and the error that gave it.
_PUBLISHED = {"ANYR": (0.2761, 0.2313, 0.2704), "LABU": (0.1905, 0.1578, 0.4459)}
_PUBLISHED_DEPENDENT_OPTIMUM = {"ANYR": 0.0603, "LABU": 0.0222}


def findings(progress: Progress) -> list[Finding]:
    case = load_case(Inputs("sunda"), PAPER_PREPARATION, progress=part_of(progress, 0, 0.2))
    sweep = sweep_of(Run.of(case, PAPER), part_of(progress, 0.2, 0.5))
    best = Run.of(case, PAPER).with_best(sweep)
    methods = best.method, Etkf(calibrate=False, rep_error=0, error_factor=25)
    runs = [best, *(Run.of(case, method, [site]) for method in methods for site in case.sites)]
    together, *single = (
        scores_of(run, part_of(progress, 0.5 + i / 10, 0.6 + i / 10)) for i, run in enumerate(runs)
    )
    alone, rival = single[:2], single[2:]
    return [*_one_site(case, sweep), *_all_sites(case, together, alone), _rival(alone, rival)]


def _one_site(case: Case, sweep: Sweep) -> Iterator[Finding]:
    for scored, other in zip(case.sites, case.sites[::-1], strict=True):
        model, independent, error = _PUBLISHED[scored]
        name, other_name = case.site_name(scored), case.site_name(other)
        own, foreign = sweep.curves[scored, scored], sweep.curves[other, scored]
        at = sweep.values.index(sweep.best[other])
        yield Finding(
            f"At {name}: dependent RMS < independent RMS < model RMS",
            f"dependent (plotted only) < {independent} < {model} m/s",
            f"{own[at]:.4f} < {foreign[at]:.4f} < {sweep.model_rms[scored]:.4f} m/s",
            bool(own[at] < foreign[at] < sweep.model_rms[scored]),
            relative_gain((sweep.model_rms[scored], foreign[at]), (model, independent)),
        )
        yield Finding(
            f"Blending {other_name} and scoring at {name}, the best error is inside 0 to 1 m/s",
            f"{error} m/s",
            f"{sweep.values[at]:g} m/s",
            0 < sweep.values[at] < 1,
        )
        lowest = sweep.values[int(np.argmin(own))]
        yield Finding(
            f"At {name}, the dependent RMS is lowest at an error near 0 (under 0.1 m/s)",
            f"{_PUBLISHED_DEPENDENT_OPTIMUM[scored]} m/s",
            f"{lowest:g} m/s",
            lowest < 0.1,
        )


def _all_sites(case: Case, together: Validation, alone: list[Validation]) -> Iterator[Finding]:
    pooled = together[ALL_SITES, "dependent"]
    yield Finding(
        "Both sites, each at its best error, lower the RMS at the radars",
        "0.2416 to 0.1583 m/s, RER 0.3448, SS 0.5707",
        f"{pooled.first_guess.mean_hourly_rms:.4f} to {pooled.blended.mean_hourly_rms:.4f} m/s, "
        f"RER {pooled.rer:.4f}, SS {pooled.skill:.4f}",
        pooled.rer > 0,
        pooled.rer / 0.3448,
    )
    both, *single = (scores[COVERED_AREA, "truth"] for scores in (together, *alone))
    each = ", ".join(
        f"{case.site_name(s.assimilated[0])} {s.blended.mean_hourly_rms:.4f}" for s in single
    )
    model, blended = both.rms
    yield Finding(
        "Against the truth, both sites together beat each alone",
        "no truth at sea; argued from the RMS at the radars",
        f"both {blended:.4f}, {each}, model {model:.4f} m/s",
        all(blended < score.blended.mean_hourly_rms for score in single),
    )


def _rival(added: list[Validation], multiplied: list[Validation]) -> Finding:
    """From blends of each site alone, scored at the other."""
    ours, rival = (
        np.mean([score.rer for one in each for score in one.scores if score.kind == "independent"])
        for each in (added, multiplied)
    )
    return Finding(
        "Adding a representativity error beats multiplying R by 25",
        "RER 0.3448, against 0.043 and 0.018 in another sea",
        f"mean independent RER {ours:.4f} against {rival:.4f}",
        bool(ours > rival),
        float(ours - rival) / (0.3448 - 0.043),
    )
