"""An analysis in words and in tables."""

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
        gauges.append([gauge, "Observed", *_amplitude_and_lag(study.observed.gauges[0][n]), "–"])
        for name, run in runs.items():
            error = number(run.scores.gauges[gauge], ".3f")
            gauges.append([gauge, name.capitalize(), *_amplitude_and_lag(run.gauges[n]), error])
        if rerun is None:
            gauges.append([gauge, "Rerun", "…", "…", "…"])
    header, *errors = error_table(runs)
    if rerun is None:
        header, errors = [*header, "Rerun"], [[*row, "…"] for row in errors]
    return (
        Table(
            "M2 at the gauges", ["Gauge", "Run", "M2 (m)", "Lag (°)", "RMS (m)"], gauges, labels=2
        ),
        Table("RMS errors", header, errors),
    )


def _amplitude_and_lag(tide: complex) -> list[str]:
    return [number(abs(tide), ".2f"), number(float(phase_lag(tide)), ".0f")]
