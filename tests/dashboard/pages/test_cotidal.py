import numpy as np
import shapely
from scipy.spatial.distance import pdist

from blending.drawing.maps import Basemap
from blending.drawing.mercator import project, unproject
from blending.drawing.style import Scale
from dashboard.pages.tides.cotidal import cotidal
from tests.samples import open_sea


def test_phases_lie_on_their_lines_and_clear_of_a_site_and_of_each_other():
    grid = open_sea(41, 41, 0.02)
    lon, _ = grid.points
    site = grid.box.centre
    basemap = Basemap(
        grid, np.ones(grid.size, bool), shapely.Polygon(), grid.box, {"Site": site}, 1.0
    )
    # A wave that runs east, with lines so close that their middles would all overlap.
    tide = np.exp(-1j * np.radians(101 + 250 * (lon - site[0])))
    _, labels = cotidal(basemap, "M2", tide, Scale("speed", 0, 1), "m", 10).marks

    x, y = project(labels.x, labels.y)
    phases = [float(text.removesuffix("°")) for text in labels.text]
    assert len(phases) > 12
    np.testing.assert_allclose(101 + 250 * (unproject(x, y)[0] - site[0]), phases, atol=0.1)
    places = np.column_stack([np.c_[x, y].T, np.ravel(project(*np.array([site]).T))]).T
    # The map is under two inches wide, and a line of text a tenth of an inch high.
    assert pdist(places).min() > np.ptp(basemap.positions[0]) / 25
