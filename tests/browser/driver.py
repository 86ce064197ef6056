"""A real server, and a visitor to it in a real browser. The benchmarks use these too."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

import numpy as np

PATIENCE = int(os.environ.get("SEABLEND_TEST_PATIENCE", 120))
SEABLEND = str(Path(sys.executable).with_name("seablend"))

# The browser keeps replaced plots for a while, so a name means the newest model that has it.
MODEL = "[...window.Bokeh?.documents?.[0]?.all_models ?? []].findLast((one) => one.name == name)"
_COLUMN = f"([name, column]) => Array.from({MODEL}?.data[column] ?? [])"
_TO_SCREEN = f"""([name, points]) => {{
    const view = Bokeh.index.find_one({MODEL})
    const corner = view.canvas_view.el.getBoundingClientRect()
    const {{x_scale, y_scale}} = view.frame
    return points.map(([x, y]) =>
        [corner.left + x_scale.compute(x), corner.top + y_scale.compute(y)])
}}"""
_UNCLIPPED = """(text) => {
    const box = text.getBoundingClientRect()
    const room = document.querySelector("main").getBoundingClientRect()
    return text.scrollHeight <= text.clientHeight + 1 && text.scrollWidth <= text.clientWidth + 1
        && box.left >= room.left && box.right <= room.right && box.top >= room.top
}"""


class Server:
    def __init__(self, process, log):
        self.process, self._log = process, log
        line = process.stdout.readline()
        assert "http" in line, self.log
        self.address = re.search(r"http://\S+", line)[0]

    @property
    def log(self):
        if not self._log.closed:
            self._text = Path(self._log.name).read_text()
        return self._text

    def stop(self):
        self.process.kill()
        return self.log


@contextmanager
def running(command, **environment):
    with (
        tempfile.NamedTemporaryFile("w") as log,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=log, text=True, env=os.environ | environment
        ) as process,
    ):
        server = Server(process, log)
        try:
            yield server
        finally:
            server.stop()


def serving(*arguments, **environment):
    command = [SEABLEND, "serve", *map(str, arguments), "--port", "0", "--no-browser"]
    return running(command, **environment)


class Visit:
    """`faults` collects console errors and requests to other hosts."""

    def __init__(self, browser, address, size=(1366, 768), link="", **device):
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **device)
        self._host = urlparse(address).hostname
        self.page = page = self.context.new_page()
        self.faults = []
        page.set_default_timeout(PATIENCE * 1000)
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._check_host)
        page.goto(address + link)

    def _check_host(self, request):
        url = urlparse(request.url)
        if url.scheme not in ("data", "blob") and url.hostname != self._host:
            self.faults.append(f"request to {request.url}")

    def until(self, condition, what="the page"):
        began = time.monotonic()
        while not condition():
            waited = time.monotonic() - began
            assert waited < PATIENCE, f"waited in vain for {what}; faults: {self.faults}"
            # Asking often through a long wait would take a core's fifth from the work awaited.
            self.page.wait_for_timeout(min(40 + 60 * waited, 300))

    def get(self, name, attribute):
        """An attribute, such as `title.text`, of the Bokeh model with this name."""
        return self.page.evaluate(f"(name) => {MODEL}?.{attribute}", name)

    def column(self, source, column):
        return np.array(self.page.evaluate(_COLUMN, [source, column]), dtype=float)

    def on_screen(self, plot, points):
        return np.array(self.page.evaluate(_TO_SCREEN, [plot, np.asarray(points).tolist()]))

    def point_at(self, plot, x, y):
        """Moves the mouse there, once the plot is at rest and no closing menu lies over it."""
        area, position = self._place_on(plot, x, y)
        area.hover(position=position)

    def click_at(self, plot, x, y):
        area, position = self._place_on(plot, x, y)
        area.click(position=position)

    def _place_on(self, plot, x, y):
        area = self.page.evaluate_handle(
            f"(name) => Bokeh.index.find_one({MODEL}).canvas_view.events_el", plot
        ).as_element()
        area.scroll_into_view_if_needed()
        box = area.bounding_box()
        left, top = self.on_screen(plot, [(x, y)])[0] - (box["x"], box["y"])
        return area, {"x": left, "y": top}

    def slider(self, label):
        control = self.page.locator(".MuiFormControl-root", has_text=label)
        return control.get_by_role("slider").first

    def slide(self, label, key, times=1):
        for _ in range(times):
            self.slider(label).press(key)

    def choose(self, label, option):
        self.page.locator(".MuiFormControl-root", has_text=label).get_by_role("combobox").click()
        self.page.locator("li", has_text=option).click()

    def press(self, label):
        self.page.locator("button", has_text=re.compile(f"^{re.escape(label)}")).click()

    def log_in(self, password):
        self.page.get_by_label("Password").fill(password)
        self.press("Enter")

    def drop(self, *paths):
        """Files and folders, dragged in from the desktop."""
        session = self.context.new_cdp_session(self.page)
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        for step in ("dragEnter", "dragOver", "drop"):
            session.send("Input.dispatchDragEvent", {"type": step, "x": 60, "y": 20, "data": data})

    def open(self, title):
        entry = self.page.locator(f'nav button[name="{title}"]')
        entry.wait_for(state="attached")
        if not entry.is_visible():
            self.page.locator("nav summary").click()
        entry.click()
        self.until(lambda: self.title == title, title)

    @property
    def title(self):
        """Of the page on screen."""
        return self.page.locator("nav [aria-current]").get_attribute("name")

    def upload(self, *paths):
        """To the page's own drop zone if it has one, through the browser's dialogue."""
        self.page.locator("input[type=file]").last.set_input_files(paths)

    def await_own_blend(self):
        self.until(lambda: self.title == "Blend", "the upload")

    @contextmanager
    def changing(self, source, column):
        """Waits, after the block, until the column differs from what it was before."""
        before = self.column(source, column)
        yield before
        self.until(
            lambda: not np.array_equal(self.column(source, column), before, equal_nan=True),
            f"{source} to change",
        )
        self.until(lambda: not self.shows_a_frame(), "the server's own maps")

    def shows_a_frame(self):
        return self.page.evaluate("[...painters.values()].some((one) => one.showsFrame)")

    def await_frames(self):
        self.until(self.page.locator('.frames[data-complete="true"]').count, "the frames")

    @property
    def sentence(self):
        return self.page.locator(".notice p").inner_text().replace("\xa0", " ")

    @property
    def warnings(self):
        return " ".join(self.page.locator(".notice .warnings li").all_text_contents())

    def await_unclipped_headline(self):
        texts = self.page.locator(".notice p, .notice summary")
        whole = f"(texts) => texts.length > 0 && texts.every({_UNCLIPPED})"
        # Each report of progress replaces these elements, so one look can miss them.
        self.until(lambda: texts.evaluate_all(whole), "an unclipped headline")

    def scores_are_final(self):
        return self.page.locator(".notice .current").count() > 0

    def curves_are_final(self):
        title = self.get("curve", "title.text") or self.get("patches", "title.text") or ""
        return title.startswith("RMS") and "·" not in title

    def settle(self):
        self.until(lambda: self.scores_are_final() and self.curves_are_final(), "final results")
        return self
