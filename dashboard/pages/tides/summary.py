"""An analysis in words and in tables."""

from blending.experiments.tides.study import Study, TideRun
from blending.experiments.tides.tables import error_table, gauge_table
from blending.methods.boundary_tide.settings import Weighting
from blending.reports.text import listed
from dashboard.widgets.text import small_print, table

_GAUGES = small_print(
    "M2 amplitude, phase lag and RMS error. No gauge is assimilated. The "
    "trajectory is the linear combination of the members’ runs. The curves score it against the "
    "radar’s withheld days, the altimetry and both gauges."
)
_EXPLANATION = small_print(
    "Currents are scored against the radars’ totals, noise and all. Lines on the "
    "maps join equal Greenwich phase lags. Triangles are radars, and dots gauges. The coast is "
    "real; the sea floor is idealised."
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


def tables(study: Study, trajectory: TideRun, rerun: TideRun | None) -> tuple[str, str]:
    """Of the gauges, and of the other errors."""
    runs = {"free": study.free, "trajectory": trajectory} | ({"rerun": rerun} if rerun else {})
    gauges, errors = gauge_table(study, runs), error_table(runs)
    if rerun is None:
        gauges.append(["Rerun", "…", "…"])
        errors = [[*errors[0], "Rerun"], *([*row, "…"] for row in errors[1:])]
    return (
        table(["", *gauges[0][1:]], gauges[1:]) + _GAUGES,
        table(errors[0], errors[1:]) + _EXPLANATION,
    )
