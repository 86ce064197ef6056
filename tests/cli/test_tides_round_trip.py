"""A user's own model, corrected through files alone. The user's side shares no writer with ours."""

import numpy as np
import pytest
import xarray as xr

import blending
from blending.cli import build_parser, execute
from blending.ocean.model.ocean import Ocean
from blending.ocean.model.setup import Basin, Constituent, Forcing, Physics
from blending.prepare.tides import fit_tides, harmonics
from tests.samples import HOUR, SITES, START, fan, lluv, model_dataset

LON, LAT = np.linspace(104.0, 105.0, 12), np.linspace(-7.8, -7.2, 8)
DEPTH = np.broadcast_to(np.where(LON < 104.95, 45 - 25 * (LON - 104), 0), (8, 12))
TIMES = START + HOUR * np.arange(16 * 24)
PRESENT = np.array([np.full(DEPTH.shape, x) for x in (0.5 + 0j, 0.1, 0)])
TRUE = PRESENT + np.array([0.2j + 0.3 * (LAT[:, None] + 7.5) + 0 * DEPTH, 0 * DEPTH, 0 * DEPTH])
NOISE = 0.012


def run(tide):
    """The user's model: level, u and v on (time, y, x) for a boundary tide on (3, y, x)."""
    at_start = harmonics(TIMES[:1], ["M2"], -7.5)[0, 0]
    forcing = Forcing((Constituent(44714.16, *(at_start * tide)),), ramp=3e4)
    physics = Physics(drag=0, linear_drag=1.25e-3, advection=False, high_water=2)
    ocean = Ocean(Basin(DEPTH, 10020.0, 9530.0, -1.9e-5, "W"), physics, forcing, 3600)
    states = [[now.elevation.copy(), *now.surface_currents] for now in ocean.run(len(TIMES) - 1)]
    return np.where(DEPTH > 0, states, np.nan).swapaxes(0, 1)


def m2_of(level):
    return fit_tides(TIMES[24:], level[24:].reshape(360, -1), -7.5, ["M2"]).amplitudes[0]


def tide_in(dataset, kind):
    return np.array(
        [
            (
                dataset[f"{x}{kind}_amplitude"]
                * np.exp(-1j * np.radians(dataset[f"{x}{kind}_phase"]))
            )
            for x in ("elevation", "u", "v")
        ]
    )


def on_grid(**fields):
    return xr.Dataset(
        {key: (("lat", "lon"), values, attrs) for key, (values, attrs) in fields.items()},
        {"lat": LAT, "lon": LON},
    )


def constants(prefix, tide, units="m", per_metre=1):
    return {
        f"{prefix}amplitude": (per_metre * abs(tide), {"units": units}),
        f"{prefix}phase": (-np.angle(tide, deg=True), {"units": "degrees"}),
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    on_grid(h=(DEPTH, {})).to_netcdf(folder / "grid.nc")
    words = f"tides perturb {folder}/grid.nc --open-sides W --members 7 --output {folder}/p.nc"
    assert execute(build_parser()[0], words.split()) == 0

    changes = np.nan_to_num(tide_in(xr.load_dataset(folder / "p.nc"), "_perturbation")[:, :, 0])
    for number, change in enumerate([0, *changes.swapaxes(0, 1)]):
        level, u, v = run(PRESENT + change)
        output = model_dataset(u, v, TIMES, LON, LAT).assign(
            zeta=(("time", "latitude", "longitude"), level)
        )
        (folder / f"run{number:02}").mkdir()
        for name, part in (("a.nc", slice(300)), ("b.nc", slice(300, None))):
            output.isel(time=part).to_netcdf(folder / f"run{number:02}" / name)
    (folder / "run03/log.txt").write_text("finished\n")

    level, u, v = run(TRUE)
    truth = model_dataset(u, v, TIMES, LON, LAT).isel(time=slice(2, None, 4))
    (folder / "radials").mkdir()
    rng = np.random.default_rng(0)
    for site, origin in SITES.items():
        lon, lat, heading = fan(
            origin, 8, 4.0, np.arange(20, 71, 10) * (1 if site == "WEST" else -1)
        )
        at = truth.interp(longitude=("cell", lon), latitude=("cell", lat))
        seen = at.uo.values * np.sin(np.radians(heading)) + at.vo.values * np.cos(
            np.radians(heading)
        )
        for step, velocity in enumerate(rng.normal(seen, NOISE)):
            rows = np.column_stack([lon, lat, 100 * velocity, heading])
            text = lluv(rows, site=site, time=TIMES[2 + 4 * step], origin=origin)
            (folder / "radials" / f"{site}{step}.ruv").write_text(text)
    # The altimetry is in cm and on a grid of its own.
    m2 = on_grid(z=(m2_of(level).reshape(DEPTH.shape), {})).z
    m2 = m2.interp(lon=np.arange(104.03, 105.3, 0.2), lat=np.arange(-7.77, -7.2, 0.2))
    fields = {key: (m2.dims, *rest) for key, rest in constants("", m2.values, "cm", 100).items()}
    xr.Dataset(fields, m2.coords).to_netcdf(folder / "altimetry.nc")
    present = constants("elevation_", PRESENT[0]) | constants("u_", PRESENT[1], "m/s")
    on_grid(**present, **constants("v_", PRESENT[2], "m s-1")).to_netcdf(folder / "boundary.nc")
    return folder


def correcting(folder, output, *more, runs="run##"):
    return (
        *("tides", "correct", folder / "p.nc", "--runs", folder / runs, "--spin-up", 24),
        *("--output", output, *more),
    )


@pytest.mark.parametrize("kind", ["radials", "totals", "altimetry"])
def test_the_corrected_boundary_brings_the_model_to_the_truth(seablend, folder, tmp_path, kind):
    data = ("--radials", folder / "radials", f"--set=radar={kind}", "--set=s_hf=0.02")
    if kind == "altimetry":
        data = ("--altimetry", folder / "altimetry.nc")
    more = (*data, "--set=s_radial=0.02", "--boundary", folder / "boundary.nc")
    result = seablend.json(*correcting(folder, tmp_path / "out.nc", *more))
    fit = result["rms"][kind]
    assert fit["predicted"] < min(1.5 * NOISE, fit["free"])
    assert [one["path"] for one in result["skipped"]] == [str(folder / "run03/log.txt")]
    assert any("in the spin-up" in note for note in result["notes"]) == (kind != "altimetry")

    written = xr.load_dataset(tmp_path / "out.nc")
    assert np.array_equal(np.nonzero(written.open_boundary.values), [range(8), [0] * 8])
    corrected, change = (tide_in(written, name)[:, 0] for name in ("", "_correction"))
    assert np.nanmax(abs(corrected - PRESENT - change)) < 1e-5
    true, free, rerun = (m2_of(run(x)[0]) for x in (TRUE, PRESENT, np.nan_to_num(corrected)))
    assert np.nanmax(abs(rerun - true)) < np.nanmax(abs(free - true)) / 4


def test_runs_that_cannot_be_used_are_named(seablend, folder, tmp_path):
    output, radials = tmp_path / "out.nc", ("--radials", folder / "radials")
    for number in range(8):
        (tmp_path / f"same{number}").symlink_to(folder / "run00")
        (tmp_path / f"cut{number}").symlink_to(folder / f"run0{number}{'/a.nc' * (number == 5)}")
    for runs, message in (
        ("run00", "has no # for the run's number"),
        ("run#", "run0: there is no such file"),
        ("run##/a.nc", "too short to separate M2 from S2"),
        (tmp_path / "cut#", "cut5: it has no currents at 2020-03-13 14:00"),
    ):
        assert message in seablend.refusal(*correcting(folder, output, *radials, runs=runs))
    alike = correcting(
        folder, output, "--altimetry", folder / "altimetry.nc", runs=tmp_path / "same#"
    )
    assert "were they perturbed?" in seablend.refusal(*alike)
    assert "nothing to assimilate" in seablend.refusal(*correcting(folder, output))
    assert "also an input" in seablend.refusal(*correcting(folder, folder / "p.nc", *radials))
    assert not output.exists()


@pytest.mark.parametrize("name", ["run00/a.nc", "run07/b.nc", "radials/WEST3.ruv"])
def test_no_run_or_radial_file_is_overwritten(seablend, folder, tmp_path, name):
    (link := tmp_path / "out.nc").symlink_to(folder / name)
    before = link.read_bytes()
    refusal = seablend.refusal(*correcting(folder, link, "--radials", folder / "radials"))
    assert "out.nc: it is also an input" in refusal
    assert link.read_bytes() == before


@pytest.mark.parametrize(
    ("grid", "more", "message"),
    [
        (
            on_grid(h=(np.pad(DEPTH[1:-1, 1:-1], 1), {})),
            (),
            "grid.nc: The domain has no open boundary",
        ),
        (on_grid(h=(DEPTH, {})), ("--open-sides", "E"), "its open sides (E) are land"),
        (on_grid(h=(DEPTH, {})), ("--open-sides", "left"), "letters of WESN"),
        (on_grid(h=(DEPTH, {})), ("--output", "p.kml"), ".kml files are not written"),
        (on_grid(h=(-DEPTH, {})), (), "nowhere positive"),
        (on_grid(h=(DEPTH, {"units": "fathoms"})), (), "has the units 'fathoms'"),
        (on_grid(floor=(DEPTH, {})), (), "(floor), name it with --depth"),
        (on_grid(h=(DEPTH, {})), ("--set", "s_hf=1"), "no setting 's_hf' here"),
    ],
)
def test_a_grid_that_cannot_be_perturbed_is_refused(seablend, tmp_path, grid, more, message):
    grid.to_netcdf(tmp_path / "grid.nc")
    arguments = ("tides", "perturb", tmp_path / "grid.nc", "--output", tmp_path / "p.nc", *more)
    assert message in seablend.refusal(*arguments)


@pytest.mark.real_data
def test_a_turned_roms_grid_is_perturbed_where_it_has_sea(seablend, real_data, tmp_path):
    source = real_data / "models/Nordic_subset.nc"
    seablend.json("tides", "perturb", source, "--members", 11, "--output", tmp_path / "p.nc")
    level = xr.load_dataset(tmp_path / "p.nc").elevation_perturbation_amplitude.values
    with xr.open_dataset(source, decode_times=False) as roms:
        assert (np.isfinite(level) == (roms.mask_rho.values > 0.5)).all()
    assert 0.05 < np.nanmean(level) < 0.2


def test_the_function_gives_what_the_commands_write(seablend, folder, tmp_path):
    members = blending.tides(folder / "grid.nc", open_sides="W", members=7)
    xr.testing.assert_allclose(members, xr.load_dataset(folder / "p.nc"))
    altimetry = folder / "altimetry.nc"
    seablend.json(*correcting(folder, tmp_path / "out.nc", "--altimetry", altimetry))
    with pytest.warns(UserWarning, match="Skipped .*log.txt"):
        ours = blending.tides(
            folder / "p.nc", runs=folder / "run##", altimetry=altimetry, spin_up=24
        )
    xr.testing.assert_allclose(ours, xr.load_dataset(tmp_path / "out.nc"))
