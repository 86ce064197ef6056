"""An analysis in words and in tables."""

import math

from blending.experiments.tides.study import Study, TideRun
from blending.experiments.tides.tables import error_table
from blending.methods.boundary_tide.settings import Weighting
from blending.ocean.twins.german_bight import GAUGES
from blending.reports.text import listed, number
from blending.scores.metrics import phase_lag
from dashboard.widgets.text import Table, small_print

EXPLANATION = small_print(
    "No gauge is assimilated. The trajectory is the linear combination of the members’ runs. The "
    "curves score it against the radar’s withheld days, the altimetry and both gauges.",
    "Currents are scored against the radars’ totals, noise and all. Lines on the "
    "maps join equal Greenwich phase lags. Triangles are radars, and dots gauges. The coast is "
    "real; the sea floor is idealised.",
)


def sentence(study: Study, weighting: Weighting, outcome: TideRun, first_look: bool) -> str:
    if not weighting.kinds:
        return "Nothing is assimilated, so the run stays free. Choose radar data or altimetry."
    free, now = study.free.scores, outcome.scores
    gauges = [
        f"from {100 * free.gauges[name]:.0f} to {100 * error:.0f}\xa0cm at {name}"
        for name, error in now.gauges.items()
    ]
    source = "The rerun" if outcome.rerun else "The linear combination (a rerun follows)"
    return (
        (f"First look, on a {study.setup.grid_km:g}\xa0km grid. " if first_look else "")
        + f"{source} takes the error of the withheld currents from "
        f"{free.currents['withheld']:.3f} to {now.currents['withheld']:.3f}\xa0m/s, "
        f"and that of M2 {listed(gauges)}."
    )


def tables(study: Study, trajectory: TideRun, rerun: TideRun | None) -> tuple[Table, Table]:
    """Of the gauges, and of the other errors."""
    runs = {"free": study.free, "trajectory": trajectory} | ({"rerun": rerun} if rerun else {})
    gauges = []
    for n, gauge in enumerate(GAUGES):
        tides = [study.observed.gauges[0][n], *(run.gauges[n] for run in runs.values())]
        misfits = [math.nan, *(run.scores.gauges[gauge] for run in runs.values())]
        gauges += [
            [f"{gauge} (m)", *(number(abs(tide), ".2f") for tide in tides)],
            [f"{gauge}, lag (°)", *(number(float(phase_lag(tide)), ".0f") for tide in tides)],
            [f"{gauge}, RMS (m)", *(number(misfit, ".3f") for misfit in misfits)],
        ]
    names = ["Free", "Trajectory", "Rerun"]
    _, *errors = error_table(runs)
    if rerun is None:
        for row in (*gauges, *errors):
            row.append("…")
    return (
        Table("M2 at the gauges", ["M2", "Gauge", *names], gauges),
        Table("RMS errors", ["RMS error", *names], errors),
    )
