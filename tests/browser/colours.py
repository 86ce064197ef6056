"""Reads the colours off a map's own canvas, and the values that it shows on hover."""

import io

import numpy as np
from PIL import Image

_PAINTED = """async ([name, points]) => {
    await new Promise(requestAnimationFrame)
    const {canvas, painted, plot} = painters.get(name) ?? {}
    if (!painted || !canvas.isConnected) return null
    const {width, height} = canvas, share = ({start, end}, at) => (at - start) / (end - start)
    const {data} = canvas.getContext("2d").getImageData(0, 0, width, height)
    return points.map(([x, y]) => {
        const row = Math.floor(height * (1 - share(plot.y_range, y)))
        const first = 4 * (row * width + Math.floor(width * share(plot.x_range, x)))
        return [...data.slice(first, first + 3)]
    })
}"""


def painted(page, name, points):
    """On (point, red green blue), at places in metres."""
    page.until(lambda: page.page.evaluate(_PAINTED, [name, []]) is not None, "the colours")
    return np.array(page.page.evaluate(_PAINTED, [name, np.asarray(points).tolist()]))


def assert_colours_are_of_values(page, name):
    """Two pixels from each point in view, wherever no arrow has left its ink."""
    page.until(lambda: page.column(f"{name}.points", "value").size, "the values")
    x, y, value = (page.column(f"{name}.points", column) for column in ("x", "y", "value"))
    (left, right), (bottom, top) = (
        [page.get(name, f"{axis}_range.{edge}") for edge in ("start", "end")] for axis in "xy"
    )
    aside = 2 * (right - left) / page.get(name, "inner_width")
    x, y, value = np.r_[x + aside, x], np.r_[y, y + aside], np.r_[value, value]
    seen = np.isfinite(value) & (left < x) & (x < right) & (bottom < y) & (y < top)
    low, high, palette = (
        page.get(name, f"below[1].color_mapper.{part}") for part in ("low", "high", "palette")
    )
    colours = np.array([list(bytes.fromhex(colour[1:])) for colour in palette])
    found = painted(page, name, np.column_stack([x, y])[seen])
    apart = np.linalg.norm(found[:, None] - colours, axis=2)
    without_ink = apart.min(axis=1) < 6
    shown = (apart.argmin(axis=1) + 0.5) / len(palette)
    wanted = np.clip((value[seen] - low) / (high - low), 0, 1)
    assert without_ink.sum() > 50
    assert np.percentile(abs(shown - wanted)[without_ink], 90) < 0.05


def assert_colours_reach_the_screen(page, name):
    """Bokeh's canvas lies over the map's own, and must be clear at sea."""
    x, y = (page.column(f"{name}.points", axis) for axis in "xy")
    middle = np.hypot(x - np.median(x), y - np.median(y)).argsort()[:100]
    places = np.column_stack([x, y])[middle]

    def are_alike():
        screen = np.array(Image.open(io.BytesIO(page.page.screenshot())).convert("RGB"))
        columns, rows = page.on_screen(name, places).astype(int).T
        # Single pixels differ, where one reading meets an arrow and the other does not.
        seen, own = screen[rows, columns], painted(page, name, places)
        return abs(np.median(seen, axis=0) - np.median(own, axis=0)).max() < 20

    page.until(are_alike, "the colours on screen")


def assert_hover_gives_value(page, name):
    """That of one of the points nearest to the middle of the sea."""
    x, y, value = (page.column(f"{name}.points", column) for column in ("x", "y", "value"))
    middle = np.hypot(x - np.median(x), y - np.median(y)).argmin()
    nearest = np.hypot(x - x[middle], y - y[middle]).argsort()[:5]
    page.page.mouse.move(*page.on_screen(name, [(x[middle], y[middle])])[0], steps=2)
    said = page.page.locator(".bk-tooltip-row-value:visible").first.inner_text()
    assert abs(value[nearest] - float(said.split()[0])).min() < 6e-4
