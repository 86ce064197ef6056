import numpy as np
import pytest

import blending
from blending.core.grid import components
from blending.methods.etkf import Etkf
from tests.browser.driver import Visit


@pytest.mark.filterwarnings("ignore:Tides")
def test_an_explorer_runs_from_disk_with_the_engines_maps_and_curves(browser, small, tmp_path):
    case = blending.load(radials=small / "radials", model=small / "model.nc")
    blend = blending.blend(case)
    blend.save(path := tmp_path / "explorer.html", figure="explorer", hour=3)
    page, requests = Visit(browser, path.as_uri()), []
    page.page.on("request", lambda request: requests.append(request.url))
    page.page.reload()
    page.until(page.page.locator("body[data-ready]").count)

    def assert_shows(sites, hour, **settings):
        state = Etkf(**settings).analyse(case.problem.only(sites), np.array([hour])).state[0]
        drawn = [page.column("map1.points", part) for part in "uv"]
        assert np.array(drawn) == pytest.approx(np.array(components(state)), abs=1e-3)

    assert_shows(case.sites, 3)
    assert blend.warnings.sentence[0] in page.page.locator(".warning").first.inner_text()
    page.page.get_by_label("Sites to blend").select_option(label="WEST")
    page.page.get_by_role("slider", name="Ensemble size").press("Home")
    page.page.get_by_role("slider", name="Representativity error").press("End")
    page.page.get_by_role("slider", name="Time", exact=True).press("ArrowRight")
    assert_shows(["WEST"], 4, members=10, rep_error=10)
    curve = blending.sweep(case, sites="WEST", members=10).withheld
    assert page.column("patches.withheld", "y") == pytest.approx(curve.rms, abs=1e-6)
    figures = f"from {curve.first_guess_rms:.3f} to about {curve.rms[-1]:.3f}"
    assert figures in page.page.get_by_role("status").first.inner_text()
    page.context.close()
    assert (page.faults, requests) == ([], [path.as_uri()])


def test_an_explorer_is_refused_as_an_image(small, tmp_path):
    blend = blending.blend(blending.load(radials=small / "radials", grid_km=8))
    with pytest.raises(blending.SeablendError, match=r"save it as a \.html"):
        blend.save(tmp_path / "a.png", figure="explorer")
