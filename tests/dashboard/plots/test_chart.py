import numpy as np
import pytest
import shapely

from blending.core.geometry import WGS84
from blending.core.grid import Grid
from dashboard.plots import mercator
from dashboard.plots.chart import Chart
from dashboard.plots.style import Scale


@pytest.mark.parametrize("latitude", [0.0, 60.0])
def test_an_arrow_points_where_the_water_goes(latitude):
    grid = Grid(np.array([179.5, 180.5]), latitude + np.array([0, 0.5]), np.ones((2, 2), bool))
    chart = Chart(grid, np.ones(4, bool), shapely.MultiPolygon(), grid.box, {}, 1.0)
    arrows = chart.currents("", np.full(8, 0.5), Scale("speed", 0, 1)).arrows
    lon, lat = mercator.unproject(arrows["x"][:2].astype(float), arrows["y"][:2].astype(float))
    forward, back, _ = WGS84.inv(lon[0], lat[0], lon[1], lat[1])
    assert (forward + back + 180) / 2 == pytest.approx(45, abs=0.3)
