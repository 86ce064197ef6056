"""Ren and Hartnett (2017): nudging in Galway Bay."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blending.compute.cache import last
from blending.compute.progress import Progress, part_of
from blending.experiments.forecast.nudged_model import (
    CASE,
    FREE,
    NUDGED,
    T_A_VALUES,
    Z_D_VALUES,
    Forecast,
    Trial,
    cycle_lengths,
    first_hours,
    parameter_grid,
)
from blending.experiments.papers.finding import Finding, relative_gain
from blending.ocean.model.nudging import ModelNudging
from blending.prepare.pipeline import Preparation
from blending.runs.case import load_case
from blending.runs.inputs import Inputs
from blending.scores import metrics
from blending.scores.leads import LeadScores

# The paper's reading of z, its chosen t_a and z_d, and the hourly cycle of its Table 1.
_PAPER = ModelNudging(depth_reading="water depth", t_a=1800, z_d=4, cycle=60)
_TABLE_1 = """\
free run 11.62
z_d 3 m: 104.56 83.13 68.89 58.77 51.24
z_d 4 m: 10.81 10.48 10.39 10.40 10.44
z_d 5 m: 10.81 10.96 11.06 11.14 11.96
z_d 6 m: 11.26 11.33 11.38 11.41 11.43"""


def findings(progress: Progress) -> list[Finding]:
    forecast = Forecast.of(
        load_case(Inputs(CASE), Preparation(), progress=part_of(progress, 0, 0.15))
    )
    grid = [
        replace(t, currents=None)
        for t in forecast.trials(parameter_grid(_PAPER), part_of(progress, 0.15, 0.75))
    ]
    explicit = [_PAPER.changed(integration="explicit", z_d=z_d) for z_d in Z_D_VALUES]
    others = list(forecast.trials(cycle_lengths(_PAPER) + explicit, part_of(progress, 0.75, 1)))
    cycles = others[: -len(explicit)]
    return [
        *_parameters(forecast, grid),
        _blow_up(others[-len(explicit) :], grid),
        _cycles(forecast, cycles),
        *_skill(forecast, cycles[0]),
        _many_starts(last(forecast.from_many_starts(cycles[0].settings))),
    ]


def _parameters(forecast: Forecast, grid: list[Trial]) -> Iterator[Finding]:
    table = 100 * np.reshape([trial.hindcast_rmse for trial in grid], (len(Z_D_VALUES), -1))
    free = 100 * forecast.free.hindcast_rmse
    rows = (
        f"z_d {z_d:g} m: " + " ".join(f"{x:.2f}" for x in row)
        for z_d, row in zip(Z_D_VALUES, table, strict=True)
    )
    yield Finding(
        "Hourly nudging lowers the hindcast RMSE (cm/s; t_a 1200 to 2400 s along each row)",
        _TABLE_1,
        "\n".join([f"free run {free:.2f}", *rows]),
        bool(np.nanmin(table) < free),
        relative_gain((free, np.nanmin(table)), (11.62, 10.39)),
    )
    by_depth, by_time = np.ptp(table, axis=0).mean(), np.ptp(table, axis=1).mean()
    yield Finding(
        "The RMSE depends more on z_d than on t_a",
        "see the table",
        f"mean range {by_depth:.2f} cm/s over z_d, {by_time:.2f} cm/s over t_a",
        bool(by_depth > by_time),
    )
    row, column = np.unravel_index(np.nanargmin(table), table.shape)
    yield Finding(
        "The best setting lies inside the grid",
        "t_a 1800 s, z_d 4 m",
        f"t_a {T_A_VALUES[column]:g} s, z_d {Z_D_VALUES[row]:g} m, with the exact step",
        bool(0 < row < len(Z_D_VALUES) - 1 and 0 < column < len(T_A_VALUES) - 1),
    )


def _blow_up(explicit: list[Trial], exact: list[Trial]) -> Finding:
    outcomes = (
        f"z_d {trial.settings.z_d:g} m "
        + ("blows up" if trial.failure else f"{100 * trial.hindcast_rmse:.2f} cm/s")
        for trial in explicit
    )
    unstable = sum(bool(trial.failure) for trial in exact)
    return Finding(
        "The explicit step blows up at z_d = 3 m (t_a 1800 s)",
        "68.89 cm/s at z_d 3 m; stable from 4 m",
        f"{', '.join(outcomes)}; with the exact step {unstable} of {len(exact)} runs blow up",
        bool(explicit[0].failure),
    )


def _cycles(forecast: Forecast, cycles: list[Trial]) -> Finding:
    every_step, *longer = errors = [100 * trial.forecast_rmse for trial in cycles]
    free = 100 * forecast.free.forecast_rmse
    return Finding(
        "Every-step nudging gives the best 12 h forecast (free; every step, 1, 5, 15, 60 min)",
        "10.22; 9.02, 10.24, 10.22, 10.23, 10.22 cm/s",
        f"{free:.2f}; {', '.join(f'{error:.2f}' for error in errors)} cm/s",
        every_step < min(free, *longer),
        relative_gain((min(free, *longer), every_step), (10.22, 9.02)),
    )


def _skill(forecast: Forecast, trial: Trial) -> Iterator[Finding]:
    nudged, free, radar = trial.states, forecast.free.states, forecast.radar
    by_hour = metrics.dass(nudged, free, radar)[:, first_hours(6)]
    u, v = np.nanmean(by_hour, axis=1)
    yield Finding(
        "DASS over the first six hours is positive for u and for v",
        "26 % and 33 %",
        f"{100 * u:.0f} % and {100 * v:.0f} %; lowest in any hour {100 * np.nanmin(by_hour):.0f} %",
        bool(min(u, v) > 0),
        float(min(u / 0.26, v / 0.33)),
    )
    hours = first_hours(48)
    before, after = (metrics.energy_correlation(run[hours], radar[hours]) for run in (free, nudged))
    yield Finding(
        "Kinetic energy correlates better with the radar's over the two-day forecast",
        "12 % better",
        f"{before:.3f} to {after:.3f}",
        after > before,
        (after / before - 1) / 0.12,
    )
    before, after = (
        metrics.direction_error(run[hours][1], radar[hours][1]) for run in (free, nudged)
    )
    yield Finding(
        "The direction error is lower two hours into the forecast",
        "20 % lower",
        f"{before:.1f}° to {after:.1f}°",
        after < before,
        relative_gain((before, after), (1, 0.8)),
    )


def _many_starts(found: LeadScores) -> Finding:
    ratio = found.rms(NUDGED, 1, 6, over=FREE)
    dass, low, high = (1 - x**2 for x in (ratio.value, ratio.high, ratio.low))
    return Finding(
        f"DASS over the first six hours is positive on average over {len(found.starts)} starts",
        "26 % for u and 33 % for v, from one start",
        f"{100 * dass:.0f} % for both (95 % interval {100 * low:.0f} to {100 * high:.0f} %)",
        dass > 0,
        dass / 0.295,
    )
