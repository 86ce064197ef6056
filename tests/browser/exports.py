"""Opens what a page's Export control saves."""

import base64
import io
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from blending.drawing.mercator import project


def exported(page, label) -> Path:
    page.press("Export")
    with page.page.expect_download() as download:
        page.page.locator("li", has_text=label).click()
    path = Path(download.value.path())
    return path.rename(path.with_name(f"{path.name}-{download.value.suggested_filename}"))


class Numbers:
    """The CSV files of a page. Index it with a place on the page, or with the start of a title."""

    def __init__(self, page):
        with zipfile.ZipFile(exported(page, "Numbers (CSV)")) as archive:
            self.about = archive.read("about.txt").decode()
            listed = re.findall(r"^(\d\d\S*\.csv): (.*)", self.about, re.MULTILINE)
            self.titles = [title for _, title in listed]
            self._frames = [pd.read_csv(archive.open(name)) for name, _ in listed]

    def __getitem__(self, key):
        if isinstance(key, str):
            found = [n for n, title in enumerate(self.titles) if title.startswith(key)]
            assert found, f"{key} is not among {self.titles}"
            key = found[0]
        return self._frames[key]

    def series(self, title, label):
        """The x and the y of one line of a chart."""
        frame = self[title]
        line = frame[frame.series == label]
        assert len(line), f"{label} is not among {set(frame.series)}"
        return line.iloc[:, 1].to_numpy(), line.iloc[:, 2].to_numpy()


def assert_values(frame, lon, lat, values, column=2):
    """A map's file has rows, and the engine's `values` at each of them, to 1e-5."""
    places = np.ravel(lon) + 1j * np.ravel(lat)
    rows = frame.lon.to_numpy() + 1j * frame.lat.to_numpy()
    nearest = np.array([abs(places - row).argmin() for row in rows], int)
    assert nearest.size
    assert abs(places[nearest] - rows).max() < 1e-4
    saved = frame[column] if isinstance(column, str) else frame.iloc[:, column]
    assert saved.to_numpy() == pytest.approx(np.ravel(values)[nearest], abs=1e-5, nan_ok=True)


def assert_currents(frame, grid, state):
    for column, values in zip(("u (m/s)", "v (m/s)"), np.reshape(state, (2, -1)), strict=True):
        assert_values(frame, *grid.points, values, column)


def assert_as_on_screen(frame, page, name):
    """A map's file holds the values that the browser has, at the same places."""
    values = page.column(f"{name}.points", "value")
    known = np.isfinite(values)
    assert frame.iloc[:, 2].dropna().to_numpy() == pytest.approx(values[known], rel=1e-5, abs=1e-6)
    x, _ = project(frame.lon.to_numpy(), frame.lat.to_numpy())
    assert x[frame.iloc[:, 2].notna()] == pytest.approx(
        page.column(f"{name}.points", "x")[known], abs=5
    )


class Figure:
    """The page's SVG: its `words`, its panels' `titles`, and its maps' colours as `images`."""

    def __init__(self, page):
        tree = ElementTree.parse(exported(page, "Figure (SVG)"))
        self.words = [text.text or "" for text in tree.iterfind(".//{*}text")]
        self.titles = [word[4:] for word in self.words if re.match(r"\([a-z]\) ", word)]
        links = (x.get("{http://www.w3.org/1999/xlink}href") for x in tree.iterfind(".//{*}image"))
        self.images = [
            np.array(Image.open(io.BytesIO(base64.b64decode(link.partition(",")[2]))))
            for link in links
        ]

    def assert_titles(self, *starts):
        """The first panels' titles begin so."""
        assert [x[: len(start)] for x, start in zip(self.titles, starts, strict=False)] == [*starts]
