"""The station filters' paper: its Table 3, on the hypothetical bay."""

from collections.abc import Iterator

import numpy as np

from blending.compute.progress import Progress, part_of
from blending.experiments.gauges.study import MODEL, Study
from blending.experiments.papers.finding import Finding
from blending.methods.stations.filters import FILTERS
from blending.methods.stations.settings import Gauging
from blending.ocean.twins.bay import UNMEASURED, load_bay

# RMSE in m at stations 1 to 4.
_MODEL = np.array([0.4722, 0.6619, 0.6710, 0.4558])
_CORRECTED = {
    "ukf": np.array([0.0657, 0.0588, 0.0597, 0.0959]),
    "two-sample": np.array([0.0676, 0.0293, 0.0290, 0.1029]),
}
_LEAST_IMPROVEMENT = 0.75
# Two errors within this share of each other are as good.
_ALIKE = 0.1


def findings(progress: Progress) -> list[Finding]:
    study = Study(
        load_bay(part_of(progress, 0, 0.7)), UNMEASURED, Gauging(), part_of(progress, 0.7, 1)
    )
    model = np.array([score.model_rmse for score in study.scores("ukf")])
    ours = {name: np.array([score.rmse for score in study.scores(name)]) for name in _CORRECTED}
    return [*_table(model, ours), *_comparisons(model, ours), _forecasts(study), *_symbolic(study)]


def _table(model: np.ndarray, ours: dict[str, np.ndarray]) -> Iterator[Finding]:
    def rows(before: np.ndarray, after: np.ndarray) -> str:
        return "\n".join(
            f"station {name}: {old:.4f} to {new:.4f} m, {100 * (1 - new / old):.1f} %"
            for name, old, new in zip(UNMEASURED, before, after, strict=True)
        )

    for name, rmse in ours.items():
        yield Finding(
            f"{FILTERS[name].title} filtering lowers the RMSE by 75 % or more at all four "
            "never-measured stations",
            rows(_MODEL, _CORRECTED[name]),
            rows(model, rmse),
            bool((1 - rmse / model >= _LEAST_IMPROVEMENT).all()),
        )


def _comparisons(model: np.ndarray, ours: dict[str, np.ndarray]) -> Iterator[Finding]:
    inner, outer = [1, 2], [0, 3]

    def by_place(before: np.ndarray, after: dict[str, np.ndarray]) -> tuple[float, float]:
        gains = 100 * (1 - np.array(list(after.values())) / before)
        return gains[:, inner].mean(), gains[:, outer].mean()

    theirs, mine = by_place(_MODEL, _CORRECTED), by_place(model, ours)
    left = np.array(list(ours.values())) / model
    yield Finding(
        "The inner stations 2 and 3 gain more than 1 and 4, near the open side",
        "{:.0f} % against {:.0f} %".format(*theirs),
        "{:.0f} % against {:.0f} %".format(*mine),
        bool(left[:, inner].max() < left[:, outer].min()),
        float(np.subtract(*mine) / np.subtract(*theirs)),
    )

    def by_filter(rmse: dict[str, np.ndarray]) -> str:
        two, ukf = (" and ".join(f"{x:.4f}" for x in rmse[k][inner]) for k in ("two-sample", "ukf"))
        return f"{two} m against {ukf} m"

    yield Finding(
        "The two-sample filter beats the UKF at stations 2 and 3",
        by_filter(_CORRECTED),
        by_filter(ours),
        bool((ours["two-sample"] < ours["ukf"])[inner].all()),
    )


def _forecasts(study: Study) -> Finding:
    before = study.errors_by_lead(MODEL)[:, study.scored]
    left = np.array([study.errors_by_lead(name)[:, study.scored] / before for name in _CORRECTED])
    gains = 100 * (1 - left.mean(axis=(0, 2)))
    return Finding(
        "The correction does not wash out in forecasts of up to 72 h",
        "shown for the Singapore model, not for the bay",
        ", ".join(f"{x:.0f} % at {h:g} h" for h, x in zip(study.lead_hours, gains, strict=True)),
        bool(left.max() < 1),
    )


def _symbolic(study: Study) -> Iterator[Finding]:
    plain, symbolic = (
        study.errors_by_lead(name)[:, study.scored].mean(axis=1) for name in ("ukf", "ukf-gp")
    )
    for lead, claim, agrees in (
        (0, "is as good as", abs(symbolic[0] / plain[0] - 1) < _ALIKE),
        (-1, "beats", symbolic[-1] < (1 - _ALIKE) * plain[-1]),
    ):
        yield Finding(
            f"At a lead of {study.lead_hours[lead]:g} h, UKF-GP {claim} the UKF",
            "shown for the Singapore model, not for the bay",
            f"mean RMSE {symbolic[lead]:.3f} m against {plain[lead]:.3f} m",
            bool(agrees),
        )
