"""Barth et al. (2010): the ensemble perturbation smoother in the German Bight."""

import math
from collections.abc import Iterator
from functools import partial

from blending.compute.jobs import map_jobs
from blending.compute.progress import Progress, part_of
from blending.experiments.papers.finding import Finding, relative_gain
from blending.experiments.tides.study import PERIODS, Scores, Study, TideRun
from blending.experiments.tides.tables import harmonic
from blending.methods.boundary_tide.settings import Prior, Weighting
from blending.ocean.model.ocean import BlowUp
from blending.ocean.twins.german_bight import GAUGES, Setup

_SMALL_S_HF = (0.002, 0.02)
_VARIANTS = [Weighting(s_hf=s_hf) for s_hf in _SMALL_S_HF]
_VARIANTS += [Weighting(radar="none"), Weighting(radar="radials")]
_TABLE_1 = {
    "Helgoland": "0.28 to 0.12 m; 0.81 m, 318° to 0.97 m, 302°; gauge 1.13 m, 304°",
    "Cuxhaven": "0.63 to 0.46 m; 0.95 m, 15° to 1.08 m, 2°; gauge 1.36 m, 334°",
}
_GAUGE_ERRORS = {"Helgoland": (0.28, 0.12), "Cuxhaven": (0.63, 0.46)}
# The paper's two variants differ by tenths of a millimetre. Ten times that is still alike.
_ALIKE_M = 0.002


def findings(progress: Progress) -> list[Finding]:
    return findings_of(
        Study(Setup(), Prior(), part_of(progress, 0, 0.9)), part_of(progress, 0.9, 1)
    )


def findings_of(study: Study, progress: Progress) -> list[Finding]:
    rerun = study.rerun(Weighting(), part_of(progress, 0, 0.25))
    variants = []
    for done, scores in enumerate(map_jobs(partial(_scores, study), _VARIANTS), 1):
        progress(0.25 + 0.75 * done / len(_VARIANTS), "Rerunning the model")
        variants.append(scores)
    free, chosen, (*small, altimetry, radials) = study.free.scores, rerun.scores, variants
    return [
        *_currents(free, chosen),
        *_gauges(study, rerun),
        *_too_small(free, chosen, small),
        Finding(
            "Altimetry alone improves the currents too, but less than with the radar (m/s)",
            "for every S_EOT (Fig. 10)",
            f"withheld days: free {free.currents['withheld']:.4f}, altimetry alone "
            f"{altimetry.currents['withheld']:.4f}, both {chosen.currents['withheld']:.4f}",
            chosen.currents["withheld"]
            < altimetry.currents["withheld"]
            < free.currents["withheld"],
        ),
        _trajectory(study.trajectory_scores(Weighting()), chosen),
        Finding(
            "Radials can be assimilated in place of totals",
            "left to future work",
            f"withheld currents {radials.currents['withheld']:.3f} m/s; {_at_gauges(radials)}",
            radials.currents["withheld"] < free.currents["withheld"]
            and all(radials.gauges[name] < free.gauges[name] for name in GAUGES),
        ),
    ]


def _scores(study: Study, weighting: Weighting) -> Scores:
    """A run that blows up has errors without bound."""
    try:
        return study.rerun(weighting).scores
    except BlowUp:
        periods = dict.fromkeys(PERIODS, math.inf)
        return Scores(periods, periods, math.inf, dict.fromkeys(GAUGES, math.inf))


def _currents(free: Scores, rerun: Scores) -> Iterator[Finding]:
    for period, published in (
        ("assimilated", "0.20 to 0.15 m/s; its M2 part 0.14 to 0.08 m/s"),
        ("withheld", "much as in the assimilated days (Fig. 15)"),
    ):
        whole = free.currents[period], rerun.currents[period]
        m2 = free.currents_m2[period], rerun.currents_m2[period]
        yield Finding(
            f"The RMS error of the currents falls in the {period} days, and its M2 part by more",
            published,
            "{:.3f} to {:.3f} m/s; its M2 part {:.3f} to {:.3f} m/s".format(*whole, *m2),
            m2[1] / m2[0] < whole[1] / whole[0] < 1,
            relative_gain(whole, (0.20, 0.15)),
        )


def _gauges(study: Study, rerun: TideRun) -> Iterator[Finding]:
    for index, name in enumerate(GAUGES):
        before, after = study.free.scores.gauges[name], rerun.scores.gauges[name]
        yield Finding(
            f"The M2 error falls at the gauge of {name}, which is not assimilated",
            _TABLE_1[name],
            f"{before:.2f} to {after:.2f} m; {harmonic(study.free.gauges[index])} to "
            f"{harmonic(rerun.gauges[index])}; gauge {harmonic(study.observed.gauges[0, index])}",
            after < before,
            relative_gain((before, after), _GAUGE_ERRORS[name]),
        )


def _too_small(free: Scores, chosen: Scores, small: list[Scores]) -> Iterator[Finding]:
    errors = zip((*_SMALL_S_HF, Weighting().s_hf), (*small, chosen), strict=True)
    listed = ", ".join(f"{_metres(scores.altimetry)} at {s_hf:g} m/s" for s_hf, scores in errors)
    yield Finding(
        "Too small an S_HF spoils the elevation (RMS against the altimetry)",
        "the error grows as S_HF shrinks toward 0.002 m/s (Fig. 8)",
        listed,
        small[0].altimetry >= small[1].altimetry > chosen.altimetry,
    )
    yield Finding(
        "With too small an S_HF the elevation is even worse than in the free run",
        "below 0.12 m/s",
        f"{_metres(small[0].altimetry)} at {_SMALL_S_HF[0]:g} m/s; free run {free.altimetry:.3f} m",
        small[0].altimetry > free.altimetry,
    )


def _trajectory(trajectory: Scores, rerun: Scores) -> Finding:
    return Finding(
        "Correcting the trajectory gives the rerun's gauge errors, as the tide is nearly linear",
        "Helgoland 0.11976 and 0.11990 m, Cuxhaven 0.46410 and 0.46431 m",
        ", ".join(f"{n} {trajectory.gauges[n]:.3f} and {rerun.gauges[n]:.3f} m" for n in GAUGES),
        all(abs(trajectory.gauges[name] - rerun.gauges[name]) < _ALIKE_M for name in GAUGES),
    )


def _at_gauges(scores: Scores) -> str:
    return ", ".join(f"{name} {error:.2f} m" for name, error in scores.gauges.items())


def _metres(error: float) -> str:
    return f"{error:.3f} m" if math.isfinite(error) else "a run that blows up"
