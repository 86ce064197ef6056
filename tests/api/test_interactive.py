import geoviews as gv
import holoviews as hv
import numpy as np
import pytest

import blending

pytestmark = pytest.mark.filterwarnings("ignore:Tides")


@pytest.fixture(scope="module")
def case(small):
    return blending.load(radials=small / "radials", model=small / "model.nc")


@pytest.mark.parametrize("library", [hv, gv])
def test_a_blends_map_follows_its_slider_under_the_users_own_positions(case, library):
    result = blending.blend(case)
    maps = result.interactive() * library.Points(([104.5], [-7.6]), ["lon", "lat"])
    plot = hv.renderer("bokeh").get_plot(maps)
    for hour in (1, 7):
        plot.update((case.times[hour],))
        colours, *_, own = (one.data_source.data for one in plot.state.renderers)
        speed = np.hypot(result.dataset.u[hour], result.dataset.v[hour]).values
        assert colours["value"] == pytest.approx(speed.ravel(), abs=1e-6)
    assert (own["lon"], own["lat"]) == pytest.approx((104.5, -7.6))
    x, y = plot.state.x_range, plot.state.y_range
    assert x.start < 104.5 < x.end < 106
    across, up = (
        plot.state.frame_width / (x.end - x.start),
        plot.state.frame_height / (y.end - y.start),
    )
    assert across / up == pytest.approx(np.cos(np.radians(7.5)), abs=0.005)


def test_a_case_shows_its_radials_and_a_sweep_its_curves(case):
    maps = case.interactive(site="west") * gv.Points([(104.5, -7.6)])
    cells = hv.render(maps[case.times[2]]).renderers[0].data_source.data
    record = case.problem.site("WEST")
    seen = record.measured[2]
    assert cells["value"] == pytest.approx(record.velocity[2, seen])
    assert np.mean(cells["xs"], axis=1) == pytest.approx(record.lon[seen], abs=2e-3)
    sweep = blending.sweep(case)
    charts = sweep.interactive(site="EAST") * hv.HLine(0.1)
    from_west = charts[0].Curve.From_WEST
    np.testing.assert_array_equal(from_west["y"], sweep.curves["WEST", "EAST"])
    assert type(hv.render(charts[0]).x_scale).__name__ == "LogScale"
