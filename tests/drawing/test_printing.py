from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex

from blending.drawing import style
from blending.drawing.charts import TIME, Axis, Chart, Series
from blending.drawing.maps import Basemap, Maps, paths
from blending.drawing.marks import Boxes, Rule
from blending.drawing.printing import as_figure
from tests.samples import HOUR, START, open_sea


def test_each_kind_of_mark_is_printed_where_and_as_it_was_declared():
    grid = open_sea(9, 9, 0.1)
    west, south, east, north = grid.box
    land = shapely.box(west, south, west + 0.1, north)
    basemap = Basemap(grid, np.ones(grid.size, bool), land, grid.box, {}, 1.0)
    track = np.array([[[west + 0.2, south + 0.2]], [[east - 0.2, north - 0.1]]])
    marks = [basemap.hatching("hatch", grid.points[1] > south + 0.4), *paths("path", track, "red")]
    layer = basemap.currents("Map", np.full(2 * grid.size, 0.3), style.Scale("speed", 0, 1))
    layer = replace(layer, marks=marks, fading=np.full(grid.size, 0.5))

    times, y = START + HOUR * np.arange(3), np.array([1.0, 3.0, 2.0])
    series = [
        Series("left", "Left", "model", times, y, "circle", band=np.array([y - 1, y + 1])),
        Series("right", "Right", "tide", times, 100 * y, on_right=True),
    ]
    rules = [Rule("stop", times[1], label="stop"), Rule("hidden", np.nan)]
    lines = Chart("Lines", TIME, Axis("y"), series, rules, right=Axis("z"))
    bars = Chart(
        "Bars",
        Axis("x"),
        Axis("y"),
        [],
        [Boxes("bars", [0, 1], [0, 0], [1, 2], [5, 7], ["#ff0000", "#0000ff"])],
    )

    on_map, _, left, right, boxes = as_figure([Maps(basemap, [layer]), [lines, bars]]).axes
    assert on_map.lines[2].get_xydata()[:2] == pytest.approx(track[:, 0])
    assert to_hex(on_map.collections[2].get_facecolor()[0]) == style.LAND
    assert left.lines[0].get_ydata() == pytest.approx(y)
    assert np.ptp(left.collections[0].get_paths()[0].vertices[:, 1]) == 4
    assert to_hex(left.collections[0].get_facecolor()[0]) == style.STROKES["model"].colour
    assert right.lines[0].get_ydata() == pytest.approx(100 * y)
    assert right.get_ylim()[1] > 300 > left.get_ylim()[1]
    assert right.get_position().bounds == pytest.approx(left.get_position().bounds)
    assert list(map(to_hex, boxes.collections[0].get_facecolor())) == ["#ff0000", "#0000ff"]
