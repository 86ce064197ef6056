"""Current meters and drifters beside a blend."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import blending
from blending.core.instrument import Instrument
from blending.methods.etkf import Etkf
from blending.runs import checks as checking
from blending.runs.case import prepare_case
from blending.runs.checks import TIDE_ADDED, check_curve, check_notes, checks_of
from blending.runs.run import Run
from tests import made_up_sea as sea
from tests.samples import HOUR, START, write_instruments

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def error_from_file(path, table):
    with xr.open_dataset(path) as blend:
        times = pd.to_datetime(table.time).dt.tz_localize(None).values
        at = blend[["u", "v"]].interp(lon=table.lon.iloc[0], lat=table.lat.iloc[0])
        u, v = (
            np.interp(
                times.astype("M8[s]").astype(float),
                at.time.values.astype("M8[s]").astype(float),
                at[x],
            )
            for x in "uv"
        )
    return np.sqrt(np.mean((u - table.iloc[:, 3]) ** 2 + (v - table.iloc[:, 4]) ** 2))


def test_the_command_reports_what_the_written_file_shows(seablend, small, tmp_path):
    folder, output = write_instruments(tmp_path / "in"), tmp_path / "blend.nc"
    inputs = "--radials", small / "radials", "--model", small / "model.nc", "--check", folder
    found = seablend.json("blend", *inputs, "--output", output, "--output", tmp_path / "a.toml")
    buoy, mooring = found["checks"]
    assert [(x["name"], x["kind"], x["count"]) for x in found["checks"]] == [
        ("buoy", "drifter", 12),
        ("mooring", "current meter", 12),
    ]
    assert mooring["observed_rms"] == pytest.approx(0.3 * np.sqrt(2))
    assert buoy["observed_rms"] == pytest.approx(0.3 * np.sqrt(2), rel=0.01)
    expected = error_from_file(output, pd.read_csv(folder / "mooring.csv"))
    assert mooring["blended_rms"] == pytest.approx(expected, rel=1e-4)
    assert mooring["blended_rms"] < mooring["first_guess_rms"] / 2
    assert buoy["blended_skill"] > max(buoy["first_guess_skill"], 0.8)
    (far,) = [note for note in found["notes"] if "far cannot" in note]
    assert "at 110.000° E, -7.550° N it is outside the blend's sea" in far

    deeper = seablend.json("blend", tmp_path / "a.toml", "--set", "check_depth=7")["checks"][1]
    assert (deeper["depth_m"], deeper["observed_rms"]) == (8, pytest.approx(0.1))
    assert "no current meter or drifter" in seablend.refusal(
        "blend", *inputs[:2], "--check", small / "radials"
    )


@pytest.mark.parametrize("method", ["etkf", "spacetime"])
def test_an_instruments_values_change_no_analysis(small, tmp_path, method):
    blends = [
        blending.blend(blending.load(radials=small / "radials", check=check, grid_km=5), method)
        for check in (
            (),
            write_instruments(tmp_path / "a"),
            write_instruments(tmp_path / "b", u=-0.5),
        )
    ]
    assert all(one.dataset.equals(blends[0].dataset) for one in blends)
    assert blends[0].checks.empty
    assert blends[1].checks.blended_rms[1] < 0.05 < 0.75 < blends[2].checks.blended_rms[1]


def with_meter(case, current, start=START):
    point = np.hypot(sea.LON - 104.5, sea.LAT + 7.55).argmin()
    series, one = current[:, point], np.ones(len(current))
    times, position = (
        start + HOUR * np.arange(len(series)),
        (sea.LON[point] * one, sea.LAT[point] * one),
    )
    meter = Instrument("M", "current meter", times, *position, series.real, series.imag)
    # In two files, as a long record comes.
    halves = meter.at(slice(50)), meter.at(slice(40, None))
    return prepare_case(replace(case.raw_data, instruments=halves), case.preparation)


def test_a_tide_that_the_blend_lacks_is_not_counted_as_its_error(monkeypatch):
    weather, tide = sea.eddies(1, 168), sea.swing(168, 12.42, 0.5j)
    case = with_meter(sea.case_of(sea.radars(weather + tide), sea.eddies(2, 168)), weather + tide)
    run = Run.of(case, Etkf())
    (check,) = checks_of(run)
    assert (run.tides, check.count) == ("removed", 168)
    assert check.observed_rms > 0.35 > 0.1 > check.blended.rms
    assert TIDE_ADDED in check_notes(run, [check])

    monkeypatch.setattr(checking, "_STEPS_PER_JOB", 25)
    at_default = check_curve(run)[Etkf.tuned_values.index(Etkf().rep_error)]
    assert at_default == pytest.approx(check.blended.rms, rel=0.01)


def test_an_instrument_from_another_time_gets_one_sentence():
    truth = sea.eddies(1, 60)
    case = with_meter(sea.case_of(sea.radars(truth), None), truth, START + 1000 * HOUR)
    assert case.instruments == ()
    assert [note for note in case.notes if " M " in note] == [
        "Warning: M cannot check this blend: it ran from 2020-04-11 16:00 to 2020-04-14 03:00, and "
        "the radars from 2020-03-01 00:00 to 2020-03-03 11:00 UTC."
    ]


def test_a_comparison_has_a_column_for_the_instruments(small, tmp_path):
    case = blending.load(
        radials=small / "radials", model=small / "model.nc", check=write_instruments(tmp_path)
    )
    column, checks = blending.compare(case, "etkf").instruments_rms, blending.blend(case).checks
    for run, key in (("etkf", "blended_rms"), ("first guess", "first_guess_rms")):
        assert column[run] == pytest.approx(np.sqrt(np.mean(checks[key] ** 2)), rel=0.01)
    assert np.isnan(column["persistence"])


@pytest.mark.real_data
def test_the_medes_profiler_checks_the_radars_that_see_it(real_data):
    case = blending.load(
        radials=real_data / "catalan-coast.tar.xz", check=real_data / "medes-adcp.csv", grid_km=8
    )
    (row,) = blending.blend(case, "nudging", sites="BEGU,CREU").checks.to_dict("records")
    assert (row["count"], row["depth_m"], round(row["observed_rms"], 3)) == (57, 5, 0.269)
    assert row["blended_rms"] < row["first_guess_rms"]
