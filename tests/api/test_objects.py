"""Datasets and DataFrames in, figures out, and records cut to a period and an area."""

import shlex
import shutil
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from xarray.backends import BackendArray
from xarray.core import indexing

import blending
from blending.io.inventory import read_files
from tests.gauge_samples import coast, saved
from tests.samples import HOUR, START, model_dataset


@pytest.fixture(scope="module")
def case(small):
    return blending.load(radials=small / "radials", model=small / "model.nc")


@pytest.fixture(scope="module")
def table(small):
    tables = []
    for site, radials in read_files([small / "radials"]).radials.items():
        step, cell = np.nonzero(radials.measured)
        columns = {"time": radials.times[step], "site": site, "heading": radials.heading[cell]}
        columns |= {"lon": radials.lon[cell], "lat": radials.lat[cell]}
        columns |= dict(zip(("site_lon", "site_lat"), radials.origin, strict=True))
        tables.append(
            pd.DataFrame(columns | {"velocity toward (m/s)": radials.velocity[step, cell]})
        )
    return pd.concat(tables, ignore_index=True)


@pytest.fixture(scope="module")
def totals():
    u, v = np.random.default_rng(0).normal(0.2, 0.05, (2, 6, 5, 7))
    lon, lat = np.linspace(104.2, 104.8, 7), np.linspace(-7.7, -7.3, 5)
    return model_dataset(u, v, START + HOUR * np.arange(6), lon, lat)


def assert_same_blend(one, other):
    xr.testing.assert_allclose(*(blending.blend(x).dataset for x in (one, other)), atol=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"chunks": {"time": 3}},
        {"decode_cf": False},
        {"decode_coords": "all"},
        {"decode_times": xr.coders.CFDatetimeCoder(use_cftime=True)},
    ],
    ids=["lazy", "dask", "undecoded", "all coordinates", "cftime"],
)
def test_a_model_dataset_gives_the_numbers_of_its_file(small, case, options):
    with xr.open_dataset(small / "model.nc", **options) as model:
        before = model.copy(deep=True)
        assert_same_blend(blending.load(radials=small / "radials", model=model), case)
        xr.testing.assert_identical(model, before)


def test_only_the_needed_part_of_a_lazy_model_is_read(small):
    asked = []

    class Remote(BackendArray):
        shape, dtype = (24 * 900, 1801, 3600), np.dtype("f4")

        def __getitem__(self, key):
            basic = indexing.IndexingSupport.BASIC
            return indexing.explicit_indexing_adapter(key, self.shape, basic, self.read)

        def read(self, key):
            part = np.broadcast_to(np.float32(0.3), self.shape)[key]
            asked.append(part.size)
            assert part.size < 1e6
            return part.copy()

    model = model_dataset(0, 0, [START], [0.0], [0.0])
    axes = {
        "time": START + HOUR * np.arange(-24 * 450, 24 * 450),
        "latitude": ("latitude", np.linspace(-90, 90, 1801), model.latitude.attrs),
        "longitude": ("longitude", np.arange(3600) / 10, model.longitude.attrs),
    }
    lazy = {
        key: (x.dims, indexing.LazilyIndexedArray(Remote()), x.attrs) for key, x in model.items()
    }
    box = (104.2, -7.7, 104.8, -7.3)
    case = blending.load(
        radials=small / "radials", model=xr.Dataset(lazy, axes), box=box, history_days=1
    )
    assert sum(asked) < 4 * 62 * 12 * 10
    assert case.problem.grid.box == pytest.approx(box, abs=0.21)


@pytest.mark.parametrize("form", ["columns", "index", "zone"])
def test_a_table_of_radials_gives_the_numbers_of_its_files(small, case, table, form):
    if form == "zone":
        table = table.assign(time=table.time.dt.tz_localize("UTC").dt.tz_convert("Asia/Jakarta"))
    given = table.set_index("time") if form == "index" else table
    assert_same_blend(blending.load(radials=given, model=small / "model.nc"), case)


def test_totals_are_the_same_as_a_file_a_dataset_and_a_table(totals, tmp_path):
    totals.assign_attrs(source="HF radar").to_netcdf(tmp_path / "totals.nc")
    from_file = blending.load(radials=tmp_path / "totals.nc")
    table = totals.to_dataframe().rename(columns={"uo": "u (m/s)", "vo": "v (m/s)"})
    for given in (totals, table, saved(table.reset_index(), tmp_path / "totals.csv")):
        assert_same_blend(blending.load(radials=given), from_file)


@pytest.mark.real_data
def test_real_netcdf_files_read_alike_as_datasets(real_data):
    from blending.io.files.sources import given_as
    from blending.io.model import ModelReader

    compared = 0
    for path in sorted(x for x in real_data.rglob("*.nc") if "faults" not in x.parts):
        try:
            dataset = xr.open_dataset(path)
        except ValueError:
            continue
        with dataset:
            ours, theirs = read_files([path]), read_files(given_as("check", dataset))
            runs = [one.read_model(ModelReader()) for one in (ours, theirs)]
        pairs = list(zip(ours.radials.values(), theirs.radials.values(), strict=True))
        for a, b in pairs:
            np.testing.assert_array_equal(a.velocity, b.velocity, err_msg=path.name)
            np.testing.assert_array_equal(a.times, b.times, err_msg=path.name)
        if runs[0] and (a := runs[0].currents):
            b = runs[1].currents
            assert b, runs[1].skipped
            np.testing.assert_array_equal(a.state, b.state, err_msg=path.name)
            np.testing.assert_array_equal(a.times, b.times, err_msg=path.name)
        compared += 1
    assert compared > 8


def test_a_wrong_object_is_told_what_is_expected(small, table, totals):
    radials = small / "radials"
    for given, words in [
        ({"radials": radials, "model": totals.uo}, "Give the Dataset that holds it"),
        ({"radials": radials, "model": table}, "model takes paths or an xarray Dataset, not"),
        ({"radials": np.zeros(3)}, "or a pandas DataFrame, not a ndarray"),
        ({"radials": 7}, "not a int"),
        ({"radials": {"u": 1}}, "not a dict"),
        ({"radials": xr.Dataset({"sst": ("x", [1.0])})}, "<radials Dataset>: .*no radial"),
        ({"radials": table.drop(columns="lat")}, "<radials DataFrame>: .*no lat column"),
        ({"radials": pd.DataFrame()}, "<radials DataFrame>"),
        ({"radials": radials, "model": xr.Dataset()}, "<model Dataset>"),
        ({"case": totals}, "as radials= and model="),
    ]:
        with pytest.raises(blending.SeablendError, match=words):
            blending.load(**given)
    with pytest.raises(blending.SeablendError, match=r"from blending\.load"):
        blending.blend(totals)


def test_an_experiment_file_brings_its_method_and_asks_for_its_objects(small, tmp_path):
    model = xr.load_dataset(small / "model.nc")
    case = blending.load(radials=small / "radials", model=model, end=START + 8 * HOUR)
    result = blending.blend(case, "nudging", sites="WEST", nudging_time=2)
    result.save(tmp_path / "run.toml")
    with pytest.raises(blending.SeablendError, match="it was an object in Python"):
        blending.load(tmp_path / "run.toml")
    again = blending.blend(blending.load(tmp_path / "run.toml", model=model))
    xr.testing.assert_equal(again.dataset, result.dataset)


@pytest.mark.parametrize("with_model", [True, False])
def test_a_cut_case_equals_one_made_from_only_those_files(small, tmp_path, with_model):
    for path in (small / "radials").glob("*_0[2-8].ruv"):
        shutil.copy(path, tmp_path)
    model = [small / "model.nc"] * with_model
    start, end = datetime(2020, 3, 1, 2), "2020-03-01T15:00+07:00"
    cut = blending.load(radials=small / "radials", model=model, start=start, end=end)
    assert_same_blend(cut, whole := blending.load(radials=tmp_path, model=model))
    assert sorted(cut.raw_data.checksums.values()) == sorted(whole.raw_data.checksums.values())
    assert "10 files hold none of them" in " ".join(cut.notes)


def test_a_coarse_model_is_cut_just_outside_a_box_and_loses_none_of_its_radials(small):
    lon, lat, times = (
        np.arange(103.6, 105.5, 0.2),
        np.arange(-8.4, -6.7, 0.2),
        START + HOUR * np.arange(12),
    )
    u = 0.3 + 0.01 * np.arange(12)[:, None, None] + np.zeros((lat.size, lon.size))
    model, box = model_dataset(u, u, times, lon, lat), (104.35, -7.65, 104.65, -7.35)
    case = blending.load(radials=small / "radials", model=model, box=box)
    assert "outside the grid" not in " ".join(case.notes)
    assert case.problem.grid.box == pytest.approx((104.2, -7.8, 104.8, -7.2), abs=0.03)


def test_a_model_that_misses_most_of_the_record_or_all_gets_a_warning(small, seablend, tmp_path):
    model = xr.load_dataset(small / "model.nc")
    case = blending.load(radials=small / "radials", model=model.sel(time=slice(START + 9 * HOUR)))
    assert not any("have no model" in note for note in case.warnings)
    case = blending.load(radials=small / "radials", model=model.sel(time=slice(START + 2 * HOUR)))
    assert "of 12 radar times have no model" in case.warnings[0]
    model.assign_coords(time=model.time + 9000 * HOUR).to_netcdf(tmp_path / "late.nc")
    assert "misses all radials" in "".join(seablend("inspect", small / "radials", tmp_path)[1:])


def test_a_box_equals_a_table_of_only_those_cells(small, table, totals, seablend):
    inside = table[table.lon.between(104.35, 104.65) & table.lat.between(-7.65, -7.4)]
    cut = blending.load(radials=small / "radials", box=(104.35, -7.65, 104.65, -7.4))
    assert_same_blend(cut, blending.load(radials=inside))
    rows = seablend.json("inspect", small / "radials", "--box", "-255.65,-7.65,-255.35,-7.4")
    assert sum(site["rows"] for site in rows["radials"].values()) == len(inside)
    assert_same_blend(
        blending.load(radials=totals, start=START + HOUR, end=START + 4 * HOUR),
        blending.load(radials=totals.isel(time=slice(1, 5))),
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"start": "yesterday"}, "start must be a UTC time"),
        ({"start": "2020-03-02", "end": "2020-03-01"}, "lies before start"),
        ({"start": "2021-01-01"}, "no radial file lies in the chosen period"),
        ({"box": "1,2,3"}, "west,south,east,north"),
        ({"box": (3, 42, 4, 43)}, "chosen period and area"),
    ],
)
def test_a_cut_that_cannot_be_made_is_refused(small, settings, words):
    with pytest.raises(blending.SeablendError, match=words):
        blending.load(radials=small / "radials", **settings)


def test_a_date_as_the_end_includes_its_day(small):
    assert len(blending.load(radials=small / "radials", end="2020-03-01").times) == 12


def test_radials_alone_are_told_where_to_get_a_model(small, seablend):
    [command] = seablend.json("inspect", small / "radials")["model_commands"]
    words = shlex.split(command)
    options = dict(zip(words[2::2], words[3::2], strict=True))
    assert float(options["--minimum-longitude"]) < 104 < 105 < float(options["--maximum-longitude"])
    assert options["--start-datetime"] < "2020-03-01" < options["--end-datetime"]
    assert command in seablend("inspect", small / "radials")[1]
    assert seablend.json("inspect", small)["model_commands"] == []


def test_results_describe_and_draw_themselves(case):
    result, sweep = blending.blend(case, rep_error=0.05), blending.sweep(case)
    assert "EAST, WEST" in repr(case)
    assert "rep_error=0.05" in repr(result)
    assert "rep_error, 0 to 10" in repr(sweep)
    drawn = result.plot("2020-03-01 03:10")
    assert "2020-03-01 03:00" in drawn.texts[0].get_text()
    assert drawn._repr_png_() == result.plot(3)._repr_png_()
    curves = [line.get_ydata() for line in sweep.plot(site="WEST").axes[0].lines]
    assert any(np.array_equal(y, sweep.curves["EAST", "WEST"]) for y in curves)
    assert isinstance(case.plot(), Figure)
    with pytest.raises(blending.SeablendError, match="The record runs from 2020-03-01 00:00"):
        result.plot(pd.Timestamp("2021-01-01"))


def test_gauges_gives_the_numbers_of_its_command(seablend, tmp_path):
    result = blending.gauges(coast(), unmeasured="Bude", methods="ukf")
    options = "--unmeasured", "Bude", "--methods", "ukf", "--output", tmp_path / "out.csv"
    printed = seablend.json("gauges", saved(coast(), tmp_path / "in.csv"), *options)
    scores = [row for one in printed["situations"].values() for row in one["scores"]]
    assert result.scores.drop(columns="simulated").to_dict("records") == scores
    np.testing.assert_allclose(result.series.ukf_m, pd.read_csv(tmp_path / "out.csv").ukf_m)
