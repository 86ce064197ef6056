"""Comparisons and tunings in words and rows, the same in the terminal and on the page."""

from collections.abc import Mapping, Sequence

import numpy as np

from blending.core.times import span
from blending.experiments.compare.candidates import assignments, changes
from blending.experiments.compare.comparison import GUESS, PERSISTENCE, Comparison, Standing
from blending.experiments.compare.holdout import Holdout
from blending.experiments.compare.instruments import instrument_window
from blending.experiments.compare.tuning import Tuning, Verdict
from blending.methods.base import Method
from blending.reports.text import Table, number, plus_minus
from blending.runs.case import Case
from blending.scores.desroziers import Diagnosis


def standings(comparison: Comparison) -> Table:
    reference = comparison.title(comparison.reference).lower()
    header = ["Run", "Verdict", "Pooled RMS (m/s)", "Behind the best", f"Ratio to {reference}"]
    header += ["Correlation", "Covered (%)", "Time (s)"]

    def row(name: str, one: Standing) -> list[str]:
        return [
            comparison.title(name),
            one.verdict,
            plus_minus(one.rms),
            number(np.nan, "") if one.verdict == "best" else plus_minus(one.behind),
            number(1, "d") if name == comparison.reference else plus_minus(one.ratio, 2),
            number(one.taylor.correlation, ".2f"),
            number(100 * one.outcome.covered, ".0f"),
            number(one.outcome.seconds, ".1f"),
        ]

    ranked = comparison.standings
    rows = [row(*pair) for pair in ranked.items()]
    if comparison.holdout.case.instruments:
        header.append("At instruments (m/s)")
        for cells, name in zip(rows, ranked, strict=True):
            awaited = name in comparison.methods and name not in comparison.at_instruments
            error = comparison.at_instruments.get(name, np.nan)
            cells.append("…" if awaited else number(error, ".4f"))
    return _with_truth(comparison.holdout, (header, rows), [x.truth_rms for x in ranked.values()])


def footnotes(comparison: Comparison) -> list[str]:
    """Why a run has no row, what a method has to say, and how one with holes does elsewhere."""
    guess, reference = (comparison.title(x).lower() for x in (GUESS, comparison.reference))
    lines = [f"{comparison.title(name)}: {why}" for name, why in comparison.refusals.items()]
    lines += [
        f"{comparison.title(name)}: {note}"
        for name, method in comparison.methods.items()
        if name in comparison.scored
        for note in method.notes(comparison.holdout.test.given)
    ]
    if not comparison.holdout.test.given.model:
        lines.append(
            "First guess: without a model, one steady current that is fitted to the radials."
        )
    floor, usual = comparison.holdout.noise_floor, comparison.scored[comparison.reference].rms
    ratio = number(floor / (usual or np.nan), ".2f")
    lines.append(
        f"Noise floor: about {floor:.3f} m/s, a ratio of {ratio}. "
        "These radials differ that much from what their own neighbours in space and time foretell, "
        "so no method can be expected to come closer."
    )
    if comparison.holdout.case.instruments:
        lines.append(
            "At instruments: the vector RMS error with no radial withheld, from "
            f"{span(instrument_window(comparison.holdout).given.times)} UTC."
        )
    return lines + [
        f"{comparison.title(name)}: the {guess} fills its holes. On the "
        f"{100 * one.outcome.covered:.0f} % of radials that it covers, its ratio to the "
        f"{reference} is {number(one.solved_ratio, '.2f')}."
        for name, one in comparison.standings.items()
        if name in comparison.methods and one.outcome.has_holes
    ]


def winner_sentence(comparison: Comparison) -> str:
    def called(name: str) -> str:
        title = comparison.title(name)
        if name in comparison.methods:
            return title
        return title.lower() if name == PERSISTENCE else f"the {title.lower()}"

    (name, best), *others = comparison.standings.items()
    words = (
        f"Withholding {comparison.holdout.gap}, {called(name)} comes closest"
        f"{' so far' if comparison.pending else ''}, at {best.rms.value:.3f} m/s"
    )
    if name != comparison.reference:
        words += f", or {number(best.ratio.value, '.2f')} of {called(comparison.reference)}’s error"
    if np.isnan(best.rms.high):
        return f"{words}. The gap is too short to tell a win from a tie."
    ties, unsure = (
        ", ".join(called(other) for other, one in others if one.verdict == verdict)
        for verdict in ("tie", "unsure")
    )
    words += f". Tied with it: {ties}." if ties else "."
    if unsure:
        return f"{words} Too uncertain to rank: {unsure}."
    return f"{words} Nothing ties with it." if others and not ties else words


def tuning_sentence(tuning: Tuning) -> str:
    title, verdict = tuning.start.title, tuning.verdict
    runs = f"{len(tuning.tried)} runs" if len(tuning.tried) > 1 else "1 run"
    if verdict is None:
        return f"Tuning {title}: {tuning.leader[1]:.4f} m/s in the search after {runs}."
    if tuning.winner is tuning.start:
        return f"In {runs}, the search found nothing better than the present settings of {title}."
    gain = verdict.gain
    judged = (
        "no clear gain" if gain.holds_zero else "a real gain" if gain.value > 0 else "a real loss"
    )
    judged = "too few to judge by" if np.isnan(gain.high) else judged
    return (
        f"Tuning takes {title} from {verdict.before.value:.4f} to "
        f"{verdict.after.value:.4f} m/s on radials that the search never saw: {judged}."
    )


def tuned_settings(tuning: Tuning, verdict: Verdict) -> Table:
    changed = changes(tuning.winner, tuning.start)
    before = {key: getattr(tuning.start, key) for key in changed}
    runs = [
        ("Start", before, tuning.tried[0][1], verdict.before, number(np.nan, "")),
        ("Winner", changed, tuning.leader[1], verdict.after, plus_minus(verdict.gain)),
    ]
    header = ["Run", "Settings", "Search RMS (m/s)", "Test RMS (m/s)", "Gain (m/s)"]
    rows = [
        [name, assignments(values) or "unchanged", number(rms, ".4f"), plus_minus(test), gain]
        for name, values, rms, test, gain in runs
    ]
    return _with_truth(tuning.holdout, (header, rows), verdict.truth_rms)


def diagnoses(case: Case, method: Method, found: Mapping[str, Diagnosis]) -> Table:
    header = ["Desroziers (m/s)", "Innovation", "First guess", "Observation", "Instrument"]
    header += ["Representativity", "As set"]

    def row(site: str, one: Diagnosis) -> list[str]:
        assumed = method.tuned_at(site) if method.tuned == "rep_error" else np.nan
        values = (*vars(one).values(), one.representativity, assumed)
        return [case.site_name(site), *(number(x, ".3f") for x in values)]

    return header, [row(*pair) for pair in found.items()]


def _with_truth(holdout: Holdout, table: Table, errors: Sequence[float]) -> Table:
    if holdout.truth is None:
        return table
    header, rows = table
    longer = [[*row, number(x, ".4f")] for row, x in zip(rows, errors, strict=True)]
    return [*header, "Against truth (m/s)"], longer
