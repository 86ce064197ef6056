"""The Drifters view: where each run's currents would carry something afloat."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import panel as pn

from blending.compute.cache import cached
from blending.compute.progress import Progress
from blending.core.arrays import Floats
from blending.core.geometry import Box
from blending.core.times import hours_since, stamp
from blending.drawing.charts import Axis, Chart
from blending.drawing.maps import Basemap, Layer
from blending.drawing.marks import Lines, Mark, Points, joined
from blending.drawing.scene import Scene
from blending.drawing.style import INK
from blending.errors import SeablendError
from blending.experiments.compare.comparison import Comparison
from blending.experiments.compare.drift import Drift, check_afloat, spread_over
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.compare.choices import Release
from dashboard.pages.compare.styles import run_points, run_series, run_style
from dashboard.pages.compare.view import View
from dashboard.plots.charts import ChartPane
from dashboard.plots.maps import MapRow
from dashboard.widgets.controls import button
from dashboard.widgets.text import small_print

_HEIGHT = "clamp(300px, 0.86 * (100vh - 175px), 760px)"
_EXPLANATION = (
    "Click the map to release a drifter, and scroll to zoom. A drifter rests when it reaches land "
    "or the edge of the grid. In a method’s holes, the first guess carries it."
)


class DrifterView(View):
    def __init__(self, page: Page, scene: Scene) -> None:
        super().__init__(page, scene)
        self._job, self._form = page.job(quick=True), Form(page, "release")
        clear = button(
            "Clear",
            "take the drifters that you released out of the sea.",
            lambda: page.choose("release", points=""),
            align="center",
        )
        self.toolbar = [self._form.control("points"), self._form.control("hours"), clear]
        self._frame = pn.Column(sizing_mode="stretch_width")
        self._mapped: Basemap | None = None
        self.body = [self._frame, self.text]
        self.text.html = small_print(_EXPLANATION)

    def follow(self, comparison: Comparison) -> None:
        self._form.follow()
        self._job.run(
            partial(self._drifted, comparison, self._form.chosen),
            lambda drifted: self._draw(comparison, *drifted),
        )

    def _build(self, basemap: Basemap) -> None:
        self._mapped, self._apart = basemap, ChartPane("apart")
        self._map = MapRow(basemap, 1, height=_HEIGHT, name="drift", beside=[self._apart])
        self._map.on_click(self._release)

    def _release(self, lon: float, lat: float) -> None:
        try:
            check_afloat(self.scene.basemap.grid, np.array([[lon, lat]]))
        except SeablendError as error:
            self.page.notice.fail(str(error))
            return
        points = [self._form.chosen.points.strip("; "), f"{lon:.3f}, {lat:.3f}"]
        self.page.choose("release", points="; ".join(filter(None, points)))

    def _drifted(
        self, comparison: Comparison, release: Release, progress: Progress
    ) -> Iterator[tuple[Drift, Basemap, Layer]]:
        starts: Floats = release.positions()
        starts = starts if starts.size else spread_over(comparison.holdout.test.withheld)
        drift = Drift.of(comparison, starts, release.hours)
        title = f"{run_style(comparison, drift.reference).label} at the release, m/s"
        message = f"Released {stamp(drift.times[0])} UTC"
        basemap = _close_up(self.scene.basemap, comparison.holdout.test.withheld.box)
        layer = basemap.currents(title, drift.first_state, self.scene.speed, message)
        pale = np.full(basemap.shown.sum(), 0.7)
        yield drift, basemap, replace(layer, fading=pale, marks=_tracks(comparison, drift))

    def _draw(self, comparison: Comparison, drift: Drift, basemap: Basemap, layer: Layer) -> None:
        if basemap is not self._mapped:
            self._build(basemap)
        labels = {name: run_style(comparison, name).label for name in drift.tracks}
        self._map.draw([layer])
        hours, apart = hours_since(drift.times, drift.times[0]), drift.separations_km
        target = (
            "the true drifters"
            if comparison.holdout.truth
            else f"{labels[drift.reference]}’s drifters"
        )
        series = [run_series(comparison, name, hours, km) for name, km in apart.items()]
        axes = Axis("Time adrift", "h"), Axis("Mean separation", "km", from_zero=True)
        self._apart.show(Chart(f"Distance from {target}", *axes, series))
        if self._map not in self._frame.objects:
            # Only now, as Bokeh walks the whole page for each mark that joins a plot on it.
            self._frame.objects = [self._map]
        others = sorted((x for x in apart if x != drift.reference), key=lambda x: apart[x][-1])
        ends = [f"{apart[x][-1]:.1f}\xa0km with {labels[x]}" for x in others[:1] + others[1:][-1:]]
        self.say(
            f"After {hours[-1]:g}\xa0h, the distance from {target} is {', up to '.join(ends)}."
            if others
            else "There is no second run to carry the drifters.",
            stale=bool(comparison.pending),
        )


def _tracks(comparison: Comparison, drift: Drift) -> list[Mark]:
    """Each runs from a dot to its run's marker, on a white line that exports them all."""
    runs = {name: run_style(comparison, name) for name in drift.tracks}
    # On (run, drifter, time).
    lon, lat = np.array(list(drift.tracks.values())).transpose(3, 0, 2, 1)
    run, drifter, step = np.indices(lon.shape).reshape(3, -1)
    values = {
        "Run": np.array([one.label for one in runs.values()])[run],
        "Drifter": 1 + drifter,
        "Time (UTC)": drift.times[step],
        "lon": lon.ravel(),
        "lat": lat.ravel(),
    }
    every = joined(list(np.vstack(lon))), joined(list(np.vstack(lat)))
    names = np.repeat(list(runs), lon.shape[1]).tolist()
    return [
        Lines("drifters", *every, "white", 4, alpha=0.8, values=values),
        *(
            Lines(f"track.{name}", joined(x), joined(y), runs[name].colour, 2)
            for name, x, y in zip(runs, lon, lat, strict=True)
        ),
        Points("starts", lon[0, :, 0], lat[0, :, 0], "white", INK),
        run_points(comparison, names, lon[..., -1].ravel(), lat[..., -1].ravel(), {}),
    ]


@cached(8)
def _close_up(basemap: Basemap, gap: Box) -> Basemap:
    return replace(basemap, home=gap.padded(0.1 * max(basemap.home.size_km)))
