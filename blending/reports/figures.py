"""The figures of a case, a blend and a sweep, as rows of maps and charts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blending.compute.progress import Progress, part_of, quiet
from blending.core.times import span
from blending.drawing import style
from blending.drawing.charts import TIME, Axis, Chart, Series
from blending.drawing.maps import Layer, Maps, Row, cell_outlines
from blending.drawing.scene import scene_of
from blending.prepare.timeline import without_strays
from blending.reports import curves, maps
from blending.reports.subject import FIGURES, OVERVIEW, SINGLE_MAP, Subject
from blending.runs.case import Case
from blending.runs.results import scores_of, sweep_with
from blending.scores.coverage import radars_covering
from blending.scores.sweep import Sweep


def blend_rows(subject: Subject, figure: str, progress: Progress = quiet) -> list[Row]:
    """One of `FIGURES`. Only what it shows is computed."""
    run, site, name = subject.run, subject.site, subject.site_name
    scene = scene_of(run.case)
    wanted = set(FIGURES) - {SINGLE_MAP} if figure == OVERVIEW else {figure}
    scoring, sweeping = part_of(progress, 0.05, 0.4), part_of(progress, 0.4, 0.9)
    rows: list[Row] = []
    progress(0.0, "Blending")
    if wanted & {SINGLE_MAP, "currents"}:
        layers = maps.currents(run, scene, subject.hour, site)
        shown = layers[1:2] if figure == SINGLE_MAP else layers
        rows.append(Maps(scene.basemap, shown, f"Surface current, {subject.when}"))
    if "radials" in wanted:
        totals = run.case.problem.site(site).totals
        what = (
            f"Currents at the points of {name}"
            if totals
            else f"Radial current, positive toward {name}"
        )
        layers = maps.radials(run, scene, subject.hour, site)
        rows.append(Maps(scene.basemap, layers, f"{what}, {subject.when}"))
    if "rms-map" in wanted:
        layers = maps.rms_maps(run, scene, scores_of(run, scoring), site)
        rows.append(Maps(scene.basemap, layers, f"RMS difference from what {name} measured"))
    charts = []
    if "rms-time" in wanted:
        charts.append(curves.time_chart(run, scores_of(run, scoring), site))
    if "sweep" in wanted and run.sites:
        sweep = sweep_with(run, sweeping)
        swept = list(sweep_charts(subject, sweep))
        # The overview has room only for the curve to judge by.
        charts += [swept[-1 if sweep.by_patches else 0]] if figure == OVERVIEW else swept
    if charts:
        rows.append(charts)
    if "sweep" in wanted and not run.sites:
        rows.append("No site is blended, so there is no sweep.")
    return [*rows, subject.source]


def sweep_charts(subject: Subject, sweep: Sweep) -> Iterator[Chart]:
    yield curves.sweep_chart(subject.run, sweep, subject.site)
    if sweep.withheld:
        yield curves.patch_chart(subject.run, sweep.withheld, judged_by=sweep.by_patches)


def case_rows(case: Case) -> list[Row]:
    """Where and when the radars report."""
    basemap, radars = scene_of(case).basemap, radars_covering(case.problem)
    scale = style.Scale("tempo", 0, max(radars.max(), 2), whole=True)
    seen = np.where(radars > 0, radars, np.nan)
    layer = basemap.scalar("Radars that usually see the point", "Radars", seen, scale, unit="")
    return [Maps(basemap, [layer], f"{span(case.times)} UTC"), [availability(case)], case.title]


def measured_rows(case: Case, hour: int, site: str) -> list[Row]:
    """One site's radials, under the arrows of any model."""
    scene, record, name = scene_of(case), case.problem.site(site), case.site_name(site)
    values, cells = record.velocity[hour], cell_outlines(record)
    quantity = "Component" if record.totals else f"Toward {name}"
    layer = Layer(f"Measured by {name} (m/s)", quantity, scene.radial, values, cells)
    if model := case.problem.model:
        arrows = scene.basemap.currents("", model.at(case.times[[hour]])[0], scene.speed)
        layer = replace(layer, title=f"{layer.title}, and the model", u=arrows.u, v=arrows.v)
    return [Maps(scene.basemap, [layer])]


def availability(case: Case) -> Chart:
    shown = np.isin(case.times, without_strays(case.times))
    series = [
        Series(
            f"site{number}",
            case.site_name(radials.site),
            f"site {number % len(style.SITE_STROKES)}",
            case.times[shown],
            radials.measured[shown].sum(axis=1),
        )
        for number, radials in enumerate(case.problem.radials)
    ]
    return Chart("Availability", TIME, Axis("Radials kept", from_zero=True), series, line_width=1.3)
