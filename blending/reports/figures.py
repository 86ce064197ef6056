"""Figures fit for a paper."""

from importlib.metadata import version

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.dates import ConciseDateFormatter

from blending.compute.progress import Progress, part_of, quiet
from blending.core.arrays import Floats
from blending.core.times import span
from blending.reports import curves, maps
from blending.reports.basemap import Atlas
from blending.reports.layout import LEFT, WIDTH, Row, Sheet, colour_map, fitted, footnote, rendered
from blending.reports.subject import FIGURES, OVERVIEW, SINGLE_MAP, Subject
from blending.runs.case import Case
from blending.runs.results import scores_of, sweep_with
from blending.scores.coverage import radars_covering
from blending.scores.sweep import Sweep

FORMAT_VERSION = 1
PRINT_DPI = 400


def image(subject: Subject, figure: str, kind: str, progress: Progress = quiet) -> bytes:
    """One of `FIGURES` as png, svg or pdf."""
    rows, width = rows_of(subject, figure, progress)
    progress(0.9, "Drawing")
    return rendered(rows, kind, _metadata(subject, figure, kind), PRINT_DPI, width)


def rows_of(subject: Subject, figure: str, progress: Progress = quiet) -> tuple[list[Row], float]:
    """With the figure's width in inches."""
    if figure != SINGLE_MAP:
        panels = Panels(subject, stacked=figure == OVERVIEW)
        return panels.rows(subject, figure, part_of(progress, 0, 0.9)), WIDTH
    progress(0.0, "Blending")
    state, atlas = maps.states_at(subject)[1], Atlas(subject.run.case, single=True)
    top = maps.speed_top(subject.run.case, atlas, [state])
    return single_map(subject, atlas, state, top), atlas.width


def case_rows(case: Case) -> tuple[list[Row], float]:
    """Where and when the radars report."""
    atlas, problem = Atlas(case, single=True), case.problem
    radars = radars_covering(problem)
    bands = BoundaryNorm(np.arange(max(radars.max(), 2) + 1) + 0.5, 200)
    colours = ScalarMappable(bands, colour_map("deep"))

    def draw(sheet: Sheet) -> None:
        [axes] = atlas.maps(sheet, f"{span(case.times)} UTC", [""])
        grid, seen = problem.grid, np.where(radars > 0, radars, np.nan)
        axes.pcolormesh(grid.lon, grid.lat, grid.to_map(seen), norm=bands, cmap=colours.cmap)
        atlas.colour_bar(sheet, colours, "Radars that usually see the point", "neither")
        axes = sheet.axes(LEFT, atlas.row_height + 0.1, atlas.map_width, 0.8)
        for radials in problem.radials:
            name = fitted(case.site_name(radials.site), 8)
            axes.plot(case.times, radials.measured.sum(axis=1), label=name, linewidth=0.6)
        axes.set(ylabel="Radials", ylim=(0, None))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), handlelength=0.8, labelspacing=0.1)

    return [Row(atlas.row_height + 1.3, draw), footnote(case.title, atlas.width)], atlas.width


def sweep_rows(subject: Subject, sweep: Sweep) -> list[Row]:
    charts = [curves.sweep_chart(subject, sweep)]
    if sweep.withheld:
        charts.append(curves.patch_chart(subject, sweep.withheld))
    return [curves.chart_row(*charts), footnote(subject.source)]


def single_map(subject: Subject, atlas: Atlas, state: Floats, top: float) -> list[Row]:
    heading = f"Blended current, {subject.when}"
    drawn = maps.speed_maps(subject.run.case, atlas, heading, {"": state}, top)
    return [drawn, footnote(subject.source, atlas.width)]


class Panels:
    """Makes the figures of one run and hour, for any site, computing only what they show."""

    def __init__(self, subject: Subject, *, stacked: bool = False) -> None:
        self._atlas = Atlas(subject.run.case, stacked=stacked)
        self._states: maps.States | None = None

    def rows(self, subject: Subject, figure: str, progress: Progress = quiet) -> list[Row]:
        run, atlas = subject.run, self._atlas
        wanted = set(FIGURES) if figure == OVERVIEW else {figure}
        scoring, sweeping = part_of(progress, 0.05, 0.4), part_of(progress, 0.4, 1)
        rows, charts = [], []
        for name, row_of in [("currents", maps.current_maps), ("radials", maps.radial_maps)]:
            if name in wanted:
                progress(0.0, "Blending")
                self._states = self._states or maps.states_at(subject)
                rows.append(row_of(subject, atlas, self._states))
        if "rms-map" in wanted:
            rows.append(maps.rms_maps(subject, atlas, scores_of(run, scoring)))
        if "rms-time" in wanted:
            charts.append(curves.time_chart(subject, scores_of(run, scoring)))
        if "sweep" in wanted:
            sweep = sweep_with(run, sweeping) if run.sites else None
            charts.append(curves.sweep_chart(subject, sweep))
            if sweep and sweep.withheld:
                charts.append(curves.patch_chart(subject, sweep.withheld))
                if figure == OVERVIEW:
                    # It has room only for the curve to judge by.
                    del charts[-2 if sweep.by_patches else -1]
        if charts:
            rows.append(curves.chart_row(*charts))
        return [*rows, footnote(subject.source)]


def _metadata(subject: Subject, figure: str, kind: str) -> dict[str, str | None]:
    """Each format has its own keys. Without a date, the same run gives the same file."""
    title = fitted(f"{FIGURES[figure]}. {subject.source}", 400)
    maker = f"Seablend {version('seablend')}, figure format {FORMAT_VERSION}"
    if kind == "png":
        return {"Title": title, "Software": maker}
    return {"Title": title, "Creator": maker, "Date" if kind == "svg" else "CreationDate": None}
