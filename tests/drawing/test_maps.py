import numpy as np
import pytest
import shapely

from blending.core.geometry import WGS84
from blending.core.grid import Grid
from blending.drawing import mercator
from blending.drawing.maps import Basemap
from blending.drawing.style import Scale
from tests.samples import open_sea


@pytest.mark.parametrize("latitude", [0.0, 60.0])
def test_an_arrow_points_where_the_water_goes(latitude):
    grid = Grid(np.array([179.5, 180.5]), latitude + np.array([0, 0.5]), np.ones((2, 2), bool))
    basemap = Basemap(grid, np.ones(4, bool), shapely.MultiPolygon(), grid.box, {}, 1.0)
    x, y = basemap.arrows.lines(basemap.currents("", np.full(8, 0.5), Scale("speed", 0, 1)))
    lon, lat = mercator.unproject(x[:2], y[:2])
    forward, back, _ = WGS84.inv(lon[0], lat[0], lon[1], lat[1])
    assert (forward + back + 180) / 2 == pytest.approx(45, abs=0.3)


@pytest.mark.parametrize("zoom", [1 / 8, 1 / 2, 1])
def test_a_view_holds_as_many_arrows_of_the_same_length_at_any_zoom(zoom):
    grid = open_sea(200, 200, 0.01)
    basemap = Basemap(grid, np.ones(grid.size, bool), shapely.Polygon(), grid.box, {}, 1.0)
    layer = basemap.currents("", np.repeat([0.5, 0], grid.size), Scale("speed", 0, 1))
    left, bottom, right, top = mercator.project_box(grid.box)
    right, top = left + zoom * (right - left), bottom + zoom * (top - bottom)

    x, y = basemap.arrows_within(mercator.unproject_box(left, bottom, right, top)).lines(layer)
    (tail, tip), y = x.reshape(-1, 6).T[:2], y[::6]
    assert np.sum(((tail + tip) / 2 <= right) & (y <= top)) == 25 * 25
    assert (tip - tail) / (right - left) == pytest.approx(0.046, abs=0.001)
    assert len(y) <= 4 * 25 * 25
