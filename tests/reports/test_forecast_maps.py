import json

import pytest
from PIL import Image

import blending

pytestmark = pytest.mark.filterwarnings("ignore:Tides")


def test_a_forecast_is_marked_and_can_be_drawn_and_exported(small, tmp_path):
    case = blending.load(radials=small / "radials")
    result = blending.blend(case, "nudging", forecast_hours=3)
    written = result.dataset.isel(time=-2)
    assert "The currents after 2020-03-01 11:00 UTC are a forecast" in written.comment

    result.save(tmp_path / "a.geojson", hour=written.time)
    point = json.loads((tmp_path / "a.geojson").read_text())["features"][200]
    lon, lat = point["geometry"]["coordinates"]
    there = written.sel(lon=lon, lat=lat, method="nearest")
    assert point["properties"]["u"] == pytest.approx(float(there.u), abs=1e-6)
    assert (point["properties"]["time"], point["properties"]["forecast"]) == (
        "2020-03-01T13:00:00Z",
        True,
    )

    result.save(tmp_path / "a.svg", hour="2020-03-01 13:00", figure="map")
    assert "13:00 UTC (forecast)" in (tmp_path / "a.svg").read_text()
    result.save(tmp_path / "a.gif", hour=11, frames=4)
    assert Image.open(tmp_path / "a.gif").n_frames == 4
    with pytest.raises(blending.SeablendError, match="to 2020-03-01 14:00"):
        result.plot("2020-03-02 09:00")


def test_a_nudged_forecast_warns_that_rotation_may_spoil_a_model(small):
    case = blending.load(
        radials=small / "radials", model=small / "model.nc", end="2020-03-01 06:00"
    )
    with pytest.warns(UserWarning, match="may be worse than the model"):
        blending.blend(case, "nudging", forecast_hours=2, rotation=True).dataset  # noqa: B018
    plain = blending.blend(case, "nudging", forecast_hours=2)
    assert "worse than the model" not in plain.dataset.comment
