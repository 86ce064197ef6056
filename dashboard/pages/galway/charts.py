"""The Galway page's charts."""

from collections.abc import Iterator, Sequence

import numpy as np

from blending.core.arrays import Floats
from blending.core.grid import components
from blending.drawing.charts import TIME, Axis, Chart, Series
from blending.drawing.heat_map import heat_map
from blending.drawing.marks import Rule
from blending.experiments.forecast.nudged_model import (
    CYCLES,
    FREE,
    LAST_DATA_HOUR,
    NUDGED,
    PERSISTENCE,
    T_A_VALUES,
    Z_D_VALUES,
    Forecast,
    Trial,
    first_hours,
)
from blending.ocean.model.nudging import ModelNudging
from blending.scores import metrics
from blending.scores.leads import LEADS, LeadScores
from dashboard.pages.galway.choices import HEAT_SCORES
from dashboard.widgets.text import position

_LEADS_SHOWN = 24
# Every step is drawn at about the length of the model's fast step.
_EVERY_STEP_MINUTES = 0.2
_DEPTHS = np.linspace(0, 35, 36)
_LOWEST_DASS = -0.5
_AFTER_STOP = Axis("Hours after the data stop")
_RMS = Axis("RMS error", "m/s")


def error(forecast: Forecast, trial: Trial) -> Chart:
    runs = forecast.free.states, trial.states
    errors = [np.hypot(*metrics.hourly_rmse(run, forecast.radar)) for run in runs]
    y = Axis("RMS error", "m/s", from_zero=True)
    return _in_time(forecast, "Error against the radar", y, *errors)


def energy(forecast: Forecast, trial: Trial) -> Chart:
    runs, radar, hours = (forecast.free.states, trial.states), forecast.radar, first_hours(48)
    before, after = (metrics.energy_correlation(run[hours], radar[hours]) for run in runs)
    energies = [metrics.kinetic_energy(run, radar) for run in (*runs, radar)]
    title = f"Energy; correlation {before:.3f} → {after:.3f}"
    return _in_time(forecast, title, Axis("Speed²", "m²/s²", from_zero=True), *energies)


def at_point(forecast: Forecast, trial: Trial, point: int) -> Iterator[Chart]:
    """Of u, and of v."""
    place = position(*(values[point] for values in forecast.case.problem.grid.points))
    runs = forecast.free.states, trial.states, forecast.radar
    for half, (symbol, name) in enumerate([("u", "Eastward"), ("v", "Northward")]):
        lines = (components(run)[half][:, point] for run in runs)
        yield _in_time(forecast, f"{name} current at {place}", Axis(symbol, "m/s"), *lines)


def skill(forecast: Forecast, trial: Trial) -> Chart:
    free, radar = forecast.free.states, forecast.radar
    leads, hours = np.arange(1, _LEADS_SHOWN + 1), first_hours(_LEADS_SHOWN)
    u, v = metrics.dass(trial.states, free, radar)[:, hours]
    held = metrics.dass(forecast.persistence, free, radar)[:, hours].mean(axis=0)
    series = [
        Series("u", "u", "nudged", leads, u, "circle"),
        Series("v", "v", "nudged v", leads, v, "square"),
        Series("persistence", "Persistence", "persistence", leads, held),
        Series("free", "", "model", leads, np.zeros(leads.size)),
    ]
    y = Axis("Skill score, DASS", floor=_LOWEST_DASS)
    return Chart("Skill of the last forecast", _AFTER_STOP, y, series)


def many_starts(found: LeadScores) -> Chart:
    nudged, held = (found.curve(name, over=FREE) for name in (NUDGED, PERSISTENCE))
    # Persistence knows no tide, and soon runs off the chart.
    on_chart = np.where(held[0] < 1.3, held[0], np.nan)
    series = [
        Series("free", "Free", "model", LEADS, np.ones(LEADS.size)),
        Series("nudged", "Nudged", "nudged", LEADS, nudged[0], "circle", band=nudged[1:]),
        Series("persistence", "Persistence", "persistence", LEADS, on_chart, "square"),
    ]
    title, y = f"Mean of {len(found.starts)} forecasts", Axis("Error over the free run’s")
    return Chart(title, _AFTER_STOP, y, series, stale=found.done < 1)


def profile(settings: ModelNudging) -> Chart:
    by_depth = settings.depth_reading == "water depth"
    title = "The pull against " + (
        "the depth of the sea" if by_depth else "depth below the surface"
    )
    rate = np.log10(settings.rate(_DEPTHS, np.ones(1))[0].clip(1e-12))
    series = [Series("rate", "", "nudged", _DEPTHS, rate)]
    return Chart(title, Axis("Depth, z", "m"), Axis("Pull, log₁₀ λ", "1/s"), series)


def cycles(forecast: Forecast, trials: Sequence[Trial]) -> Chart:
    known = {trial.settings.cycle: trial.forecast_rmse for trial in trials}
    minutes = np.array([cycle or 0 for cycle in CYCLES])
    free = np.full(minutes.size, forecast.free.forecast_rmse)
    nudged = np.array([known.get(cycle, np.nan) for cycle in CYCLES])
    series = [
        Series("free", "Free", "model", minutes, free),
        Series("nudged", "Nudged", "nudged", minutes, nudged, "circle"),
    ]
    ticks = {_EVERY_STEP_MINUTES: "every step"} | {x: f"{x:g}" for x in CYCLES if x}
    x = Axis("Time between pulls", "min", log=True, ticks=ticks, zero_at=_EVERY_STEP_MINUTES)
    return Chart("First 12 h of the forecast" + _pending(len(trials), len(CYCLES)), x, _RMS, series)


def heat(forecast: Forecast, trials: Sequence[Trial], period: str, settings: ModelNudging) -> Chart:
    score = HEAT_SCORES[period]
    cells = {(one.settings.t_a, one.settings.z_d): getattr(one, score) for one in trials}
    title = f"RMS error (m/s); free run {getattr(forecast.free, score):.4f}"
    title += _pending(len(cells), len(T_A_VALUES) * len(Z_D_VALUES))
    axes = {
        "Nudging time, t_a (s)": {value: f"{value:g}" for value in T_A_VALUES},
        "Depth, z_d (m)": {value: f"{value:g}" for value in Z_D_VALUES},
    }
    return heat_map(title, axes, cells, (settings.t_a, settings.z_d), failed="blew up")


def _in_time(
    forecast: Forecast,
    title: str,
    y: Axis,
    free: Floats,
    nudged: Floats,
    radar: Floats | None = None,
) -> Chart:
    times = forecast.case.times
    series = [
        Series("free", "Free", "model", times, free),
        Series("nudged", "Nudged", "nudged", times, nudged),
    ]
    if radar is not None:
        series.insert(0, Series("radar", "Radar", "observed", times, radar))
    stop = Rule("stop", times[LAST_DATA_HOUR], dash="dashed", label="data stop")
    return Chart(title, TIME, y, series, [stop], line_width=1.4)


def _pending(done: int, total: int) -> str:
    return f" · {done} of {total}" if done < total else ""
