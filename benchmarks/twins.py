"""The space-time smoother's error against the twins' truths, beside its rivals', and its spread."""

import numpy as np

import blending
from benchmarks.report import report
from blending.core.grid import components
from blending.methods.etkf import Etkf
from blending.methods.spacetime import Spacetime
from blending.methods.variational import EofTwoDVar
from blending.scores.coverage import covered_points

NINETY_PERCENT = 1.645
ERRORS = (0.06, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.6)


def compare(name: str, **preparation: object) -> None:
    case = blending.load(name, **preparation)
    problem, hours = case.problem, np.arange(len(case.times))
    truth, covered = case.raw_data.truth.at(case.times), covered_points(problem)

    def error(state: np.ndarray) -> float:
        """As `seablend blend` scores it: each hour's RMS, averaged over the hours, in cm/s."""
        squares = np.hypot(*components(state - truth))[:, covered] ** 2
        return 100 * float(np.sqrt(squares.mean(axis=1)).mean())

    print(name, *preparation.items())
    if name == "sunda":
        parts = [list(Etkf().analyse_each(problem, x, ERRORS)) for x in np.array_split(hours, 20)]
        rival, best = min(zip(map(error, np.hstack(parts)), ERRORS, strict=True))
        report(f"ETKF at the error that the truth prefers, {best} m/s", rival, "cm/s")
    else:
        rival = error(EofTwoDVar().analyse(problem, hours).state)
        report("eof-2dvar", rival, "cm/s")
    ours = Spacetime().analyse(problem, hours, spread=True)
    report(
        "spacetime", error(ours.state), "cm/s", round(rival * (0.8 if name == "sunda" else 1), 2)
    )
    within = abs(ours.state - truth) < NINETY_PERCENT * ours.spread
    report("Truth within its 90 % intervals", 100 * within[:, np.tile(covered, 2)].mean(), "%", 95)


if __name__ == "__main__":
    compare("sunda")
    compare("monterey")
    compare("monterey", gaps="all")
