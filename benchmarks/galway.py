"""Nudged runs of the Galway model: 8 days of hindcast and 2 of forecast, after its spin-up."""

import time

import blending
from benchmarks.report import peak_memory, report
from blending.experiments.forecast.nudged_model import CASE, Forecast, parameter_grid
from blending.ocean.model.nudging import ModelNudging


def main() -> None:
    with peak_memory("Memory", None, 1):
        forecast = Forecast.of(blending.load(CASE))
        # The first run loads the compiled kernels.
        forecast.trial(ModelNudging())
        for observations in ("totals", "radials"):
            began = time.perf_counter()
            forecast.trial(ModelNudging(observations=observations))
            report(f"One run, nudged toward {observations}", time.perf_counter() - began, "s", 5)
        began = time.perf_counter()
        runs = len(list(forecast.trials(parameter_grid(ModelNudging()))))
        report(f"The grid of {runs} runs", time.perf_counter() - began, "s", 60)


if __name__ == "__main__":
    main()
