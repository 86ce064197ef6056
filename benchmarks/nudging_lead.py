"""How long `--method nudging` helps after the data stop, against the Sunda twin's truth."""

import numpy as np

import blending
from benchmarks.report import report
from blending.methods.nudging import Nudging
from blending.scores.coverage import covered_points

LEADS = np.array([0, 1, 3, 6, 12, 24])


def main() -> None:
    case = blending.load("sunda")
    problem, covered = case.problem, np.tile(covered_points(case.problem), 2)
    squares = np.zeros((2, len(LEADS)))
    for stop in range(48, len(case.times) - LEADS[-1], 25):
        method, hours = Nudging(stop=str(case.times[stop])), stop + LEADS
        states = np.array(
            [method.first_guess_at(problem, hours), method.analyse(problem, hours).state]
        )
        errors = states - case.raw_data.truth.at(case.times[hours])
        squares += (errors[..., covered] ** 2).sum(axis=-1)
    for lead, (free, nudged) in zip(LEADS, squares.T, strict=True):
        report(f"1 - MSE / free MSE, {lead} h after the data stop", 1 - nudged / free, "")


if __name__ == "__main__":
    main()
