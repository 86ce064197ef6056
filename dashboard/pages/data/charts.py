"""The Data page's charts, by the names of their panes."""

from dataclasses import replace

import numpy as np

from blending.core.arrays import Floats, Times
from blending.drawing.charts import TIME, Axis, Chart, Series
from blending.prepare import filters
from blending.prepare.timeline import without_strays
from blending.reports.figures import availability
from blending.runs import diagnostics
from blending.runs.case import Case
from dashboard.widgets.text import position

_HIGHEST_CYCLES_PER_DAY = 3.0
_LOWEST_SHARE = 1e-7
_THIN = 1.3


def of_case(case: Case) -> dict[str, Chart]:
    charts = {"availability": availability(case)}
    if (wind := _wind_speed(case)) is not None:
        times, speed = wind
        lines = [
            Series("hourly", "Hourly", "wind", times, speed, faint=True),
            Series("low", "36 h low-pass", "wind", times, filters.low_passed(times, speed)),
        ]
        title = "Simulated wind" if case.raw_data.inputs.case else "Wind"
        y = Axis("Wind speed", "m/s", from_zero=True)
        charts["wind"] = Chart(title, TIME, y, lines, line_width=_THIN)
        speeds = Series("speed", "", "wind", times, speed)
        charts["wind_periods"] = _periodograms(f"{title}: periodogram of the speed", speeds)
    return charts


def of_site(case: Case, site: str) -> dict[str, Chart]:
    found, name = diagnostics.site_series(case, site), case.site_name(site)
    about = "RMS about the model" if case.problem.model else "RMS about cell means"
    mean = Series("mean", "Mean radial", "observed", found.times, found.mean_radial)
    low = Series("low", "36 h low-pass", "observed", found.times, found.low_passed)
    misfit = Series("misfit", about, "dependent", found.times, found.misfit)
    title, lines = f"{name}: mean radial and RMS", [replace(mean, faint=True), low, misfit]
    return {
        "radial": Chart(title, TIME, Axis("Speed", "m/s"), lines, line_width=_THIN),
        "radial_periods": _periodograms(f"{name}: periodograms", mean, misfit),
    }


def of_cell(case: Case, site: str, cell: int) -> dict[str, Chart]:
    radials = case.problem.site(site)
    shown = np.isin(case.times, without_strays(case.times))
    values, tide = (series[shown] for series in diagnostics.cell_series(case, site, cell))
    title = f"{case.site_name(site)} at {position(radials.lon[cell], radials.lat[cell])}"
    label, along = "Radial", "Toward the radar"
    if radials.totals:
        label, along = "Measured", "Eastward" if radials.heading[cell] == 90 else "Northward"
    lines = [Series("radial", label, "observed", case.times[shown], values, "dot")]
    if np.isfinite(tide).any():
        lines.append(Series("tide", "Tidal fit", "tide", case.times[shown], tide))
    return {"cell": Chart(title, TIME, Axis(along, "m/s"), lines, line_width=_THIN)}


def _wind_speed(case: Case) -> tuple[Times, Floats] | None:
    wind = case.raw_data.wind
    if wind is None:
        return None
    during = (
        (wind.times >= case.times[0])
        & (wind.times <= case.times[-1])
        & np.isfinite(wind.u + wind.v)
    )
    return (
        filters.evenly_spaced(wind.times[during], np.hypot(wind.u, wind.v)[during])
        if during.sum() > 1
        else None
    )


def _periodograms(title: str, *in_time: Series) -> Chart:
    series = []
    for one in in_time:
        frequency, share = filters.periodogram(one.x, one.y)
        shown = frequency <= _HIGHEST_CYCLES_PER_DAY
        series.append(
            replace(one, x=frequency[shown], y=np.log10(share[shown].clip(_LOWEST_SHARE)))
        )
    x = Axis("Cycles per day", limits=(0, _HIGHEST_CYCLES_PER_DAY))
    return Chart(title, x, Axis("log₁₀ share of variance"), series, line_width=_THIN)
