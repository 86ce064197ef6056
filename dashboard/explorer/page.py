"""Writes an explorer with the live page's maps, charts and frames."""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from bokeh.embed import components
from bokeh.plotting import figure
from bokeh.resources import Resources

from blending.compute.cache import last
from blending.compute.progress import Progress, part_of, quiet, reported
from blending.core.times import span
from blending.drawing.maps import Layer
from blending.drawing.scene import Scene, scene_of
from blending.methods.etkf import Etkf
from blending.methods.etkf.ensemble import full_size
from blending.reports import curves, maps
from blending.reports.score_text import headline
from blending.reports.subject import Subject, when
from blending.reports.text import listed
from blending.runs import results
from blending.runs.assessment import Assessment
from blending.runs.run import Run
from blending.scores.coverage import sites_can_score_each_other
from dashboard.explorer.choices import Choices
from dashboard.plots import PAINTING_SCRIPTS
from dashboard.plots.basemap import Viewport
from dashboard.plots.charts import ChartPane
from dashboard.plots.frames import packed
from dashboard.plots.maps import LiveMap

FORMAT_VERSION = 1
# With the libraries and the charts, the file then passes a mail server's usual limit of 20 MB.
_BYTES_FOR_FRAMES = 14e6
_BYTES_TO_LIST_A_FRAME = 80


def explorer(subject: Subject, progress: Progress) -> str:
    run, case, scene = subject.run.with_some_site(), subject.run.case, scene_of(subject.run.case)
    assessment = Assessment.of(run, part_of(progress, 0, 0.2))
    first = maps.currents(run, scene, subject.hour, subject.site)
    # The first guess and a truth are the same in many frames, and a difference is not.
    size = packed(first[1]).size * (1 if case.truth else 2) + _BYTES_TO_LIST_A_FRAME
    choices = Choices.of(run, subject.hour, max(int(_BYTES_FOR_FRAMES / size), 1))
    panes = {"patches": ChartPane("patches")}
    if sites_can_score_each_other(case.problem):
        panes = {"curve": ChartPane("curve")} | panes

    frames, layers, charts, runs = [], dict[str, Any](), {}, list(choices.runs())
    for (i, j), one in reported(runs, len(runs), part_of(progress, 0.2, 1), "Frames"):
        for at, row in _rows(one, scene, choices):
            packed_row = list(map(packed, row))
            frames.append({"at": [i, j, *at], "layers": [layer.name for layer in packed_row]})
            layers |= {layer.name: layer.content for layer in packed_row}
        charts[f"{i} {j}"] = _drawn(panes, one, subject.site)

    plots = _maps(scene, first) + [pane.object.children[0] for pane in panes.values()]
    script, divisions = components(plots)
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
    )
    return pages.get_template("explorer.html").render(
        format_version=FORMAT_VERSION,
        version=version("seablend"),
        subject=subject,
        case=case,
        headline=headline(assessment),
        warnings=assessment.warnings,
        period=span(case.times[choices.hours]),
        controls=_controls(choices, subject.hour),
        settings=run.experiment.to_toml().partition("[settings]")[2].strip(),
        library=Resources(mode="inline", components=["bokeh"]).js_raw,
        painting=PAINTING_SCRIPTS,
        plots_script=script,
        maps=divisions[:3],
        charts=divisions[3:],
        held={"frames": frames, "layers": layers, "charts": charts, "values": choices.values},
    )


def _rows(run: Run, scene: Scene, choices: Choices) -> Iterator[tuple[list[int], list[Layer]]]:
    """The three maps, with the number of their value and that of their hour."""
    hours = np.array(choices.hours)
    guesses = run.method.first_guess_at(run.given, hours)
    for value, states in enumerate(run.method.analyse_each(run.given, hours, choices.values)):
        for step, hour in enumerate(choices.hours):
            yield [value, step], maps.current_layers(run, scene, hour, guesses[step], states[step])


def _maps(scene: Scene, layers: list[Layer]) -> list[figure]:
    basemap = scene.basemap
    viewport = Viewport(basemap)
    drawn = [LiveMap(basemap, viewport, f"map{number}") for number in range(len(layers))]
    for one, layer in zip(drawn, layers, strict=True):
        one.show(layer)
        one.show_marks([*basemap.site_marks, *basemap.instrument_marks])
        one.plot.sizing_mode = "stretch_both"
    viewport.govern([one.plot for one in drawn])
    return [one.plot for one in drawn]


def _drawn(panes: dict[str, ChartPane], run: Run, site: str) -> dict[str, Any]:
    """Draws the run's curves, and gives each chart's columns, range and curves with dots."""
    every_site = Run.of(run.case, run.method)
    judged_by = "curve" not in panes
    curve = last(results.patch_curves(run, quiet))
    panes["patches"].show(curves.patch_chart(run, curve, judged_by=judged_by))
    if not judged_by:
        sweep = last(results.sweeps(every_site, quiet))
        panes["curve"].show(curves.sweep_chart(every_site, sweep, site))
    dotted, found = curves.dotted(every_site, site), {}
    for name, pane in panes.items():
        plot = pane.object.children[0]
        sources = (one.data_source for one in plot.renderers if hasattr(one, "data_source"))
        columns = {
            source.name: {key: np.asarray(x).tolist() for key, x in source.data.items()}
            for source in sources
        }
        limits = {"start": plot.y_range.start, "end": plot.y_range.end}
        found[name] = {"columns": columns, "limits": limits, "dotted": dotted[name]}
    return found


def _controls(choices: Choices, hour: int) -> list[dict[str, Any]]:
    """In the order of a frame's positions."""
    run, method = choices.run, choices.run.method
    setting, own = method.declared()[method.tuned], getattr(method, method.tuned)
    whole = full_size(run.case.problem) if isinstance(method, Etkf) else ""
    sites = [listed(list(map(run.case.site_name, some))) for some in choices.sites]
    values = [f"{value:g} {getattr(setting, 'unit', '')}" for value in choices.values]
    controls = [
        ("Sites to blend", sites, 0),
        ("Ensemble size", [str(x or whole) for x in choices.members], len(choices.members) - 1),
        (setting.label, values, len(values) // 2 if own is None else choices.values.index(own)),
        ("Time", [when(run, one) for one in choices.hours], choices.hours.index(hour)),
    ]
    return [dict(zip(("label", "words", "first"), one, strict=True)) for one in controls]
