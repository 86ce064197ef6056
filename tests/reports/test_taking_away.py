"""One map, animations and GeoJSON."""

import json

import numpy as np
import pytest
from imageio_ffmpeg import read_frames
from PIL import Image, ImageSequence

import blending

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def result(small):
    return blending.blend(blending.load(radials=small / "radials", model=small / "model.nc"))


def distinct(frames):
    """Those whose time or arrows differ from the frame before, by more than compression does."""
    return 1 + int(
        ((abs(np.diff(np.array(frames, float), axis=0)) > 100).sum(axis=(1, 2)) > 10).sum()
    )


def test_animations_have_one_frame_for_each_time(seablend, small, result, tmp_path):
    inputs = "--radials", small / "radials", "--model", small / "model.nc", "--no-scores"
    seablend.json(
        "blend", *inputs, "--output", tmp_path / "a.mp4", "--frames", 5, "--figure-hour", 10
    )
    about, *frames = read_frames(str(tmp_path / "a.mp4"))
    assert (about["codec"], about["size"][0], len(frames)) == ("h264", 1280, 5)
    assert distinct([np.frombuffer(x, np.uint8).reshape(about["size"][1], -1) for x in frames]) == 5

    result.save(tmp_path / "a.gif", frames=100)
    with Image.open(tmp_path / "a.gif") as film:
        assert distinct([np.array(x.convert("L")) for x in ImageSequence.Iterator(film)]) == 12
    assert "from 1 to 240 frames" in seablend.refusal(
        "blend", *inputs, "--output", "a.gif", "--frames", 241
    )


def test_geojson_holds_the_datasets_values(result, tmp_path):
    result.save(tmp_path / "a.geojson", hour=3)
    found, expected = json.loads((tmp_path / "a.geojson").read_text()), result.dataset.isel(time=3)
    assert (found["type"], found["time"]) == ("FeatureCollection", "2020-03-01T03:00:00Z")
    assert len(found["features"]) == expected.u.count()
    for point in found["features"]:
        (lon, lat), values = point["geometry"]["coordinates"], point["properties"]
        there = expected.sel(lon=lon, lat=lat, method="nearest", tolerance=1e-5)
        for key in ("u", "v", "u_std", "v_std", "radars"):
            assert values[key] == pytest.approx(there[key].item(), abs=1e-6)
        assert values["speed"] * np.sin(np.radians(values["direction"])) == pytest.approx(
            values["u"], abs=1e-5
        )


def test_a_single_map_is_fit_for_print(result, tmp_path):
    result.save(tmp_path / "a.png", figure="map")
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.width / picture.info["dpi"][0] * 25.4 == pytest.approx(120, abs=0.1)
        assert picture.info["dpi"][0] == pytest.approx(400, abs=0.1)
