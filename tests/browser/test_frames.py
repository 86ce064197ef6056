import signal
from contextlib import contextmanager

import numpy as np
import pytest

import blending
from blending.core.grid import components
from blending.core.operator import as_seen_by
from blending.methods import METHODS
from tests.browser.colours import assert_colours_are_of_values, assert_hover_gives_value


@contextmanager
def paused(server):
    server.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)


def blended(page):
    return np.array([page.column("map1.points", part) for part in "uv"])


@pytest.fixture(scope="module")
def problem(small):
    return blending.load(radials=small / "radials", model=small / "model.nc").problem


def engine(problem, hour, method="etkf", **settings):
    return METHODS[method](**settings).analyse(problem, np.array([hour])).state


def test_sliders_repaint_from_held_frames_while_the_server_is_paused(visit, small_server, problem):
    def expected(hour, **settings):
        return np.array(components(engine(problem, hour, **settings)[0]))

    page = visit(small_server, link="?v=4&blend.view.hour=3&blend.etkf.members=10").settle()
    page.await_frames()
    first = blended(page)
    with paused(small_server):
        page.slider("Representativity error").fill("0.63")
        error = float(page.slider("Representativity error").get_attribute("aria-valuenow"))
        assert error not in METHODS["etkf"].tuned_values
        wanted = expected(3, members=10, rep_error=error)
        assert abs(wanted - first).max() > 0.02
        assert blended(page) == pytest.approx(wanted, abs=0.01)
        assert_colours_are_of_values(page, "map1")
        assert_hover_gives_value(page, "map1")
        page.until(lambda: "about" in page.sentence, "the estimate")
        assert page.column("patches.now", "x") == pytest.approx([error])
        assert f"to about {page.column('patches.now', 'y')[0]:.3f} m/s" in page.sentence
    page.until(lambda: not page.shows_a_frame() and "about" not in page.sentence)
    assert blended(page) == pytest.approx(wanted, abs=1e-6)

    page.settle().await_frames()
    with paused(small_server):
        page.slide("Time:", "ArrowRight", 5)
        assert blended(page) == pytest.approx(expected(8, members=10, rep_error=error), abs=1e-4)
        assert page.page.get_by_text("Time: 2020-03-01 08:00 UTC").count() == 1
        page.slide("Time:", "ArrowLeft", 5)
        page.slide("Ensemble size", "ArrowLeft")
        wanted = expected(3, members=7, rep_error=error)
        assert blended(page) == pytest.approx(wanted, abs=1e-4)
        # No frame has been sent for two steps.
        page.slide("Ensemble size", "ArrowLeft")
        assert blended(page) == pytest.approx(wanted, abs=1e-4)
    wanted = expected(3, members=5, rep_error=error)
    page.until(lambda: np.allclose(blended(page), wanted, atol=1e-6), "the server's maps")


def test_frames_serve_another_method_and_another_view(visit, small_server, problem):
    link = "?v=4&blend.view.hour=3&blend.view.maps=Radials&blend.run.method=nudging"
    page = visit(small_server, link=link).settle()
    page.await_frames()
    with paused(small_server):
        page.slide("Nudging time", "ArrowRight")
        east = problem.site("EAST")
        seen = as_seen_by(east, problem.grid, engine(problem, 3, "nudging", nudging_time=0.7))[0]
        measured = east.measured[3]
        assert page.column("map2.cells", "value")[measured] == pytest.approx(
            seen[measured], abs=1e-4
        )
