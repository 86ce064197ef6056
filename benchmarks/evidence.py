"""The figures of "Can I trust this blend?": python -m benchmarks.evidence [twins|real|ahead]...

The real files are those of the tests.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import blending
from blending.core.currents import Currents
from blending.core.grid import components
from blending.methods import METHODS
from blending.runs.case import Case, prepare_case
from blending.runs.model_doubts import little_to_gain
from blending.scores.coverage import covered_points
from tests.conftest import REAL_DATA

NINETY_PERCENT = 1.645
WEEK = {"start": "2013-11-01", "end": "2013-11-07"}
RECORDS = {
    "Cap de Creus": "cap-de-creus",
    "Florida Keys": "florida-keys.tar.xz",
    "Catalan coast": "catalan-coast.tar.xz",
}
MAPPING = ("spacetime", "etkf", "nudging", "eof-2dvar", "2dvar", "oma")


def against_truth(case: Case) -> dict[str, str]:
    """The RMS vector error where the radars cover, the share within the 90 % band, and whether
    the same files without their truth would get the warning of a close model."""
    problem, hours = case.problem, np.arange(len(case.times))
    truth, covered = case.truth.at(case.times), covered_points(problem)

    def worded(currents: Currents) -> str:
        squares = np.hypot(*components(currents.state - truth))[:, covered] ** 2
        words = f"{np.sqrt(squares.mean(axis=1)).mean():.3f}"
        if currents.spread is None:
            return words
        within = abs(currents.state - truth) < NINETY_PERCENT * currents.spread
        return f"{words} ({100 * within[:, np.tile(covered, 2)].mean():.0f} %)"

    model = Currents(problem.grid, case.times, problem.model.at(case.times))
    blends = {name: METHODS[name]().analyse(problem, hours, spread=True) for name in MAPPING[:4]}
    errors = {name: worded(one) for name, one in ({"model": model} | blends).items()}
    return errors | {"warned": "yes" if little_to_gain(problem) else "no"}


def twins() -> pd.DataFrame:
    week = blending.load("sunda", **WEEK)
    model, truth = week.raw_data.model, week.raw_data.truth
    rows = np.flatnonzero(week.preparation.extent().during(model.times))
    short = Currents(model.grid, model.times[rows], model.state[rows])
    true = truth.at(short.times)
    good = replace(short, state=true + 0.15 * (short.state - true))

    def with_model(currents: Currents) -> Case:
        raw_data = replace(week.raw_data, model=currents, content_key=None)
        return prepare_case(raw_data, week.preparation)

    cases = {
        "sunda": blending.load("sunda"),
        "a week of it": with_model(short),
        "with 15 % of the model's error": with_model(good),
        "monterey": blending.load("monterey"),
        "monterey with all gaps": blending.load("monterey", gaps="all"),
        "galway": blending.load("galway"),
    }
    return pd.DataFrame({name: against_truth(case) for name, case in cases.items()}).T


def real() -> pd.DataFrame:
    """`seablend compare`'s ratio to the cell mean, and the error at the Medes current meter."""
    rows = {}
    for name, path in RECORDS.items():
        case = blending.load(radials=REAL_DATA / path)
        gaps = [("random", ""), ("patch", ""), *(("outage", site) for site in case.sites)]
        for scheme, site in gaps:
            table = blending.compare(case, MAPPING, withhold=scheme, site=site)
            rows[name, scheme, site] = table.ratio[list(MAPPING)]
    case = blending.load(radials=REAL_DATA / path, check=REAL_DATA / "medes-adcp.csv")
    checks = pd.DataFrame({x: blending.blend(case, x).checks.iloc[0] for x in MAPPING})
    for key in ("first_guess_rms", "blended_rms", "within_90"):
        rows["Medes", key, ""] = checks.loc[key].astype(float)
    return pd.DataFrame(rows).T


def ahead() -> pd.DataFrame:
    """`seablend compare --withhold future`'s ratio to the cell mean, by lead time."""
    tables = {
        name: blending.compare(blending.load(radials=REAL_DATA / path), withhold="future")
        for name, path in RECORDS.items()
    }
    return pd.concat({name: x.ratio.unstack()[[1, 3, 6, 12, 24]] for name, x in tables.items()})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (twins, real, ahead):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(part().round(3).to_string(), flush=True)
