import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from blending.io.files.text import decode
from blending.io.tables import read_table
from blending.prepare.tides import fit_tides

pytestmark = pytest.mark.real_data


def read(path):
    return read_table(str(path), decode(path.read_bytes()))


def test_honolulu_constituents_agree_with_utide(real_data):
    (gauge,) = read(real_data / "gauges/honolulu-2010.csv").stations
    fit = fit_tides(gauge.times, gauge.level[:, None], 21.3)
    expected = {"M2": (176.9, 58.8), "K1": (150.0, 225.8), "O1": (81.8, 216.4), "S2": (52.3, 55.3)}
    for name, (millimetres, phase) in expected.items():
        amplitude = fit.amplitudes[fit.names.index(name), 0]
        assert 1000 * abs(amplitude) == pytest.approx(millimetres, abs=1)
        assert -np.angle(amplitude, deg=True) % 360 == pytest.approx(phase, abs=1)


def test_oresund_agrees_with_pandas(real_data):
    path = real_data / "gauges/oresund.csv"
    found, expected = read(path), pd.read_csv(path).groupby("station")
    assert len(found.stations) == 7
    for gauge, wind in zip(found.stations, found.wind, strict=True):
        rows = expected.get_group(gauge.name)
        assert (gauge.lon, gauge.lat) == tuple(rows[["lon", "lat"]].iloc[0])
        assert_array_equal(gauge.times, pd.to_datetime(rows.time).dt.tz_localize(None))
        assert_allclose(np.c_[gauge.level, gauge.modelled, wind.u, wind.v], rows.iloc[:, 4:])


def test_north_sea_gauges_agree_with_numpy(real_data):
    paths = list((real_data / "gauges/north-sea").glob("*.noos"))
    assert len(paths) == 8
    for path in paths:
        (gauge,) = read(path).stations
        stamps, levels = np.loadtxt(path).T
        assert_array_equal(
            gauge.times, pd.to_datetime(stamps.astype(np.int64).astype(str), format="%Y%m%d%H%M")
        )
        assert_allclose(gauge.level, levels)
        assert 50 < gauge.lat < 59


def test_obsea_wind_agrees_with_pandas(real_data):
    path = real_data / "wind/obsea_2019_01.csv"
    found, rows = read(path), pd.read_csv(path).groupby("timestamp").first()
    (wind,) = found.wind
    assert_allclose(wind.v + 1j * wind.u, -rows.WSPD * np.exp(1j * np.radians(rows.WDIR)))
    assert "111 rows repeating a time" in " ".join(found.notes)
