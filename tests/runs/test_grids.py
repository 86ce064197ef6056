"""The grid of a blend, and records that are kept between runs."""

import shutil

import numpy as np
import pytest

import blending
from blending.compute.storage import cache_folder
from blending.core.geometry import cartesian_km
from blending.core.operator import reaches
from blending.prepare.domain import radar_grid
from blending.runs import stored_records
from tests.samples import HOUR, START, fan, model_dataset, radials_of


def test_a_long_network_gets_two_range_cells_and_no_point_far_from_them():
    origins = [(104 + 0.5 * n, -20 + 0.5 * n) for n in range(6)]
    cells = [fan(origin, 40, 1.5, range(50, 220, 5)) for origin in origins]
    sites = [
        radials_of("S", at, *x, np.zeros((3, x[0].size)))
        for at, x in zip(origins, cells, strict=True)
    ]
    grid = radar_grid(sites, None, lambda lon, lat: np.ones((lat.size, lon.size), bool))
    assert grid.spacing_km == pytest.approx((3, 3), rel=0.01)
    lon, lat, _ = np.hstack(cells)
    assert reaches(grid, lon, lat).all()
    apart = np.linalg.norm(cartesian_km(*grid.points)[::7, None] - cartesian_km(lon, lat), axis=2)
    assert apart.min(axis=1).max() < 12
    assert grid.size < 0.4 * grid.sea.size
    assert grid.water.all()


@pytest.mark.parametrize(
    ("step", "asked", "km"), [(0.25, None, 6), (0.1, None, 11), (0.1, 4, 4), (0.1, 20, 20)]
)
def test_a_model_takes_the_grid_asked_for_or_one_that_suits_the_radars(
    small, tmp_path, step, asked, km
):
    lon, lat = np.arange(103.75, 105.3, step), np.arange(-8, -6.9, step)
    u = np.broadcast_to(0.2 * (lon - 104), (14, lat.size, lon.size))
    model_dataset(u, u + 0.1, START + HOUR * np.arange(14), lon, lat).to_netcdf(tmp_path / "m.nc")
    case = blending.load(radials=small / "radials", model=tmp_path / "m.nc", grid_km=asked)
    grid = case.problem.grid
    assert grid.spacing_km == pytest.approx((km, km), rel=0.1)
    assert case.problem.model.u[3] == pytest.approx(0.2 * (grid.points[0] - 104), abs=1e-5)
    assert any("is interpolated from" in note for note in case.notes) == (km != 11)


def test_a_kept_record_is_the_same_and_a_changed_file_is_read_again(small, tmp_path, monkeypatch):
    monkeypatch.setenv("SEABLEND_CACHE", str(tmp_path / "cache"))
    folder = shutil.copytree(small / "radials", tmp_path / "radials")
    (folder / "notes.txt").write_text("no radials")
    inputs = {"radials": folder, "model": small / "model.nc"}
    plain = blending.load(**inputs)
    monkeypatch.setattr(stored_records, "FEWEST_BYTES", 0)
    monkeypatch.setenv("SEABLEND_KEEP_RECORDS", "0")
    blending.load(**inputs)
    assert not list(cache_folder().glob("radials-*"))
    monkeypatch.delenv("SEABLEND_KEEP_RECORDS")
    blending.load(**inputs)
    with monkeypatch.context() as patch:
        patch.delattr(stored_records, "read_files")
        kept = blending.load(**inputs)
    assert (kept.notes, kept.raw_data.checksums) == (plain.notes, plain.raw_data.checksums)
    assert list(map(str, kept.raw_data.skipped)) == list(map(str, plain.raw_data.skipped))
    for one, other in zip(kept.problem.radials, plain.problem.radials, strict=True):
        assert np.array_equal(one.velocity, other.velocity, equal_nan=True)
    (folder / "0_00.ruv").unlink()
    assert not blending.load(**inputs).problem.site("WEST").measured[0].any()
