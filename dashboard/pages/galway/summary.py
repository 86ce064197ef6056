"""A nudged run's scores in words and as a table."""

from blending.experiments.forecast.nudged_model import (
    FREE,
    HINDCAST,
    NUDGED,
    Forecast,
    Trial,
    first_hours,
)
from blending.scores import metrics
from blending.scores.leads import LeadScores
from dashboard.widgets.text import Table, figure_or_dash, small_print

_HEADER = [
    "Period",
    "Run",
    "RMS error of u (m/s)",
    "RMS error of v (m/s)",
    "Combined (m/s)",
    "Direction error (°)",
    "Energy correlation",
]
_PERIODS = {
    "Hindcast, 8 days": HINDCAST,
    "Forecast, first 12 h": first_hours(12),
    "Forecast, 2 days": first_hours(48),
}
_EXPLANATION = small_print(
    "All scores are against the radar’s totals. The hindcast has seen them, and "
    "the forecast has not. The coast is real; the sea floor is idealised."
)
# A smaller gain than this is no help to speak of.
_USEFUL_GAIN = 0.05


def sentence(forecast: Forecast, trial: Trial, leads: LeadScores | None = None) -> str:
    before, during = forecast.free.hindcast_rmse, trial.hindcast_rmse
    words = (
        f"Nudging takes the error against the radar from {before:.3f} to {during:.3f}\xa0m/s "
        "while data arrive."
    )
    if leads is None:
        return words
    margin = f"{100 * _USEFUL_GAIN:g}\xa0%"
    after = f"less than {margin} is gained even in the first hour"
    if hours := leads.hours_ahead_of(NUDGED, [FREE], _USEFUL_GAIN):
        after = f"it stays at least {margin} below the free run’s for {hours}\xa0h"
    return f"{words} After they stop, {after}, on average over {len(leads.starts)} starts."


def score_table(forecast: Forecast, trial: Trial) -> tuple[Table, str]:
    rows = []
    for period, hours in _PERIODS.items():
        for name, one in (("Free", forecast.free), ("Nudged", trial)):
            run, radar = one.states[hours], forecast.radar[hours]
            errors = [figure_or_dash(error, ".4f") for error in metrics.rmse(run, radar)]
            direction = figure_or_dash(metrics.direction_error(run, radar), ".1f")
            rows.append(
                [
                    period,
                    name,
                    *errors,
                    direction,
                    figure_or_dash(metrics.energy_correlation(run, radar), ".3f"),
                ]
            )
    return Table("Scores", _HEADER, rows, labels=2), _EXPLANATION
