"""Files are taken for what they hold: instruments, radials, totals, wind or a model."""

import subprocess
import sys

import numpy as np
import pytest

import blending
from tests.io.instruments.made_up import (
    CLOCK,
    EAST,
    FIXED,
    NORTH,
    dropped,
    grid,
    netcdf,
    read,
    table,
    track,
)


def test_an_instrument_far_faster_than_the_map_is_doubted(tmp_path):
    case = blending.load(
        radials=grid(tmp_path), check=table(tmp_path, track(velocity=2)), grid_km=5
    )
    with pytest.warns(UserWarning, match=r"a gives 2.00 m/s where this blend has 0.3\d m/s"):
        assert len(blending.blend(case).checks) == 1


def test_totals_are_known_by_prefixed_attributes_or_by_being_given_as_radials(tmp_path):
    prefixed = grid(tmp_path, **{"NC_GLOBAL.source": "Combined from two HF radar sites"})
    (totals,) = read(prefixed).radials.values()
    assert (totals.totals, np.unique(totals.error).tolist()) == (True, [pytest.approx(0.04)])
    titled = grid(tmp_path, "b.nc", title="Currents for the forecast")
    assert [one.kind for one in blending.load(radials=titled, grid_km=5).warnings] == [
        "kind of file"
    ]


def test_the_kinds_of_dropped_files_can_be_changed(tmp_path):
    grid(tmp_path, "a.nc", source="HF radar")
    grid(tmp_path, "b.nc")

    def kinds(**settings):
        case = blending.load(radials=tmp_path, model=tmp_path, grid_km=5, **settings)
        return {path[-4:]: kind for path, kind in case.raw_data.kinds.items()}

    assert kinds() == {"a.nc": "radar", "b.nc": "model"}
    assert kinds(file_kinds="a.*=model,b.nc=radar") == {"a.nc": "model", "b.nc": "radar"}
    assert kinds(file_kinds="a.nc=unused") == {"b.nc": "radar"}


def radial_file(folder, form):
    """Of a site at 30° W, 40° N. Also gives the mean velocity toward it."""
    lon, lat = np.meshgrid(-29.95 + 0.03 * np.arange(12), 39.8 + 0.04 * np.arange(11))
    east, north = 111.2 * (lon + 30) * np.cos(np.radians(40)), 111.2 * (lat - 40)
    away = (0.3 * east + 0.1 * north) / np.hypot(east, north)
    bearing, dims = np.degrees(np.arctan2(east, north)), ("y", "x")
    variables = {"time": ("time", [0], CLOCK), "lon": (dims, lon), "lat": (dims, lat)}
    if form == "hcsp":
        variables |= {"hcsp": (dims, away, {"units": "m/s"}), "hcdt": (dims, bearing)}
    else:
        variables |= {"velo": (dims, -100 * away, {"units": "cm/s"}), "bear": (dims, bearing)}
    return netcdf(folder, variables | {"station_name": "AAAA"}), -away.mean()


@pytest.mark.parametrize("form", ["hcsp", "velo"])
def test_radials_without_a_site_position_are_placed_by_their_directions(form, tmp_path):
    path, mean = radial_file(tmp_path, form)
    found = read(path)
    assert found.radials["AAAA"].origin == pytest.approx((-30, 40), abs=0.003)
    assert found.site_figures["AAAA"]["mean_m_s"] == pytest.approx(mean)


@pytest.mark.parametrize("small_bytes", [0, 10**7])
def test_a_file_that_the_caller_has_open_does_not_crash_python(small_bytes, tmp_path):
    program = f"""
import gc, sys, xarray
from blending.io.files import netcdf, sources
netcdf._SMALL_BYTES = {small_bytes}
own = xarray.open_dataset(sys.argv[1])
for _ in range(4):
    with netcdf.opened(next(sources.sources([sys.argv[1]]))[1]) as dataset:
        dataset.load()
    gc.collect()
print(own.station_name.item())
"""
    command = [sys.executable, "-c", program, radial_file(tmp_path, "hcsp")[0]]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b"AAAA"


def test_gridded_wind_is_averaged_over_the_radars_and_is_no_model(tmp_path):
    lon, lat = np.arange(-32, -27.9, 0.25), np.arange(42, 37.9, -0.25)
    dims, u = ("valid_time", "latitude", "longitude"), np.broadcast_to(lon + 35, (2, 17, 17))
    variables = {"valid_time": ("valid_time", [0, 12], CLOCK), "longitude": lon, "latitude": lat}
    variables |= {"u10": (dims, u, {"units": "m s**-1"}), "v10": (dims, u**0, {"units": "m s**-1"})}
    path, sea = netcdf(tmp_path, variables), grid(tmp_path)
    wind = blending.load(radials=[sea, path], grid_km=5).raw_data.wind
    assert (wind.u.tolist(), wind.v.tolist()) == ([5, 5], [1, 1])
    with pytest.raises(blending.SeablendError, match=r"it holds wind, and no current$"):
        blending.load(radials=sea, model=path)


def test_selfes_triangles_are_found(tmp_path, seablend):
    lon, lat = (x.ravel() for x in np.meshgrid([-30.1, -30, -29.9], [39.9, 40, 40.1]))
    corners = [[n, n + 1, n + 3] for n in (1, 2, 4, 5)] + [[n, n + 3, n + 2] for n in (2, 3, 5, 6)]
    dims, levels = ("time", "nv", "node"), np.broadcast_to([[0.5], [1.0]], (24, 2, 9))
    variables = {"time": FIXED["time"], "lon": ("node", lon), "lat": ("node", lat)}
    variables |= {"u": (dims, 0.3 * levels, EAST), "v": (dims, 0.1 * levels, NORTH)}
    path = netcdf(tmp_path, variables | {"ele": (("nface", "nele"), np.transpose(corners))})
    assert seablend.json("inspect", path)["model"]["mean_u_m_s"] == pytest.approx(0.3)


@pytest.mark.real_data
def test_real_profilers_and_drifters(real_data):
    def first(name):
        return read(real_data / "faults" / "instruments" / f"real-{name}").instruments[0]

    imos, ndbc = first("imos-adcp.nc"), first("ndbc-adcp.nc")
    assert (imos.depth_m, round(np.nanmean(imos.u), 3)) == (4.35, 0.052)
    assert (ndbc.count, ndbc.velocity.mean().round(3)) == (43910, 0.015 - 0.021j)
    for name, fixes in (("trajan-drifter.csv", 844), ("malta-drifter.csv", 749)):
        one = first(name)
        assert np.nanmax(abs(one.velocity)) < 0.5
        assert one.times.size + sum(dropped(one).values()) == fixes
    assert first("maracoos-drifter.nc").count > 2400


@pytest.mark.real_data
def test_maltas_totals_are_read_with_their_errors(real_data):
    found = read(real_data / "malta-totals.tar.xz")
    ((site, figures),) = found.site_figures.items()
    assert (figures["files"], figures["rows"]) == (336, 320_385)
    assert (figures["mean_u_m_s"], figures["mean_v_m_s"]) == pytest.approx(
        (0.2059, -0.1111), abs=1e-4
    )
    totals = found.radials[site]
    assert np.median(totals.error[totals.measured]) == pytest.approx(0.035, abs=0.01)
