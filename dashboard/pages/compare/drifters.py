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
from blending.drawing.maps import Basemap, Layer
from blending.drawing.scene import Scene
from blending.errors import SeablendError
from blending.experiments.compare.comparison import Comparison
from blending.experiments.compare.drift import Drift, check_afloat, spread_over
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.compare.choices import Release
from dashboard.pages.compare.styles import mark_of, series_of
from dashboard.pages.compare.view import View
from dashboard.plots.layout import PlotRow
from dashboard.plots.lines import LineChart
from dashboard.plots.maps import MapRow
from dashboard.plots.tracks import Tracks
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
        self._mapped, self._map = basemap, MapRow(basemap, 1, height=_HEIGHT, name="drift")
        self._map.on_click(self._release)
        plot = self._map.maps[0].plot
        self._tracks = Tracks(plot)
        self._apart = LineChart("apart", "Hours adrift", "Mean separation", unit="km")
        self._frame.objects = [PlotRow([plot, self._apart.plot], _HEIGHT)]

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
        title = f"{mark_of(comparison, drift.reference).label} at the release, m/s"
        message = f"Released {stamp(drift.times[0])} UTC"
        basemap = _close_up(self.scene.basemap, comparison.holdout.test.withheld.box)
        yield drift, basemap, basemap.currents(title, drift.first_state, self.scene.speed, message)

    def _draw(self, comparison: Comparison, drift: Drift, basemap: Basemap, layer: Layer) -> None:
        if basemap is not self._mapped:
            self._build(basemap)
        marks = {name: mark_of(comparison, name) for name in drift.tracks}
        self._map.draw([layer])
        self._tracks.show(list(marks.values()), list(drift.tracks.values()))
        hours, apart = hours_since(drift.times, drift.times[0]), drift.separations_km
        target = (
            "the true drifters"
            if comparison.holdout.truth
            else f"{marks[drift.reference].label}’s drifters"
        )
        series = [series_of(comparison, name, hours, km) for name, km in apart.items()]
        self._apart.show(f"Distance from {target}", series)
        others = sorted((x for x in apart if x != drift.reference), key=lambda x: apart[x][-1])
        ends = [
            f"{apart[x][-1]:.1f}\xa0km with {marks[x].label}" for x in others[:1] + others[1:][-1:]
        ]
        self.say(
            f"After {hours[-1]:g}\xa0h, the distance from {target} is {', up to '.join(ends)}."
            if others
            else "There is no second run to carry the drifters.",
            stale=bool(comparison.pending),
        )


@cached(8)
def _close_up(basemap: Basemap, gap: Box) -> Basemap:
    return replace(basemap, home=gap.padded(0.1 * max(basemap.home.size_km)))
