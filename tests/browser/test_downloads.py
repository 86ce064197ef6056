import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image

import blending
from blending.drawing.mercator import unproject_box
from blending.drawing.scene import scene_of
from blending.drawing.style import palette
from tests.browser.exports import Figure, Numbers, assert_currents, assert_values, exported

pytestmark = pytest.mark.filterwarnings("ignore:Tides")


def mean_value(image, scale):
    """Of a map's colours, read back through its colour bar."""
    colours = np.array([list(bytes.fromhex(x[1:])) for x in palette(scale.colours)])
    pixels = image[::8, ::8][image[::8, ::8, 3] == 255][:, None, :3].astype(int)
    steps = abs(pixels - colours).sum(axis=2).argmin(axis=1) + 0.5
    return scale.low + (scale.high - scale.low) * steps.mean() / len(colours)


def test_exports_are_of_the_blend_on_screen(visit, small_server, small):
    case = blending.load(radials=small / "radials", model=small / "model.nc")
    expected, grid = blending.blend(case, sites=["WEST"]), case.problem.grid
    model = case.problem.model.state[3]
    blended = np.ravel([expected.dataset[part][3].values[grid.sea] for part in "uv"])
    page = visit(small_server, link="?blend.view.hour=3&blend.overlay.radials=true").settle()
    page.page.get_by_role("checkbox", name="EAST").click()
    page.until(lambda: "Blending WEST" in page.sentence and page.scores_are_final())

    numbers = Numbers(page.settle())
    assert "Blended (m/s). 2020-03-01 03:00 UTC" in numbers.about
    assert_currents(numbers["Model"], grid, model)
    assert_currents(numbers["Blended (m/s)"], grid, blended)
    assert_currents(numbers["Blended − model"], grid, blended - model)
    east, arrows = case.problem.site("EAST"), numbers["radials on Blended"]
    along = east.velocity[3] * np.sin(np.radians(east.heading))
    assert_values(arrows, east.lon, east.lat, along, "u (m/s)")
    _, curve = numbers.series("RMS at EAST, each site alone", "From WEST")
    assert curve == pytest.approx(blending.sweep(case).curves["WEST", "EAST"], abs=2e-4)
    assert sorted(numbers["Scores"]["Blended RMS (m/s)"]) == pytest.approx(
        sorted(expected.scores.blended_rms), abs=1e-7
    )

    figure, scene = Figure(page), scene_of(case)
    figure.assert_titles("Model", "Blended (m/s)", "Blended − model", "RMS")
    edges = (
        page.get("map0", x)
        for x in ("x_range.start", "y_range.start", "x_range.end", "y_range.end")
    )
    in_view = unproject_box(*edges).contains(*grid.points)
    # Each map is followed by its colour bar.
    for image, state, scale in zip(
        figure.images[::2],
        (model, blended, blended - model),
        (scene.speed, scene.speed, scene.change),
        strict=True,
    ):
        speed = np.hypot(*state.reshape(2, -1)).clip(max=scale.high)[in_view].mean()
        assert mean_value(image, scale) == pytest.approx(speed, abs=0.005)

    scores = pd.read_csv(exported(page, "Scores (CSV)"))
    pd.testing.assert_frame_equal(scores[expected.scores.columns], expected.scores)
    xr.testing.assert_allclose(
        xr.load_dataset(exported(page, "Currents (NetCDF)")), expected.dataset
    )
    points = json.loads(exported(page, "Vectors").read_text())["features"]
    assert [x["properties"]["u"] for x in points] == pytest.approx(blended[: grid.size], abs=1e-5)

    a_figure_follows_the_zoom_and_the_colouring(page, figure)
    with Image.open(exported(page, "Animation (GIF)")) as film:
        assert film.n_frames == len(case.times)


def a_figure_follows_the_zoom_and_the_colouring(page, before):
    page.press("On the maps")
    page.choose("Colour", "divergence")
    page.until(lambda: "divergence" in page.get("map0", "title.text"))
    middle = [np.median(page.column("map0.points", axis)) for axis in "xy"]
    page.point_at("map0", *middle)
    page.page.mouse.wheel(0, -900)
    page.until(lambda: "#map0" in page.page.url, "the zoom")
    page.page.locator(".map-tools button:visible", has_text="⤢").nth(1).click()
    page.until(lambda: "hidden" in page.get("map0", "tags"))

    after = Figure(page)
    after.assert_titles("Blended: divergence", "RMS")
    wide, narrow = (
        np.ptp([float(word[:-2]) for word in one.words if word.endswith("°S")])
        for one in (before, after)
    )
    assert narrow < 0.7 * wide
