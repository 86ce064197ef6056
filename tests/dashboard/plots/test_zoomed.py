import numpy as np
import pytest
import shapely

from dashboard.plots import mercator
from dashboard.plots.chart import Chart
from dashboard.plots.style import Scale
from dashboard.plots.zoomed import Lattice
from tests.samples import open_sea


@pytest.mark.parametrize("zoom", [1 / 8, 1 / 2, 1])
def test_a_view_holds_as_many_arrows_of_the_same_length_at_any_zoom(zoom):
    grid = open_sea(200, 200, 0.01)
    chart = Chart(grid, np.ones(grid.size, bool), shapely.Polygon(), grid.box, {}, 1.0)
    layer = chart.currents("", np.repeat([0.5, 0], grid.size), Scale("speed", 0, 1))
    left, bottom, right, top = mercator.project_box(grid.box)
    right, top = left + zoom * (right - left), bottom + zoom * (top - bottom)

    arrows = Lattice.within(chart, left, bottom, right, top).arrows(layer)
    (tail, tip), y = arrows["x"].reshape(-1, 6).T[:2].astype(float), arrows["y"][::6]
    assert np.sum(((tail + tip) / 2 <= right) & (y <= top)) == 25 * 25
    assert (tip - tail) / (right - left) == pytest.approx(0.046, abs=0.001)
    assert len(y) <= 4 * 25 * 25
