"""The Data page's plots for one case."""

from functools import partial
from typing import Any

import numpy as np

from blending.core.places import place_in
from blending.core.times import span
from blending.drawing.charts import Chart
from blending.drawing.scene import Scene
from blending.runs import diagnostics
from blending.runs.case import Case
from dashboard.pages.common.page import Content, Page
from dashboard.pages.common.place import nearest, place_text
from dashboard.pages.data import charts, dropped_fixes, maps, summary
from dashboard.pages.data.checkup import CheckupPanel
from dashboard.pages.data.choices import COVERAGE, MODEL, TIDES, View
from dashboard.pages.data.file_kinds import FileKinds
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import CHART_HEIGHT, MAP_HEIGHT, PlotRow
from dashboard.plots.maps import MapRow
from dashboard.widgets.controls import view_buttons, view_select
from dashboard.widgets.text import LiveText, small_print

_ROWS = ("availability", "cell"), ("radial", "radial_periods"), ("wind", "wind_periods")
_NO_WIND = small_print(
    "No wind covers these dates. Drop a wind table or NetCDF file with the radials, or name one "
    "with --wind."
)


class DataContent(Content):
    """`constituents` and `overview` take long enough to be computed beforehand, in a worker."""

    def __init__(
        self,
        page: Page,
        case: Case,
        scene: Scene,
        constituents: list[str],
        overview: dict[str, Chart],
    ) -> None:
        super().__init__(page)
        self._case, self._scene = case, scene
        self._maps = MapRow(scene.basemap, 3, height=MAP_HEIGHT, name="data")
        self._maps.overlay("dropped", dropped_fixes.marks(case), on=2)
        self._kinds = FileKinds(page, case)
        draw = partial(self._maps.draw, heading=f"{span(case.times)} UTC")
        self._map_job = self._keyed_job(draw, quick=True)
        self._site_job, self._cell_job = (self._keyed_job(self._show, quick=True) for _ in range(2))
        self._maps.on_click(lambda *place: page.choose("view", place=place_text(*place)))
        rows = _ROWS if "wind" in overview else _ROWS[:-1]
        self._panes = {
            name: ChartPane(name, hint="click a map to move" if name == "cell" else "")
            for row in rows
            for name in row
        }
        self._show(overview)

        self._options = {
            "site": {case.site_name(site): site for site in case.sites},
            "reason": {why: why for why in (maps.ANY_REASON, *summary.rejection_reasons(case))},
            "month": {str(month): str(month) for month in diagnostics.months(case)},
            "constituent": {name: name for name in constituents if name != "M2"} or {"K1": "K1"},
        }
        self._controls = {"maps": view_buttons(View.param.maps, partial(self._choose, "maps"))} | {
            key: view_select(
                View.param[key],
                options,
                partial(self._choose, key),
                220 if key == "reason" else 140,
            )
            for key, options in self._options.items()
        }
        self._checkup = CheckupPanel(case, lambda on: page.choose("preparation", correct_faults=on))
        page.toolbar.objects = [*(x.widget for x in self._controls.values()), self._checkup.button]

        text = LiveText(sizing_mode="stretch_width", margin=(4, 24, 12, 24))
        text.show("" if "wind" in overview else _NO_WIND, *summary.account(case))
        page.body.objects = [
            self._maps,
            *self._checkup.parts,
            *(PlotRow([self._panes[name] for name in row], CHART_HEIGHT) for row in rows),
            self._kinds,
            text,
        ]
        self.follow()

    def follow(self) -> None:
        self._kinds.follow()
        view = self._page.choices["view"].values()
        for key, options in self._options.items():
            if view[key] not in options.values():
                view[key] = next(iter(options.values()))
        for key, control in self._controls.items():
            beside = view["maps"] == (COVERAGE if key == "reason" else TIDES)
            control.show(view[key], visible=beside or key in ("maps", "site"))
        case, site = self._case, view["site"]
        self._draw_maps(view)
        self._checkup.show(site)
        self._site_job.follow(site, lambda progress: [charts.of_site(case, site)])
        self._draw_cell(site, place_in(view["place"]))

    def _choose(self, key: str, value: str) -> None:
        # The cell that was picked belongs to the site before.
        self._page.choose("view", **{key: value}, **{"place": ""} if key == "site" else {})

    def _draw_maps(self, view: dict[str, Any]) -> None:
        case, scene = self._case, self._scene
        if view["maps"] == COVERAGE:
            layers = partial(maps.coverage, case, scene, view["site"], view["reason"])
        elif view["maps"] == MODEL:
            layers = partial(maps.model, case, scene, view["site"])
        else:
            month = np.datetime64(view["month"])
            layers = partial(maps.currents, case, scene, month, view["constituent"])
        self._map_job.follow(view | {"place": None}, lambda progress: [layers()])

    def _draw_cell(self, site: str, place: tuple[float, float] | None) -> None:
        radials = self._case.problem.site(site)
        best = int(radials.measured.sum(axis=0).argmax())
        cell = nearest(radials.lon, radials.lat, place) if place else best
        self._maps.pin(radials.lon[cell], radials.lat[cell])
        case = self._case
        self._cell_job.follow((site, cell), lambda progress: [charts.of_cell(case, site, cell)])

    def _show(self, by_name: dict[str, Chart]) -> None:
        for name, chart in by_name.items():
            self._panes[name].show(chart)
