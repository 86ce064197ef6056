"""`dashboard.show` from a script, on a Dataset, with a method that the script defines."""

import sys

import psutil

from tests.browser.driver import running
from tests.notebooks import code_cells

_REST = """
import os, sys
import xarray as xr
import dashboard

server = os.getpid()
notes = sys.argv[2]

class Noting(OptimalInterpolation):
    def blend(self, step):
        if os.getpid() != server:
            open(notes, "a").close()
        return super().blend(step)

blending.register("oi", Noting)
model = xr.open_dataset(sys.argv[1] + "/model.nc")
dashboard.show(blending.load(radials=sys.argv[1] + "/radials", model=model), "oi", browser=False)
"""


def test_a_registered_method_has_sliders_scores_and_a_row(visit, small, tmp_path):
    script, in_a_worker = tmp_path / "mine.py", tmp_path / "in a worker"
    script.write_text("".join(code_cells("own_method.ipynb")[0]["source"]) + _REST)
    with running([sys.executable, script, small, in_a_worker]) as server:
        page = visit(server).settle()
        # A lone visitor's work stays in the server.
        visit(server, link="?page=Data")

        def moved_in_a_worker():
            with page.changing("map1.points", "u"):
                page.slide("Correlation distance", "ArrowRight")
            page.settle()
            return in_a_worker.exists()

        page.until(moved_in_a_worker, "a worker to run the method")
        page.until(lambda: "blend.oi.distance=" in page.page.url)
        # A worker that ran the script again would have started a server and workers of its own.
        assert not any(x.children() for x in psutil.Process(server.process.pid).children())

        page.open("Data")
        page.page.get_by_label("End (UTC)").last.fill("2020-03-01 08:00")
        page.page.keyboard.press("Enter")
        page.until(lambda: "to 2020-03-01 08:00" in page.sentence)
        page.open("Compare")
        page.page.locator("td", has_text="Optimal interpolation").first.wait_for()
