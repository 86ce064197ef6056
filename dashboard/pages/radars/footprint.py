"""The correction that one radial makes."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage

from blending.compute.progress import Progress
from blending.core.places import Position
from blending.drawing import style
from blending.drawing.charts import Axis, Chart, Series
from blending.drawing.maps import Layer
from blending.drawing.marks import Lines
from blending.experiments.placement.footprint import Footprint, footprint
from blending.experiments.placement.sea import Sea
from blending.experiments.placement.settings import NAMES, Probe, written
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.radars import summary
from dashboard.pages.radars.choices import settings_in
from dashboard.pages.radars.maps import CHART_HEIGHT, MAP_HEIGHT, basemap_of, footprint_layers
from dashboard.pages.radars.sites import site_marks
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.plots.maps import MapRow
from dashboard.widgets.controls import control_for

_RINGS = 16


class FootprintView:
    def __init__(self, page: Page, sea: Sea) -> None:
        self._page, self._sea, self.job = page, sea, page.job(quick=True)
        self._maps = MapRow(basemap_of(sea), 3, height=MAP_HEIGHT, name="footprint")
        self._maps.on_click(lambda lon, lat: page.choose("probe", at=written([(lon, lat)])))
        self._decay = ChartPane("decay")
        self.body = [self._maps, PlotRow([self._decay], CHART_HEIGHT)]
        self._form = Form(page, "probe")
        self._at = control_for(Probe.param.at, "", lambda text: page.choose("probe", at=text))
        self.controls = [self._at.widget, self._form.select("radar"), self._form.control("misfit")]

    def follow(self, places: Sequence[Position]) -> None:
        sea, (network, gain, probe) = self._sea, settings_in(self._page.choices)

        def work(progress: Progress) -> Iterator[tuple[Footprint, Footprint, list[Layer]]]:
            chosen = footprint(sea, network, gain, probe)
            whole = footprint(sea, network, gain.changed(members=None, localisation=None), probe)
            yield chosen, whole, footprint_layers(sea, chosen)

        self._maps.overlay("sites", site_marks(places))
        self._form.follow(radar={name: name for name in NAMES[: len(places) or 1]})
        self.job.run(work, lambda result: self._show(*result))

    def _show(self, chosen: Footprint, whole: Footprint, layers: list[Layer]) -> None:
        self._page.notice.say(summary.footprint_sentence(chosen))
        self._at.show(written([chosen.position]))
        self._maps.draw(layers)
        lon, lat = np.transpose([chosen.site.position, chosen.position])
        ends = {"end": ["radar", "radial"], "lon": lon, "lat": lat}
        self._maps.overlay("beam", [Lines("beam", lon, lat, style.SITE, 2, "dashed", values=ends)])
        self._maps.pin(*chosen.position)
        series = [
            Series("whole", "All members, not localised", "model", *_by_distance(whole)),
            Series("chosen", "These settings", "independent", *_by_distance(chosen), "circle"),
        ]
        axes = Axis("Distance from the radial", "km"), Axis("Correction", "m/s", from_zero=True)
        self._decay.show(Chart("Mean size of the correction, by distance", *axes, series))


def _by_distance(one: Footprint) -> tuple[np.ndarray, np.ndarray]:
    ring = (_RINGS * one.distance_km / one.distance_km.max()).astype(int).clip(max=_RINGS - 1)
    km, speed = (ndimage.mean(x, ring, np.unique(ring)) for x in (one.distance_km, one.speed))
    return km, speed
