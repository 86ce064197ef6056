"""What dropped files were taken for, and the fixes that a drifter lost."""

import shutil

import pytest

from blending.drawing.mercator import unproject
from tests.samples import write_instruments


def test_a_dropped_fix_is_mapped_and_a_model_can_be_set_aside(visit, small_server, small, tmp_path):
    buoy = write_instruments(tmp_path) / "buoy.csv"
    lines = buoy.read_text().splitlines()
    lines[6] = f"{lines[6].split(',')[0]},104.6,-7.45"
    buoy.write_text("\n".join(lines))
    archive = shutil.make_archive(tmp_path / "radials", "zip", small / "radials")
    page = visit(small_server, link="?page=Data")
    page.until(lambda: "values are kept" in page.sentence)
    page.upload(archive, small / "model.nc", buoy)
    page.await_own_blend()
    page.open("Data")
    page.until(lambda: "with a model. It is checked by buoy" in page.sentence)

    page.until(lambda: page.column("data2.dropped", "x").size)
    lon, lat = unproject(*(page.column("data2.dropped", axis) for axis in "xy"))
    assert (*lon, *lat) == pytest.approx((104.6, -7.45), abs=1e-3)
    page.choose("model.nc", "not used")
    page.until(lambda: "without a model" in page.sentence)
    page.choose("model.nc", "model")
    page.until(lambda: "with a model" in page.sentence)
