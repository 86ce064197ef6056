"""The ETKF on the Sunda twin, beside the paper's literal SVD and beside DAPPER."""

import time
from collections.abc import Callable

import numpy as np

import blending
from benchmarks.peers import run_peer
from benchmarks.report import report
from blending.core.problem import Problem
from blending.methods.etkf import Etkf, ensemble
from tests.methods.test_etkf import hour_of

MEMBERS, ERROR = 2000, 0.15
SAMPLED_HOURS = 3


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return float(np.median(seconds))


def one_hour(problem: Problem, hour: int) -> tuple[np.ndarray, ...]:
    """The model, and H, y and R of the radials."""
    _, H, y, R = hour_of(problem, hour, dict.fromkeys(problem.sites, ERROR))
    return problem.model.at(problem.times[[hour]])[0], H, y, R


def literal(members: np.ndarray, forecast: np.ndarray, *radials: np.ndarray) -> np.ndarray:
    """The mean by eq. 24 alone, with the thin SVD: the cheapest literal reading of the paper."""
    (H, y, R), scale = radials, np.sqrt(len(members) - 1)
    Xf = (members - members.mean(axis=0)).T
    U, singular, Vt = np.linalg.svd((H @ Xf).T / np.sqrt(R) / scale, full_matrices=False)
    weights = U @ (singular / (1 + singular**2) * (Vt @ ((y - H @ forecast) / np.sqrt(R))))
    return forecast + Xf @ weights / scale


def sweep(case: blending.Case) -> None:
    problem, members = case.problem, case.problem.model.state.astype(float)
    literal_seconds = 0.0
    for site in problem.sites:
        alone = problem.only([site])
        counts = alone.radials[0].measured.sum(axis=1)
        typical = np.argsort(counts)[len(counts) - np.count_nonzero(counts) // 2]
        given = one_hour(alone, typical)
        each = median_seconds(lambda given=given: literal(members, *given), SAMPLED_HOURS)
        report(f"One literal analysis of {site}, {counts[typical]} radials", each, "s")
        literal_seconds += each * np.count_nonzero(counts) * len(Etkf.tuned_values)
    ours = median_seconds(lambda: blending.sweep(case), 1)
    report("The full sweep by literal analyses, extrapolated", literal_seconds / 3600, "h")
    report("The full sweep, covariances included", ours, "s", 7)
    report("… times faster", literal_seconds / ours, "×", least=7000)


def analysis(problem: Problem) -> None:
    counts = sum(site.measured.sum(axis=1) for site in problem.radials)
    hour = int(np.argmin(abs(counts - 630)))
    forecast, H, y, R = one_hour(problem, hour)
    method = Etkf(calibrate=False, members=MEMBERS, rep_error=ERROR)
    rows = ensemble.member_times(problem.model, MEMBERS, method.seed)
    chosen = problem.model.state[rows].astype(float)
    members = forecast + chosen - chosen.mean(axis=0)

    def ours() -> np.ndarray:
        return method.analyse(problem, np.array([hour])).state[0]

    report(f"{MEMBERS} members to a covariance, once", 1000 * median_seconds(ours, 1), "ms")
    seconds = median_seconds(ours, 51)
    dapper = run_peer("dapper==1.7.1", "dapper_analysis.py", members=members, H=H, y=y, R=R)
    report(f"One analysis of {len(y)} radials", 1000 * seconds, "ms")
    report("DAPPER's EnKF_analysis of the same", 1000 * dapper["seconds"], "ms")
    report("… times faster", dapper["seconds"] / seconds, "×", least=200)
    report("Largest difference from its mean", abs(ours() - dapper["mean"]).max(), "m/s", 1e-6)


if __name__ == "__main__":
    sunda = blending.load("sunda")
    sweep(sunda)
    analysis(sunda.problem)
