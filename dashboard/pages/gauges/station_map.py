"""The map of the stations, where a click changes one's role."""

from collections.abc import Callable
from functools import cache

import numpy as np

from blending.core.grid import Grid
from blending.drawing import mercator, style
from blending.drawing.charts import Axis, Chart
from blending.drawing.maps import Basemap, Layer
from blending.drawing.marks import Boxes, Labels, Mark, Points
from blending.experiments.gauges.study import Study
from blending.ocean.twins import bay
from dashboard.pages.gauges.results import Place
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.plots.maps import MapRow

_TITLE = "Click a station: ▲ measured, ○ not"
_HEIGHT = "max(270px, 0.54 * (100vh - 160px))"
# How far from a station a click may land, as a share of the map's height.
_REACH = 0.08


class StationMap:
    """A real coast, the simulated bay, or a list of stations that have no positions.

    `row` holds it, with the pane that is `beside` it.
    """

    def __init__(self, place: Place, clicked: Callable[[int], None], beside: ChartPane) -> None:
        self._network, self._clicked = place.network, clicked
        self.row: PlotRow
        if place.home:
            west, south, east, north = place.home
            corners = Grid(np.array([west, east]), np.array([south, north]), np.ones((2, 2), bool))
            basemap = Basemap(corners, corners.sea.ravel(), place.land, place.home, {}, 1.0)
            self.row = MapRow(
                basemap, 1, height=_HEIGHT, name="stations", beside=[beside], wide=beside
            )
            self.row.on_click(self._click)
        else:
            self._pane = ChartPane("stations0", self._click)
            self.row = PlotRow([self._pane, beside], _HEIGHT, wide=beside)

    def show(self, study: Study, shown: int) -> None:
        marks = self._marks(study, shown)
        if isinstance(self.row, MapRow):
            self.row.draw([Layer(_TITLE, marks=marks)])
        elif self._network.km is None:
            axes = Axis(limits=(-0.2, 1)), Axis(limits=(-len(self._network.names), 1))
            self._pane.show(Chart(_TITLE, *axes, marks=marks))
        else:
            axes = Axis("East", "km"), Axis("North", "km")
            self._pane.show(Chart(_TITLE, *axes, marks=[*_bay(), *marks], equal_scales=True))

    def _places(self) -> tuple[np.ndarray, tuple[str, ...]]:
        """On (x and y, station), and what the two are called if they mean anything."""
        network = self._network
        if network.lon_lat is not None:
            return network.lon_lat.T, ("lon", "lat")
        if network.km is not None:
            return network.km.T, ("East (km)", "North (km)")
        return np.outer([0.0, -1.0], np.arange(len(network.names))), ()

    def _marks(self, study: Study, shown: int) -> list[Mark]:
        given, names = study.system.given, np.array(self._network.names)
        (x, y), called = self._places()
        measured, is_shown = given.measured, np.arange(names.size) == shown
        roles = ["measured" if one else given.situation(n) for n, one in enumerate(measured)]
        right = x > x.min() + 0.6 * np.ptp(x)
        return [
            Points(
                "stations",
                x,
                y,
                np.where(measured, style.SITE, "white").tolist(),
                np.where(measured & ~is_shown, "white", style.INK).tolist(),
                np.where(measured, "triangle", "circle").tolist(),
                size=15,
                edge_width=np.where(is_shown, 3.5, 1.2).tolist(),
                values={"Station": names, "Role": roles, **dict(zip(called, (x, y), strict=False))},
            ),
            # The spaces keep a name clear of its marker.
            *(
                Labels(f"names{side}", x[on], y[on], [f" {name} " for name in names[on]], (side, 0))
                for side, on in ((1, ~right), (-1, right))
            ),
        ]

    def _click(self, x: float, y: float) -> None:
        places, _ = self._places()
        if isinstance(self.row, MapRow):
            view = self.row.viewport.y
            height, places = view.end - view.start, np.array(mercator.project(*places))
            (x,), (y,) = mercator.project(np.array([x]), np.array([y]))
        else:
            height = np.ptp(self._pane.chart.y_limits) if self._pane.chart else 0
        distance = np.hypot(places[0] - x, places[1] - y)
        if distance.min() <= _REACH * height:
            self._clicked(int(distance.argmin()))


@cache
def _bay() -> list[Mark]:
    """Its depths, and the land on three sides."""
    cell, depth = bay.CELL_KM, bay.depth()
    y, x = cell * np.indices(depth.shape).reshape(2, -1)
    # The pale half of the colours, on which the names can be read.
    shades = np.rint(69 * depth.ravel() / bay.DEEPEST_M).astype(int)
    colours = [style.palette("deep")[shade] for shade in shades]
    values = {"East (km)": x + cell / 2, "North (km)": y + cell / 2, "Depth (m)": depth.ravel()}
    corner, far = ([-2 * cell], [-2 * cell]), ([x.max() + 3 * cell], [y.max() + cell])
    return [
        Boxes("land", *corner, *far, style.LAND, edge_width=0),
        Boxes("sea floor", x, y, x + cell, y + cell, colours, edge_width=0, values=values),
    ]
