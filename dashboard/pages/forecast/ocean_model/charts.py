"""The Forecast page's charts."""

from collections.abc import Callable

import numpy as np

from blending.core.arrays import Floats
from blending.core.grid import components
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
from dashboard.pages.forecast.ocean_model.choices import HEAT_SCORES
from dashboard.plots.heatmap import HeatMap
from dashboard.plots.lines import LineChart, Series
from dashboard.widgets.text import position

_LEADS_SHOWN = 24
# Every step is drawn at about the length of the model's fast step.
_EVERY_STEP_MINUTES = 0.2
_DEPTHS = np.linspace(0, 35, 36)
_LOWEST_DASS = -0.5


class Charts:
    def __init__(
        self,
        forecast: Forecast,
        chosen: Callable[[float, float], None],
        go_to: Callable[[np.datetime64], None],
    ) -> None:
        self._forecast, self._times = forecast, forecast.case.times
        self.heat = HeatMap(
            "heat",
            {"Nudging time, t_a (s); click to set": T_A_VALUES, "Depth, z_d (m)": Z_D_VALUES},
            chosen,
        )
        self.skill = LineChart(
            "skill", "Hours after the data stop", "Skill score, DASS", unit="", from_zero=False
        )
        self.leads = LineChart(
            "starts",
            "Hours after the data stop",
            "Error over the free run’s",
            unit="",
            from_zero=False,
        )
        self.cycles = LineChart(
            "cycles", "Time between pulls (min)", "RMS error", x_axis="log", from_zero=False
        )
        self.cycles.label_ticks(
            {_cycle_minutes(c): f"{c:g}" if c else "every step" for c in CYCLES}
        )
        self.profile = LineChart(
            "profile", "Depth, z (m)", "Pull, log₁₀ λ", unit="1/s", from_zero=False
        )
        self.error, self.energy, self.u, self.v = self._in_time = [
            LineChart(
                name,
                "Time (UTC)",
                label,
                unit=unit,
                x_axis="datetime",
                from_zero=name not in "uv",
                width=1.4,
            )
            for name, label, unit in (
                ("error", "RMS error", "m/s"),
                ("energy", "Speed²", "m²/s²"),
                ("u", "u", "m/s"),
                ("v", "v", "m/s"),
            )
        ]
        for chart in self._in_time:
            chart.rule("stop", self._times[LAST_DATA_HOUR], label="data stop")
            chart.on_click(lambda x, y: go_to(np.datetime64(round(x), "ms")))

    def mark_time(self, hour: int) -> None:
        self.error.rule("now", self._times[hour])

    def show_run(self, trial: Trial) -> None:
        free, nudged, radar = self._forecast.free.states, trial.states, self._forecast.radar
        errors = [np.hypot(*metrics.hourly_rmse(run, radar)) for run in (free, nudged)]
        self.error.show("Error against the radar", self._series(*errors))

        hours = first_hours(48)
        before, after = (
            metrics.energy_correlation(run[hours], radar[hours]) for run in (free, nudged)
        )
        energies = [metrics.kinetic_energy(run, radar) for run in (free, nudged, radar)]
        self.energy.show(
            f"Energy; correlation {before:.3f} → {after:.3f}",
            self._series(*energies),
        )

        leads, hours = np.arange(1, _LEADS_SHOWN + 1), first_hours(_LEADS_SHOWN)
        u, v = metrics.dass(nudged, free, radar)[:, hours]
        held = metrics.dass(self._forecast.persistence, free, radar)[:, hours].mean(axis=0)
        lines = [
            Series("u", "u", "nudged", leads, u, "circle"),
            Series("v", "v", "nudged v", leads, v, "square"),
            Series("persistence", "Persistence", "persistence", leads, held),
            Series("free", "", "model", leads, np.zeros(leads.size)),
        ]
        self.skill.show("Skill of the last forecast", lines, floor=_LOWEST_DASS)

    def show_leads(self, found: LeadScores) -> None:
        (nudged, *band), (held, *_) = (found.curve(x, over=FREE) for x in (NUDGED, PERSISTENCE))
        self.leads.show(
            f"Mean of {len(found.starts)} forecasts",
            [
                Series("free", "Free", "model", LEADS, np.ones(LEADS.size)),
                Series("nudged", "Nudged", "nudged", LEADS, nudged, "circle", band=np.array(band)),
                # Persistence knows no tide, and soon runs off the chart.
                Series(
                    "persistence",
                    "Persistence",
                    "persistence",
                    LEADS,
                    np.where(held < 1.3, held, np.nan),
                    "square",
                ),
            ],
            stale=found.done < 1,
        )

    def show_point(self, trial: Trial, point: int) -> None:
        lon, lat = (values[point] for values in self._forecast.case.problem.grid.points)
        runs = (self._forecast.free.states, trial.states, self._forecast.radar)
        for half, (chart, name) in enumerate(((self.u, "Eastward"), (self.v, "Northward"))):
            series = self._series(*(components(run)[half][:, point] for run in runs))
            chart.show(f"{name} current at {position(lon, lat)}; click a map to move", series)

    def show_profile(self, settings: ModelNudging) -> None:
        by_depth = settings.depth_reading == "water depth"
        rate = settings.rate(_DEPTHS, np.ones(1))[0]
        title = "The pull against " + (
            "the depth of the sea" if by_depth else "depth below the surface"
        )
        self.profile.show(
            title, [Series("rate", "", "nudged", _DEPTHS, np.log10(rate.clip(1e-12)))]
        )

    def show_cycles(self, trials: list[Trial]) -> None:
        known = {trial.settings.cycle: trial.forecast_rmse for trial in trials}
        minutes = np.array([_cycle_minutes(cycle) for cycle in CYCLES])
        free = np.full(minutes.size, self._forecast.free.forecast_rmse)
        nudged = np.array([known.get(cycle, np.nan) for cycle in CYCLES])
        self.cycles.show(
            "First 12 h of the forecast" + _pending(len(trials), len(CYCLES)),
            [
                Series("free", "Free", "model", minutes, free),
                Series("nudged", "Nudged", "nudged", minutes, nudged, "circle"),
            ],
        )

    def show_heat(self, trials: list[Trial], period: str, settings: ModelNudging) -> None:
        score = HEAT_SCORES[period]
        cells = {(t.settings.t_a, t.settings.z_d): getattr(t, score) for t in trials}
        title = f"RMS error (m/s); free run {getattr(self._forecast.free, score):.4f}"
        self.heat.show(
            title + _pending(len(cells), len(T_A_VALUES) * len(Z_D_VALUES)),
            cells,
            (settings.t_a, settings.z_d),
        )

    def _series(self, free: Floats, nudged: Floats, radar: Floats | None = None) -> list[Series]:
        series = [
            Series("free", "Free", "model", self._times, free),
            Series("nudged", "Nudged", "nudged", self._times, nudged),
        ]
        if radar is not None:
            series.insert(0, Series("radar", "Radar", "observed", self._times, radar))
        return series


def _cycle_minutes(cycle: float | None) -> float:
    return cycle or _EVERY_STEP_MINUTES


def _pending(done: int, total: int) -> str:
    return f" · {done} of {total}" if done < total else ""
