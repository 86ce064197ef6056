import json
import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr

from blending.core.geometry import Box
from tests.model_samples import CLOCK, read
from tests.samples import HOUR, START, model_dataset

LON, LAT, TIMES = np.arange(178.0, 183.0), np.arange(4.0), START + HOUR * np.arange(4)
U = 0.01 * (LON - 178) + 0.1 * LAT[:, None] + 0.001 * np.arange(4)[:, None, None]


def plain():
    return model_dataset(U, -U, TIMES, LON, LAT)


def with_depths(dataset):
    deep = dataset.expand_dims(depth=[30.0, 0.5]).copy(deep=True)
    deep.uo[0] = deep.vo[0] = 9
    return deep


def in_centimetres(dataset):
    return dataset.assign(
        {
            name: (100 * dataset[name]).assign_attrs(dataset[name].attrs, units="cm/s")
            for name in dataset
        }
    )


def packed(dataset):
    for name in dataset:
        dataset[name].encoding = {"dtype": "int16", "scale_factor": 0.001, "_FillValue": -32767}
    return dataset


def described_as_by_rtofs(dataset):
    dataset = dataset.rename(longitude="lon", latitude="lat")
    dataset.lon.attrs = dataset.lat.attrs = {}
    for name in dataset:
        meaning = dataset[name].standard_name
        dataset[name] = (
            (100 * dataset[name]).drop_attrs().assign_attrs(long_name=f"{meaning} (cm/s)")
        )
    return dataset


def with_clock(numbers, **attrs):
    return plain().assign_coords(time=("time", numbers, attrs))


@pytest.mark.parametrize(
    "variant",
    [
        lambda dataset: dataset,
        lambda dataset: dataset.isel(latitude=slice(None, None, -1), time=[2, 0, 3, 1]),
        lambda dataset: dataset.transpose("longitude", "time", "latitude"),
        lambda dataset: dataset.assign_coords(
            longitude=dataset.longitude.copy(data=(LON + 180) % 360 - 180)
        ).sortby("longitude"),
        with_depths,
        in_centimetres,
        packed,
        described_as_by_rtofs,
    ],
)
def test_every_layout_gives_the_same_surface_currents_in_the_area(variant, tmp_path):
    model = read(tmp_path, {"a": variant(plain())}, area=Box(178.5, 0.5, 181.5, 9)).currents
    assert (model.grid.lon.tolist(), model.grid.lat.tolist()) == ([179, 180, 181], [1, 2, 3])
    assert model.grid.to_map(model.u) == pytest.approx(U[:, 1:, 1:4], abs=1e-6)
    assert model.v == pytest.approx(-model.u)


def test_the_default_fill_of_a_packed_file_is_land(tmp_path):
    plain().drop_vars(["uo", "vo"]).to_netcdf(tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        for name, field in plain().items():
            variable = file.createVariable(name, "i2", field.dims)
            variable.setncatts(field.attrs | {"scale_factor": 1e-4})
            variable[..., 1:] = field.values[..., 1:]
    model = read(tmp_path).currents
    assert model.grid.sea.all(axis=0).tolist() == [False, True, True, True, True]
    assert model.grid.to_map(model.u)[..., 1:] == pytest.approx(U[..., 1:], abs=1e-4)


def test_an_area_across_the_seam_of_a_global_grid(tmp_path):
    lon = np.arange(360.0)
    world = model_dataset(np.sin(np.radians(lon)), 0.1, TIMES, lon, LAT)
    model = read(tmp_path, {"a": world}, area=Box(-3, 0, 2, 3)).currents
    assert model.grid.lon.tolist() == [-3, -2, -1, 0, 1, 2]
    assert model.u[0] == pytest.approx(np.sin(np.radians(model.grid.points[0])))


def test_staggered_longitudes_and_latitudes_meet_at_the_centres(tmp_path):
    u = model_dataset(0.1 * (LON + 0.5 - 178), 0, TIMES, LON + 0.5, LAT)[["uo"]]
    v = model_dataset(0, 0.1 * (LAT[:, None] + 0.5), TIMES, LON, LAT + 0.5)[["vo"]]
    model = read(tmp_path, {"u": u, "v": v}).currents
    assert model.grid.to_map(model.u)[0, 0, 1:] == pytest.approx([0.1, 0.2, 0.3, 0.4])
    assert model.grid.to_map(model.v)[0, 1:, 0] == pytest.approx([0.1, 0.2, 0.3])


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("archive", [None, "zip", "gztar"])
@pytest.mark.parametrize("version", [2, 3])
def test_zarr_reads_like_netcdf(version, archive, tmp_path):
    path = tmp_path / "run/model"
    plain().to_zarr(path, zarr_format=version)
    if archive:
        path = shutil.make_archive(
            tmp_path / "run", archive, path if archive == "zip" else path.parent
        )
    model = read(path).currents
    assert (model.times == TIMES).all()
    assert model.grid.to_map(model.u) == pytest.approx(U)


def test_a_zarr_store_of_pickles_is_refused(tmp_path):
    plain().to_zarr(tmp_path, zarr_format=2, consolidated=False)
    path = tmp_path / "uo/.zarray"
    pickled = {"dtype": "|O", "fill_value": "", "filters": [{"id": "vlen-utf8"}, {"id": "pickle"}]}
    path.write_text(json.dumps(json.loads(path.read_text()) | pickled))
    assert "pickles" in read(tmp_path).skipped[0].reason


def test_files_are_joined_in_time_and_overlaps_are_mentioned(tmp_path):
    dataset = plain()
    dataset.uo[:, 0, 0] = np.nan
    run = read(tmp_path, {"a": dataset.isel(time=[2, 3]), "b": dataset.isel(time=[0, 1, 2])})
    assert (run.currents.times == TIMES).all()
    assert run.currents.grid.size == 19
    assert run.notes == ["1 model times come twice; the first of each is used."]
    assert run.currents.at(TIMES[:1] + HOUR / 2)[0, 0] == pytest.approx(0.0105)


def test_a_file_on_another_grid_is_skipped_and_the_rest_load(tmp_path):
    files = {f"b{step}": plain().isel(time=step) for step in range(4)}
    run = read(tmp_path, files | {"a": plain().isel(latitude=[0, 1])})
    assert run.figures == pytest.approx(
        {"times": 4, "mean_u_m_s": U.mean(), "mean_v_m_s": -U.mean()}
    )
    assert "a.nc: its grid differs" in str(*run.skipped)


def test_only_the_period_and_a_step_on_each_side_are_read(tmp_path):
    later = with_clock([50, 51, 52, 53], **CLOCK)
    period = (START + HOUR * 5 // 4, START + HOUR * 7 // 4)
    run = read(tmp_path, {"a": plain(), "b": later}, period=period)
    assert (run.currents.times == TIMES[1:3]).all()
    assert "2020-03-03 05:00, which misses the radials' period" in str(*run.skipped)


@pytest.mark.parametrize(
    ("calendar", "dates"),
    [
        ("noleap", ["02-28", "03-01", "03-02", "03-03"]),
        ("360_day", ["02-28", "02-29", "03-01"]),
        ("gregorian_proleptic", ["02-28", "02-29", "03-01", "03-02"]),
    ],
)
def test_other_calendars_keep_the_dates_that_exist(calendar, dates, tmp_path):
    dataset = with_clock([0, 1, 2, 3], units="days since 2020-02-28", calendar=calendar)
    run = read(tmp_path, {"a": dataset})
    assert [str(time)[5:10] for time in run.currents.times] == dates
    assert ("30 February" in str(run.notes)) == (len(dates) == 3)


def test_ambiguous_currents_can_be_named(tmp_path):
    dataset = plain()
    dataset["u2"] = dataset.uo.copy(data=2 * U)
    assert "--set model_variables=U,V" in read(tmp_path, {"a": dataset}).skipped[0].reason
    named = read(tmp_path, variables=("u2", "vo"))
    assert named.figures["mean_u_m_s"] == pytest.approx(2 * U.mean())
    assert "neither a nor b" in read(tmp_path, variables=("a", "b")).skipped[0].reason


@pytest.mark.parametrize(
    ("dataset", "reason"),
    [
        (plain().drop_vars("vo"), "no northward current"),
        (plain().rename(uo="a", vo="b").drop_attrs(), "(a, b), name them"),
        (plain().assign(uo=plain().uo.copy(data=100 * U)), "speeds are implausible"),
        (plain().assign(uo=plain().uo.assign_attrs(units="K")), "units 'K'"),
        (plain().expand_dims(member=3), "varies along member"),
        (with_clock([0, 1, 2, 3], units="second"), "has no time"),
        (with_clock([0, 1, 2, 3], units="steps since launch"), "are no dates"),
    ],
)
def test_an_unusable_file_is_refused_with_its_cause(dataset, reason, tmp_path):
    assert reason in read(tmp_path, {"a": dataset}).skipped[0].reason


def test_doubts_are_noted(tmp_path):
    dataset = model_dataset(U / 1000, U / 1000, TIMES, LON, LAT)
    del dataset.uo.attrs["units"]
    notes = str(read(tmp_path, {"a": dataset}).notes)
    assert "no unit for uo" in notes
    assert "implausibly small" in notes


@pytest.mark.parametrize("records", [[], ["time"]])
@pytest.mark.parametrize("kind", ["CLASSIC", "64BIT", "64BIT_DATA"])
def test_a_classic_file_that_lacks_even_a_byte_is_refused(kind, records, tmp_path):
    path = tmp_path / "model.nc"
    plain().to_netcdf(path, format=f"NETCDF3_{kind}", engine="netcdf4", unlimited_dims=records)
    assert read(path).figures["times"] == 4
    whole = path.read_bytes()
    for length in (60, len(whole) - 1):
        path.write_bytes(whole[:length])
        assert "cut short" in read(path).skipped[0].reason


def test_a_vast_grid_is_refused_unless_little_of_it_is_needed(tmp_path):
    with netCDF4.Dataset(tmp_path / "world.nc", "w") as file:
        axes = {"time": np.arange(500), "lat": np.arange(-8000, 8000) / 100}
        for name, values in (axes | {"lon": np.arange(36000) / 100}).items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["time"].units = CLOCK["units"]
        for name in ("water_u", "water_v"):
            field = file.createVariable(name, "f4", ("time", "lat", "lon"), chunksizes=(1, 20, 20))
            field[:2, 8000:8011, :11] = 0.25
    assert "over the limit of 2,000,000,000" in read(tmp_path).skipped[0].reason
    run = read(tmp_path, area=Box(0, 0, 0.1, 0.1), period=(START, START + HOUR))
    assert run.figures == {"times": 2, "mean_u_m_s": 0.25, "mean_v_m_s": 0.25}


def test_an_endless_axis_is_refused_before_it_is_read(tmp_path):
    with netCDF4.Dataset(tmp_path / "long.nc", "w") as file:
        file.createDimension("lon", 10**10)
        file.createVariable("lon", "f8", "lon", chunksizes=(100,))
    assert "over the limit" in read(tmp_path).skipped[0].reason


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("path", "times", "means"),
    [
        ("elba", 120, (0.0274, 0.1084)),
        ("CMEMS_med_2023715_raw.nc", 5, (0.0600, -0.0950)),
        ("wa_RTOFS_global.nc", 64, (0.0119, 0.0058)),
        ("WCOFS_subset.nc", 4, None),
        ("Arctic20_1to5Feb_2016.nc", 5, None),
        ("nemo", 1, None),
        ("tri_grid_example-FVCOM.nc", 10, None),
    ],
)
def test_real_models_give_their_figures_and_keep_them_on_the_grid(real_data, path, times, means):
    run = read(real_data / "models" / path)
    assert (run.skipped, run.figures["times"]) == ([], times)
    own = run.figures["mean_u_m_s"], run.figures["mean_v_m_s"]
    assert means is None or own == pytest.approx(means, abs=6e-5)
    assert (run.currents.u.mean(), run.currents.v.mean()) == pytest.approx(own, abs=0.006)


@pytest.mark.real_data
def test_real_roms_means_leave_out_the_fill_on_coastal_faces(real_data):
    """Faces on land decode to the packing offset, 0.34 m/s in u, and not to NaN."""
    path = real_data / "models/Nordic_subset.nc"
    with xr.open_dataset(path) as file:
        u, v = (float(file[k][:, -1].where(file[f"mask_{k}"] > 0.5).mean()) for k in "uv")
        expected = (u + 1j * v) * np.exp(1j * float(file.angle.mean()))
    figures = read(path).figures
    assert figures["mean_u_m_s"] + 1j * figures["mean_v_m_s"] == pytest.approx(expected, abs=0.002)


@pytest.mark.real_data
def test_real_hycom_file_lacks_its_northward_current(real_data):
    assert "no northward current" in read(real_data / "models/test_hycom.nc").skipped[0].reason
