"""The Data page's charts. Each is a title and its series, computed in a worker."""

import numpy as np

from blending.core.arrays import Floats, Times
from blending.drawing import style
from blending.prepare import filters
from blending.prepare.timeline import without_strays
from blending.runs import diagnostics
from blending.runs.case import Case
from dashboard.plots.lines import LineChart, Series
from dashboard.widgets.text import position

DataContent = tuple[str, list[Series]]
_HIGHEST_CYCLES_PER_DAY = 3.0
_LOWEST_SHARE = 1e-7


def new_charts() -> dict[str, LineChart]:
    def in_time(name: str, label: str, unit: str, *, from_zero: bool = True) -> LineChart:
        return LineChart(
            name, "Time (UTC)", label, unit=unit, x_axis="datetime", from_zero=from_zero, width=1.3
        )

    charts = [
        in_time("availability", "Radials kept", ""),
        in_time("cell", "Toward the radar", "m/s", from_zero=False),
        in_time("radial", "Speed", "m/s", from_zero=False),
        LineChart(
            "radial_periods",
            "Cycles per day",
            "log₁₀ share of variance",
            unit="",
            from_zero=False,
            width=1.3,
        ),
        in_time("wind", "Wind speed", "m/s"),
        LineChart(
            "wind_periods",
            "Cycles per day",
            "log₁₀ share of variance",
            unit="",
            from_zero=False,
            width=1.3,
        ),
    ]
    return {chart.plot.name: chart for chart in charts}


def of_case(case: Case) -> dict[str, DataContent]:
    shown = np.isin(case.times, without_strays(case.times))
    available = [
        Series(
            f"site{n}",
            case.site_name(r.site),
            f"site {n % len(style.SITE_STROKES)}",
            case.times[shown],
            r.measured[shown].sum(axis=1),
        )
        for n, r in enumerate(case.problem.radials)
    ]
    contents = {"availability": ("Availability", available)}
    if (wind := _wind_speed(case)) is not None:
        times, speed = wind
        lines = [
            Series("hourly", "Hourly", "wind", times, speed, faint=True),
            Series("low", "36 h low-pass", "wind", times, filters.low_passed(times, speed)),
        ]
        title = "Simulated wind" if case.raw_data.inputs.case else "Wind"
        contents["wind"] = (title, lines)
        contents["wind_periods"] = (
            f"{title}: periodogram of the speed",
            [_periods("speed", "", "wind", times, speed)],
        )
    return contents


def of_site(case: Case, site: str) -> dict[str, DataContent]:
    series, name = diagnostics.site_series(case, site), case.site_name(site)
    about = "RMS about the model" if case.problem.model else "RMS about cell means"
    lines = [
        Series("mean", "Mean radial", "observed", series.times, series.mean_radial, faint=True),
        Series("low", "36 h low-pass", "observed", series.times, series.low_passed),
        Series("misfit", about, "dependent", series.times, series.misfit),
    ]
    periods = [
        _periods("mean", "Mean radial", "observed", series.times, series.mean_radial),
        _periods("misfit", about, "dependent", series.times, series.misfit),
    ]
    return {
        "radial": (f"{name}: mean radial and RMS", lines),
        "radial_periods": (f"{name}: periodograms", periods),
    }


def of_cell(case: Case, site: str, cell: int) -> dict[str, DataContent]:
    radials = case.problem.site(site)
    shown = np.isin(case.times, without_strays(case.times))
    values, tide = (series[shown] for series in diagnostics.cell_series(case, site, cell))
    place = position(radials.lon[cell], radials.lat[cell])
    lines = [Series("radial", "Radial", "observed", case.times[shown], values, "dot")]
    if np.isfinite(tide).any():
        lines.append(Series("tide", "Tidal fit", "tide", case.times[shown], tide))
    return {"cell": (f"{case.site_name(site)} at {place}; click a map to move", lines)}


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


def _periods(key: str, label: str, kind: str, times: Times, values: Floats) -> Series:
    frequency, share = filters.periodogram(times, values)
    shown = frequency <= _HIGHEST_CYCLES_PER_DAY
    return Series(
        key,
        label,
        kind,
        np.r_[0, frequency[shown]],
        np.r_[np.nan, np.log10(share[shown].clip(_LOWEST_SHARE))],
    )
