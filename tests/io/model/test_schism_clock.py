import numpy as np
import pytest
import xarray as xr

from blending.io.files.times import decoded
from blending.io.model.families import standardised


@pytest.mark.parametrize(
    ("units", "behind", "utc"),
    [
        ("seconds since 2024-05-14T03:00:00+08", 8, "2024-05-14T11:00"),
        ("seconds since 2024-05-14T03:00:00-05", -5.5, "2024-05-13T21:30"),
        ("s", 8, "2024-05-14T11:00"),
        ("hours since 2024-05-14 11:00:00", 8, "2024-05-14T11:00"),
    ],
)
def test_utc_start_is_hours_behind_utc_unless_the_units_were_rewritten(units, behind, utc):
    clock = {"units": units, "base_date": f" 2024  5 14       3.00 {behind:10.2f}"}
    raw = xr.Dataset({"time": ("time", [0.0], clock), "depth": ("nSCHISM_hgrid_node", [1, 2, 3])})
    time = standardised("a.nc", raw).time
    assert decoded("a.nc", time.values, time.units)[0] == np.datetime64(utc)
