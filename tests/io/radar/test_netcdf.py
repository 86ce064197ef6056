from contextlib import suppress

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from blending.errors import FileError
from blending.io.files import netcdf
from blending.io.files.sources import Source
from blending.io.files.text import decode
from blending.io.radar.lluv import read_lluv
from blending.io.radar.netcdf import read_radar_netcdf
from blending.io.radar.radial_map import without_duplicates
from tests.samples import HOUR, START, fan, lluv, model_dataset

ORIGIN, U, V = (104.3, -7.7), 0.3, -0.2
LON, LAT, HEADING = (x.reshape(5, 4) for x in fan(ORIGIN, 4, 3.0, range(-40, 41, 20)))
TOWARD = U * np.sin(np.radians(HEADING)) + V * np.cos(np.radians(HEADING))
AWAY = "radial_sea_water_velocity_away_from_instrument"
HOURS = {"units": "hours since 2020-03-01"}
OCEANSITES = {
    "flag_values": [0, 1, 2, 3, 4],
    "flag_meanings": "unknown good probably_good potentially_correctable_bad_data bad_data",
}
QARTOD = {"flag_values": [1, 2, 3, 4], "flag_meanings": "pass not_evaluated suspect fail"}


def field(dims, values, units="m s-1", **described):
    return dims, np.broadcast_to(values, (1, 5, 4)).copy(), {"units": units, **described}


def us_radials(away=-TOWARD):
    dims = ("time", "bearing", "range")
    return xr.Dataset(
        {
            "velocity_max": field(dims, 99.0, "cm s-1", standard_name=AWAY),
            "velocity": field(dims, 100 * away, "cm s-1", standard_name=AWAY),
            "u": field(dims, 100 * U, "cm/s"),
            "v": field(dims, 100 * V, "cm/s"),
            "heading": field(dims, HEADING / 10, "degrees"),
            "spatial_quality": field(dims, [3, 999, 3, 999], "cm s-1"),
            "temporal_quality": field(dims, [4, 3, 1080, 999], "cm s-1"),
            "vector_flag": field(dims, [0, 2, 128, 0], "1"),
        },
        {
            "time": ("time", [0.0], HOURS),
            "lon": (dims[1:], LON),
            "lat": (dims[1:], LAT),
            "range": [3.0, 6, 9, 12],
            "bearing": np.arange(-40.0, 41, 20),
        },
        {"Site": 'TEST ""', "Origin": "-7.7  104.3"},
    )


def european_radials(scale=1.0, transmitter=ORIGIN[0]):
    dims = ("TIME", "BEAR", "RNGE")
    return xr.Dataset(
        {
            "RDVA": field(dims, -TOWARD * scale),
            "EWCT": field(dims, U),
            "NSCT": field(dims, V),
            "ESPC": field(dims, [0.03, 9.99, 0.03, 9.99]),
            "ETMP": field(dims, [0.04, 0.03, 10.8, 9.99]),
            "QCflag": field(dims, [1, 2, 3, 0], "1", **OCEANSITES),
            "SLNR": (("TIME", "MAXSITE"), [[ORIGIN[0], np.nan]], {"standard_name": "longitude"}),
            "SLTR": (("TIME", "MAXSITE"), [[ORIGIN[1], np.nan]], {"standard_name": "latitude"}),
            "SLNT": (("TIME", "MAXSITE"), [[transmitter, np.nan]]),
            "SLTT": (("TIME", "MAXSITE"), [[ORIGIN[1], np.nan]]),
        },
        {"TIME": ("TIME", [0.0], HOURS), "LONGITUDE": (dims[1:], LON), "LATITUDE": (dims[1:], LAT)},
        {"site_code": "HFR-NET", "platform_code": "HFR-NET-TEST"},
    )


GRID = ("time", "lat", "lon")


def totals(attributes=None, **variables):
    return xr.Dataset(
        {"u": field(GRID, U), "v": field(GRID, V), **variables},
        {"time": ("time", [0.0], HOURS), "lat": -7.6 + np.arange(5) / 10, "lon": [1.0, 2, 3, 4]},
        {"source": "HF-radar"} if attributes is None else attributes,
    )


def read(dataset):
    return read_radar_netcdf("sample.nc", dataset)


def read_file(path):
    with netcdf.opened(Source(path.name, path)) as dataset:
        return read_radar_netcdf(path.name, dataset)


@pytest.mark.parametrize("make", [us_radials, european_radials])
def test_radials_are_toward_the_radar_with_their_errors_and_flags(make, tmp_path):
    make().to_netcdf(tmp_path / "radials.nc")
    (radial,) = read_file(tmp_path / "radials.nc")
    assert (radial.site, radial.origin, radial.time, radial.notes) == ("TEST", ORIGIN, START, ())
    assert radial.velocity == pytest.approx(TOWARD.ravel())
    assert radial.heading == pytest.approx(HEADING.ravel(), abs=0.05)
    assert radial.error[:4] == pytest.approx([0.05, *[0.03 * 2**0.5] * 2, np.nan], nan_ok=True)
    assert radial.flagged[:4].tolist() == [False, False, True, False]


def test_a_mislabelled_sign_is_corrected_by_u_and_v():
    (radial,) = read(us_radials(away=TOWARD))
    assert radial.velocity == pytest.approx(TOWARD.ravel())
    assert "reversed" in radial.notes[0]


def test_without_u_and_v_the_label_is_trusted_and_that_is_said():
    (radial,) = read(us_radials().drop_vars(["u", "v"]))
    assert radial.velocity == pytest.approx(TOWARD.ravel())
    assert "no u and v" in radial.notes[0]


def test_range_and_bearing_mend_rough_positions_only():
    rough, other = (
        us_radials().assign_coords(lat=(("bearing", "range"), LAT + off)) for off in (1e-3, 0.02)
    )
    assert read(rough)[0].lat == pytest.approx(LAT.ravel(), abs=1e-4)
    assert read(other)[0].lat == pytest.approx(LAT.ravel() + 0.02)


def test_the_radars_own_file_is_preferred_in_any_order():
    (twin,) = read(us_radials())
    own = read_lluv("own.ruv", lluv([(104.3, -7.6, 12.5, 180)], site="test"))
    for maps in ([own, twin], [twin, own]):
        kept, (skipped,) = without_duplicates(maps)
        assert (kept, skipped.path) == ([own], "sample.nc")


@pytest.mark.parametrize(
    ("dataset", "cause"),
    [
        (european_radials(0.001), "speeds are implausible"),
        (european_radials(100), "speeds are implausible"),
        (european_radials(0.2), "speeds are implausible.*own u and v"),
        (european_radials(np.nan), "no velocity"),
        (european_radials(transmitter=104.6), "bistatic"),
        (european_radials().drop_vars("SLTR"), "no position of its site"),
        (us_radials().assign_attrs(Site=""), "names no site"),
        (totals().drop_vars("v"), "no northward"),
        (totals(u=field(GRID, U, "")), "u has no unit"),
        (totals(u=field(GRID, 30.0), v=field(GRID, 20.0)), "speeds are implausible"),
        (totals().assign_coords(time=[0.0]), "times cannot be read"),
        (totals().expand_dims(depth=2), "2 levels of depth"),
    ],
    ids=range(12),
)
def test_an_unusable_radar_file_is_named_with_the_cause(dataset, cause):
    with pytest.raises(FileError, match=f"sample.nc: .*{cause}"):
        read(dataset)


@pytest.mark.parametrize(
    ("variables", "error"),
    [
        ({"EWCS": field(GRID, [0.02, 0.04, 9.99, 0.02])}, [0.02, 0.04, np.nan]),
        ({"EWCS": field(GRID, [2, 4, 999, 2])}, [0.02, 0.04, np.nan]),
        ({"u_sd": field(GRID, [2, 4, 6, 2], "cm/s")}, [0.02, 0.04, 0.06]),
        ({"DOPx": field(GRID, [0.2, 0.4, 1, 1], "")}, [0.02, 0.04, 0.1]),
        (
            {"u_err": field(GRID, [0.01, 0.25, 1, 1], "1", long_name="Normalized")},
            [0.03, 0.15, 0.3],
        ),
        ({}, [np.nan] * 3),
    ],
)
def test_totals_have_the_error_that_the_file_allows(variables, error):
    (found,) = read(totals(**variables))
    assert (found.totals, found.origin) == (True, pytest.approx((2.5, -7.4)))
    assert found.velocity.tolist() == [U] * 20 + [V] * 20
    assert found.heading.tolist() == [90] * 20 + [0] * 20
    assert found.error[:3] == pytest.approx(error, nan_ok=True)


@pytest.mark.parametrize(
    ("key", "flags", "scale", "expected"),
    [
        ("qc_primary_flag", [1, 2, 3, 4], QARTOD, [0, 0, 0, 1]),
        ("VCUR_quality_control", [1, 2, 3, 4], OCEANSITES, [0, 0, 1, 1]),
        ("GDOP_QC", [1, 4, 1, 1], {}, [0, 1, 0, 0]),
        ("QCflag", [49, 52, 49, 49], {}, [0, 1, 0, 0]),
        ("QCflag", [b"1", b"4", b"1", b"1"], {}, [0, 1, 0, 0]),
    ],
)
def test_flags_are_read_on_their_own_scale(key, flags, scale, expected):
    (found,) = read(totals(**{key: field(GRID, flags, "1", **scale)}))
    assert found.flagged.tolist() == expected * 10


def test_a_wholly_flagged_file_says_so():
    assert "flagged every value" in read(totals(QCflag=field(GRID, 4, "1")))[0].notes[0]


def test_days_in_single_precision_give_the_hours_that_were_meant():
    days = np.float32(25627 + np.arange(4) / 24)
    described = {"units": "days since 1950-01-01T00:00:00Z", "calendar": "Julian"}
    dataset = totals().isel(time=[0] * 4).assign_coords(time=("time", days, described))
    dataset.u[2] = np.nan
    maps = read(dataset.transpose("lon", "time", "lat"))
    assert [one.time for one in maps] == [START, START + HOUR, START + 3 * HOUR]
    assert maps[0].notes == ("1 of its times have no data",)


@pytest.mark.parametrize(
    ("attributes", "site"),
    [
        ({"site_code": "ROT, Rottnest Shelf", "instrument": "WERA"}, "ROT"),
        ({"title": "HF Radar Currents, U.S. Gulf, 6km Resolution, 2020-03-01"}, "US-Gulf-6km"),
        ({"source": "SeaSonde"}, "totals"),
    ],
)
def test_totals_take_the_products_own_name(attributes, site):
    assert read(totals(attributes))[0].site == site


@pytest.mark.parametrize(
    "dataset",
    [
        model_dataset(U, V, [START], [1.0, 2.0], [3.0, 4.0]),
        totals({"title": "Coastal forecast with HF radar assimilation"}),
        totals({"title": "Gulf run", "summary": "Checked against HF radar"}),
        totals(zeta=field(GRID, 0.0, "m", standard_name="sea_surface_height")),
        totals({"title": "HF radar domain"}, salt=field(GRID, 35.0, "")),
        totals({}, speed=field(GRID, 0.4)),
        totals({"title": "HF radar", "seablend_format": 1}, gdop=field(GRID, 1.0)),
    ],
    ids=range(7),
)
def test_models_and_blends_are_not_radar_files(dataset):
    assert read(dataset) is None


def test_a_radars_variables_identify_a_file_without_attributes():
    assert read(totals({}, hdop=field(GRID, 1.0)))[0].totals


@settings(max_examples=150)
@given(st.sampled_from([us_radials, european_radials, totals]), st.data())
def test_any_damage_gives_finite_rows_or_the_products_error(make, data):
    dataset = make()
    key = data.draw(st.sampled_from(sorted(dataset.variables)))
    old = dataset[key].variable
    junk = data.draw(st.sampled_from([np.nan, np.inf, 1e30, -999.0, 0, "", "x", "days since 9"]))
    damage = data.draw(st.integers(0, 6))
    if damage == 0:
        dataset = dataset.drop_vars(key)
    elif damage == 1:
        dataset[key] = (old.dims, np.full(old.shape, junk), old.attrs)
    elif damage == 2:
        dataset[key].attrs = dict.fromkeys(old.attrs, junk)
    elif damage == 3:
        dataset = dataset.drop_vars(key).assign({key: ("other", [junk] * 3, old.attrs)})
    elif damage == 4:
        dataset = dataset.isel({old.dims[0]: slice(0)})
    elif damage == 5:
        dataset = dataset.isel({old.dims[0]: 0})
    else:
        dataset.attrs = dict.fromkeys(dataset.attrs, junk)
    with suppress(FileError):
        for one in read(dataset) or []:
            assert np.isfinite([one.lon, one.lat, one.velocity, one.heading]).all()
            assert not np.isnat(one.time)


@pytest.mark.real_data
@pytest.mark.parametrize("stem", ["RDLi_SEAB_2019_01_01_0000", "RDL_csw_2019_10_24_162300"])
def test_real_twins_agree_cell_by_cell(real_data, stem):
    path = real_data / "radial-formats" / stem
    own = read_lluv(stem, decode(path.with_suffix(".ruv").read_bytes()))
    (twin,) = read_file(path.with_suffix(".nc"))
    assert (twin.site, twin.time, twin.origin) == (own.site, own.time, own.origin)
    assert twin.velocity.size == own.velocity.size

    apart, same = KDTree(np.c_[own.lon, own.lat]).query(np.c_[twin.lon, twin.lat])
    assert apart.max() < 1e-5
    assert twin.velocity == pytest.approx(own.velocity[same], abs=1e-6)
    assert twin.error == pytest.approx(own.error[same], abs=1e-6, nan_ok=True)
    assert (twin.flagged == own.flagged[same]).all()
    assert np.cos(np.radians(twin.heading - own.heading[same])).min() > np.cos(np.radians(1))


@pytest.mark.real_data
def test_the_real_misscaled_file_is_refused(real_data):
    with pytest.raises(FileError, match="speeds are implausible"):
        read_file(real_data / "radial-formats/eu-radial-malformed.nc")


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("pattern", "site", "start", "vectors", "flagged"),
    [
        ("HFR-*_1000.nc", "HFR-EUSKOOS", "2019-04-15T10:00:00", 665, 665),
        ("IMOS*", "NWA", "2022-03-12T00:30:00", 1, 0),
        ("Monterey*", "US-West-Coast-2km", "2017-01-20T06:00:00", 70369, 0),
        ("*maracoos*", "MARACOOS-6km", "2022-02-21T12:00:00", 5336, 2123),
    ],
)
def test_real_totals_are_read_whole(real_data, pattern, site, start, vectors, flagged):
    maps = read_file(next((real_data / "totals").glob(pattern)))
    assert (maps[0].site, str(maps[0].time)) == (site, start)
    assert sum(one.velocity.size for one in maps) == 2 * vectors
    assert sum(one.flagged.sum() for one in maps) == 2 * flagged


@pytest.mark.real_data
def test_no_real_model_is_taken_for_a_radar(real_data):
    assert {read_file(path) for path in (real_data / "models").rglob("*.nc")} == {None}
