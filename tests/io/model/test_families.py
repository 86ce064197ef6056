"""A known flow must come back from every layout, and a doubtful file must say so."""

import sys
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blending.core.geometry import Box
from blending.io.tides.bathymetry import read_bathymetry
from tests import model_layouts as layouts
from tests.model_layouts import NX, NY, START, Sea
from tests.model_samples import read
from tests.samples import HOUR, fan, lluv, model_dataset

# For each layout: its writer, its family, and whether a whole face has one value.
LAYOUTS = {
    "zeros on land": (layouts.regular, "CF", False),
    "a mask with flags": (partial(layouts.regular, mask="flags"), "CF", False),
    "a mask the wrong way": (partial(layouts.regular, mask="misnamed"), "CF", False),
    "ROMS": (layouts.roms, "ROMS", False),
    "ROMS that dries": (partial(layouts.roms, drying=True), "ROMS", False),
    "CROCO": (partial(layouts.roms, croco=True), "ROMS", False),
    "CROCO and its grid": (partial(layouts.roms, croco=True, grid_file=True), "ROMS", False),
    "NEMO": (layouts.nemo, "NEMO", False),
    "MOM6": (layouts.mom6, "MOM6", False),
    "MOM6, symmetric": (partial(layouts.mom6, symmetric=True), "MOM6", False),
    "xmitgcm": (layouts.mitgcm, "MITgcm", False),
    "MITgcm": (partial(layouts.mitgcm, own_package=True), "MITgcm", False),
    "UGRID": (layouts.ugrid, "UGRID", True),
    "UGRID on nodes": (
        partial(layouts.ugrid, on_nodes=True, start=1, transposed=True),
        "UGRID",
        False,
    ),
    "UGRID apart": (partial(layouts.ugrid, on_nodes=True, apart=True, start=2), "UGRID", False),
    "UGRID joined": (partial(layouts.ugrid, joined=True, start=1), "UGRID", True),
    "D-Flow FM": (layouts.dflow, "D-Flow", True),
    "D-Flow FM, projected": (
        partial(layouts.dflow, projected=True, fixed_layers=True),
        "D-Flow",
        True,
    ),
    "SCHISM": (layouts.schism, "SCHISM", False),
    "SCHISM, combined": (partial(layouts.schism, combined=True), "SCHISM", False),
    "FVCOM": (layouts.fvcom, "FVCOM", True),
    "ADCIRC": (layouts.adcirc, "ADCIRC", False),
    "ADCIRC in 2D": (partial(layouts.adcirc, depth_mean=True), "ADCIRC", False),
    "SHYFEM": (layouts.shyfem, "SHYFEM", False),
}
seas = st.builds(
    Sea,
    st.sampled_from([(4.0, 42.0), (180.0, -40.0), (-70.0, 35.0)]),
    st.integers(-180, 180),
    st.tuples(st.integers(2, NY - 6), st.integers(2, NX - 6)),
    st.booleans(),
    st.sampled_from(list(layouts.CLOCKS)),
)


def assert_holds_the_flow(run, sea, tolerance=0.002):
    assert run.skipped == []
    currents = run.currents
    assert currents.times.tolist() == (START + HOUR * layouts.HOURS).tolist()
    lon, lat = currents.grid.points
    from_island = sea.cells_from_island(lon, lat)
    # Within a cell of land or of the edge, a staggered grid has values on one side only.
    inner = (from_island > 3.5) & (
        layouts.GEOD.inv(lon, lat, *np.outer(sea.centre, lon * 0 + 1))[2] < 11e3
    )
    errors = abs(currents.u + 1j * currents.v - sea.flow(lon, lat))
    assert inner.sum() > 30
    assert errors[:, inner].max() < tolerance
    assert from_island.min() > 1.9
    return errors, from_island


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=4)
@given(sea=seas, cut=st.booleans())
def test_every_layout_gives_the_flow_at_its_places_and_times(layout, sea, cut, tmp_path_factory):
    write, family, by_face = LAYOUTS[layout]
    area = Box(*sea.centre, *sea.centre).padded(12) if cut else None
    run = read(tmp_path_factory.mktemp("run"), write(sea), area=area)
    errors, from_island = assert_holds_the_flow(run, sea, 0.02 if by_face else 0.002)
    assert run.description.family.startswith(family)
    assert errors.max() < 0.3 if layout == "NEMO" else errors.max() < 0.03
    assert cut or from_island.min() < 3
    assert ("means over depth" in str(run.notes)) == (layout == "ADCIRC in 2D")


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_is_read_and_without_cfgrib_says_what_to_install(edition, tmp_path, monkeypatch):
    layouts.write_grib(Sea(), tmp_path / "currents.grb", edition)
    assert_holds_the_flow(read(tmp_path), Sea())
    assert [path.name for path in tmp_path.iterdir()] == ["currents.grb"]
    monkeypatch.setitem(sys.modules, "cfgrib", None)
    assert "GRIB, which needs the extra `grib`: run `pip install cfgrib`" in str(
        *read(tmp_path).skipped
    )


def test_a_damaged_grib_file_is_called_so(tmp_path, seablend):
    (tmp_path / "a").write_bytes(b"GRIB\0\0\x0a\x02" + (220).to_bytes(8) + bytes(200))
    assert "it is GRIB, but cannot be read" in seablend.refusal("inspect", tmp_path / "a")


def test_inspect_says_what_was_taken(tmp_path, seablend):
    read(tmp_path, layouts.mom6(Sea(turn=30)))
    model = seablend.json("inspect", tmp_path)["model"]
    lon, lat = Sea(turn=30).place()
    assert model["bbox"] == pytest.approx([lon.min(), lat.min(), lon.max(), lat.max()])
    assert model["sea_points"] == pytest.approx(NY * NX - 16, rel=0.05)
    assert (model["start"], model["end"]) == ("2024-03-01T00:00:00Z", "2024-03-01T02:00:00Z")
    printed = seablend("inspect", tmp_path)[1]
    for words in ("MOM6", "uo and vo", "1 of 3 along z_l", "30.0° anticlockwise", "1 h, 3 times"):
        assert words in printed


def test_nominal_axes_are_used_only_with_a_note_and_a_mesh_is_asked_for(tmp_path_factory):
    alone = read(tmp_path_factory.mktemp("a"), {"a": layouts.mom6(Sea())["ocean_hourly"]})
    assert "add the model's static or grid file" in str(alone.notes)
    files = {key: one for key, one in layouts.schism(Sea()).items() if key != "out2d_1"}
    assert "mesh that it lacks" in read(tmp_path_factory.mktemp("b"), files).skipped[0].reason


def test_a_node_that_dries_in_the_mesh_file_is_land(tmp_path):
    files = layouts.schism(Sea())
    node = (NX + 1) * 10 + 12
    files["out2d_1"].dryFlagNode[1, node] = 1
    lon, lat = read(tmp_path, files).currents.grid.points
    assert Sea(island=(8, 10)).cells_from_island(lon, lat).min() > 0.4


def test_crocos_mask_keeps_its_sense_for_the_tides(tmp_path):
    dataset = layouts.roms(Sea(), croco=True)["a"]
    dataset.assign(h=(dataset.lon_rho.dims, np.full((NY, NX), 50.0))).to_netcdf(tmp_path / "a.nc")
    assert ((read_bathymetry(tmp_path / "a.nc").depth > 0) == Sea().wet()).all()


@pytest.mark.parametrize(
    ("units", "cause"),
    [("hour", "has no time"), ("hours since 2024-03-01 00:00:00 EST", "time zone ('EST')")],
)
def test_a_setting_supplies_the_origin_of_time(units, cause, tmp_path, seablend):
    dataset = layouts.roms(Sea(), croco=True)["a"]
    dataset.ocean_time.attrs["units"] = units
    dataset.to_netcdf(tmp_path / "a.nc")
    refusal = seablend.refusal("inspect", tmp_path)
    assert cause in refusal
    assert "--set model_time_origin=" in refusal
    found = seablend.json("inspect", tmp_path, "--set", "model_time_origin=2024-03-01T00:00-05:00")
    assert found["model"]["start"] == "2024-03-01T05:00:00Z"
    assert "takes a time" in seablend.refusal("inspect", tmp_path, "--set", "model_time_origin=May")


def test_a_mean_without_bounds_and_a_wrong_angle_are_noted(tmp_path):
    dataset = layouts.roms(Sea(turn=50))["a"]
    dataset.u.attrs["cell_methods"] = "ocean_time: mean"
    notes = str(read(tmp_path, {"a": dataset.assign(angle=-dataset.angle)}).notes)
    assert "gives no bounds" in notes
    assert "differs from the direction of its rows" in notes


def test_a_sea_on_land_and_still_water_are_warned_of(tmp_path, seablend):
    times, lon, lat = START + HOUR * np.arange(3), np.arange(1.0, 4), np.arange(45.0, 48)
    model_dataset(0.0, 0.0, times, lon, lat).to_netcdf(tmp_path / "france.nc")
    notes = str(seablend.json("inspect", tmp_path)["notes"])
    assert "100 % of the model's sea lies on land" in notes
    assert "all of the model's currents are zero" in notes


@pytest.mark.parametrize(("turn", "warned"), [(0, False), (60, False), (180, True), (135, True)])
def test_radials_that_oppose_the_model_are_warned_of(turn, warned, tmp_path, seablend):
    times = START + 6 * HOUR * np.arange(16)
    flow = 0.3 * np.exp(1j * np.arange(16))
    lon, lat, heading = fan((104.3, -7.7), rings=4)
    for n, time in enumerate(times):
        toward = (100 * flow[n] * np.exp(1j * np.radians(heading - 90))).real
        (tmp_path / f"{n}.ruv").write_text(
            lluv(np.column_stack([lon, lat, toward, heading]), time=time)
        )
    wrong = (flow * np.exp(-1j * np.radians(turn)))[:, None, None]
    axes = np.linspace(104, 105, 9), np.linspace(-7.8, -7.3, 6)
    model_dataset(wrong.real, wrong.imag, times, *axes).to_netcdf(tmp_path / "model.nc")
    inputs = "--radials", tmp_path, "--model", tmp_path, "--set", "calibrate=false"
    for found in (seablend.json("inspect", tmp_path), seablend.json("blend", *inputs)):
        warnings = [note for note in found["notes"] if "correlate negatively" in note]
        assert len(warnings) == warned
        assert all(f"{turn}° anticlockwise" in note for note in warnings)
