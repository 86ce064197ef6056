"""With the thresholds lowered, a small record takes the path of a long one."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import blending
from blending.compute import disk_arrays, storage
from blending.compute.cache import cached
from blending.compute.progress import Cancelled
from blending.core.operator import as_seen_by
from blending.io.writers import netcdf as cf_writer
from blending.methods import method_named
from blending.methods.etkf import Etkf
from blending.methods.nudging import evolution
from blending.runs.run import Run
from tests.samples import random_problem, write_small_case


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_small_case(tmp_path_factory.mktemp("longer"), hours=60)


@pytest.fixture(scope="module")
def case(folder):
    return blending.load(radials=folder / "radials", model=folder / "model.nc")


def inputs(folder):
    return "--radials", folder / "radials", "--model", folder / "model.nc"


def interrupt_after(share):
    def progress(fraction, doing):
        if fraction > share:
            raise Cancelled

    return progress


def test_a_record_in_temporary_files_gives_the_same_file(folder, case, tmp_path, monkeypatch):
    expected = blending.blend(case)
    with xr.open_dataset(folder / "model.nc") as model:
        for first in range(0, model.time.size, 2):
            model.isel(time=slice(first, first + 3)).to_netcdf(tmp_path / f"model{first}.nc")
    expected.save(tmp_path / "expected.nc")

    monkeypatch.setattr(disk_arrays, "LARGE_BYTES", 5000)
    monkeypatch.setattr(disk_arrays, "_SLAB_BYTES", 100_000)
    for module in (disk_arrays, cf_writer):
        monkeypatch.setattr(module, "BLOCK_VALUES", 3000)
    for model in (folder / "model.nc", tmp_path / "model*.nc"):
        spilled = blending.load(radials=folder / "radials", model=model)
        problem = spilled.problem
        assert problem.model.state.base.path
        assert problem.radials[0].velocity.base.path
        assert np.array_equal(problem.model.state, case.problem.model.state)
    blending.blend(spilled).save(tmp_path / "ours.nc")
    ours, theirs = (xr.load_dataset(tmp_path / name) for name in ("ours.nc", "expected.nc"))
    xr.testing.assert_identical(ours.drop_attrs(deep=False), theirs.drop_attrs(deep=False))


@pytest.mark.parametrize("method", ["etkf", "least-squares"])
def test_a_zarr_store_holds_what_the_netcdf_file_does(method, folder, seablend, tmp_path):
    outputs = "--output", tmp_path / "a.nc", "--output", tmp_path / "a.zarr"
    result = seablend.json("blend", *inputs(folder), "--method", method, *outputs, "--no-scores")
    assert result["scores"] == []
    store = xr.load_dataset(tmp_path / "a.zarr")
    assert store.time.attrs.pop("seablend_times_written") == 60
    del store.time.attrs["seablend_fingerprint"]
    xr.testing.assert_identical(store, xr.load_dataset(tmp_path / "a.nc"))


def test_a_method_with_memory_is_cut_without_a_seam(case, monkeypatch):
    monkeypatch.setattr("blending.runs.parts._STRETCH_STEPS", 24)
    method, stages = method_named("nudging")(decay_time=1), []
    dataset = Run.of(case, method).dataset(lambda fraction, doing: stages.append(fraction))
    whole = method.analyse(case.problem, np.arange(60))
    assert stages == [0, 0.4, 0.8, 1]
    np.testing.assert_allclose(dataset.u, whole.grid.to_map(whole.u), atol=1e-4)


@pytest.mark.parametrize("decay_time", [None, 500])
def test_nudging_that_hardly_forgets_is_written_and_scored_in_parts(case, decay_time, monkeypatch):
    run = Run.of(case, method_named("nudging")(decay_time=decay_time))
    whole, (_, scores) = run.dataset(), run.validations()

    monkeypatch.setattr("blending.runs.parts._STRETCH_STEPS", 12)
    monkeypatch.setattr("blending.scores.batches._SHORTEST_STRETCH", 12)
    for module in ("runs.parts", "scores.batches"):
        monkeypatch.setattr(f"blending.{module}.STRETCH_VALUES", 1)
    monkeypatch.setattr(evolution, "_CHECKPOINT_STEPS", 9)
    # Checkpoints of another spacing must neither be found here nor be left behind.
    monkeypatch.setattr(evolution, "_checkpoints", cached(8)(evolution._checkpoints.__wrapped__))
    stages = []
    in_parts = run.dataset(lambda fraction, doing: stages.append(fraction))
    validations = list(run.validations())
    assert stages[1:] == [0.2, 0.4, 0.6, 0.8, 1]
    # The withheld patches count as one more time.
    assert [61 * one.done for one in validations] == pytest.approx([12, 13, 25, 37, 49, 61])
    xr.testing.assert_allclose(in_parts, whole, rtol=0, atol=1e-6)
    assert [x.rer for x in validations[-1].scores] == pytest.approx(
        [x.rer for x in scores.scores], abs=1e-6
    )


def test_the_gdop_of_each_part_is_that_of_its_own_hours(case):
    method = method_named("least-squares")()
    gdop = method.totals(case.problem, np.arange(60)).gdop
    np.testing.assert_allclose(
        Run.of(case, method).dataset().gdop, case.problem.grid.to_map(gdop), rtol=1e-6
    )


@pytest.mark.parametrize("method", ["2dvar", "eof-2dvar"])
def test_2dvar_gives_the_same_maps_and_holds_less_than_the_record(method, monkeypatch):
    problem = random_problem(1, members=1000, hours=1000, rings=30)
    patterned = [
        replace(r, velocity=0.1 * r.velocity + as_seen_by(r, problem.grid, problem.model.state))
        for r in problem.radials
    ]
    model = replace(problem.model, state=0.5 * problem.model.state)
    problem = replace(problem, radials=tuple(patterned), model=model)
    settings = {"modes": 3, "noise_level": 0.3} if method == "eof-2dvar" else {}
    method, hours = method_named(method)(**settings), np.array([0, 500, 999])
    expected = method.analyse(problem, hours).state

    monkeypatch.setattr(disk_arrays, "LARGE_BYTES", 5000)
    monkeypatch.setattr(disk_arrays, "BLOCK_VALUES", 20_000)
    monkeypatch.setattr("blending.methods.variational.search._CELLS_AT_ONCE", 32)
    tracemalloc.start()
    try:
        found = method.analyse(replace(problem), hours).state
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    np.testing.assert_allclose(found, expected, atol=1e-6)
    assert peak < sum(r.velocity.nbytes for r in problem.radials)


def test_an_interrupted_store_resumes_but_only_with_its_own_settings_and_inputs(
    folder, case, small, seablend, tmp_path, monkeypatch
):
    run, store = Run.of(case, Etkf()), tmp_path / "a.zarr"
    with pytest.raises(Cancelled):
        run.write_zarr(store, interrupt_after(0.3))
    u = xr.load_dataset(store, consolidated=False).u
    assert u.notnull().any(["lat", "lon"]).values.tolist() == [True] * 24 + [False] * 36
    first = (store / "u" / "0.0.0").stat().st_mtime_ns

    for other in (
        [*inputs(folder), "--rep-error", 0.3],
        [*inputs(folder), "--sites", "WEST"],
        [*inputs(folder), "--set", "mad_limit=4"],
        inputs(small),
    ):
        assert "other settings, inputs" in seablend.refusal("blend", *other, "--output", store)
    with monkeypatch.context() as patch:
        patch.setattr(storage, "code_version", lambda *parts: "another commit")
        assert "code of Seablend" in seablend.refusal("blend", *inputs(folder), "--output", store)
    for kept in (24, 60):
        code, _, told = seablend("blend", *inputs(folder), "--output", store, "--no-scores")
        assert (code, f"held {kept} times already" in told) == (0, True)
    assert (store / "u" / "0.0.0").stat().st_mtime_ns == first
    xr.testing.assert_equal(xr.load_dataset(store), run.dataset())


def test_nothing_else_is_taken_for_a_store(seablend, tmp_path):
    (tmp_path / "file.zarr").write_text("mine")
    xr.Dataset({"u": ("time", [1.0])}, {"time": [0]}).to_zarr(tmp_path / "own.zarr", zarr_format=2)
    for name, cause in [
        ("file.zarr", "is a file"),
        ("own.zarr", "Seablend did not write"),
        ("nowhere/a.zarr", "does not exist"),
    ]:
        assert cause in seablend.refusal("blend", "--output", tmp_path / name)
    assert "nothing to do" in seablend.refusal("blend", "--no-scores")
