"""Where somebody with radials alone can get a model."""

from collections.abc import Sequence

import numpy as np

from blending.core.geometry import wrap_near
from blending.core.radials import Radials
from blending.prepare.domain import covered_area
from blending.prepare.timeline import without_strays

HOW_TO_GET_A_MODEL = (
    "There is no model, and a blend needs none. To try one, get a free Copernicus Marine account, "
    "run `pip install copernicusmarine`, and fetch its global model for this area and these dates:"
)
# The hourly analysis is a rolling archive, and the daily reanalysis reaches back to 1993.
_ANALYSIS, _REANALYSIS = "anfc_0.083deg_PT1H-m", "my_0.083deg_P1D-m"
_ANALYSIS_FROM = np.datetime64("2022-06-01")
_MARGIN_KM = 50.0
# The model's own variability around the record makes the ensemble.
_DAYS_BEFORE, _DAYS_AFTER = 30, 2


def subset_command(sites: Sequence[Radials]) -> str:
    area = covered_area(sites).padded(_MARGIN_KM)
    west = float(wrap_near(area.west, 0))
    days = without_strays(np.unique(np.concatenate([r.times for r in sites]))).astype("M8[D]")
    start, end = days[0] - _DAYS_BEFORE, days[-1] + _DAYS_AFTER
    hourly = days[0] >= _ANALYSIS_FROM
    options = {
        "dataset-id": f"cmems_mod_glo_phy_{_ANALYSIS if hourly else _REANALYSIS}",
        "minimum-longitude": f"{west:.2f}",
        "maximum-longitude": f"{west + area.east - area.west:.2f}",
        "minimum-latitude": f"{area.south:.2f}",
        "maximum-latitude": f"{area.north:.2f}",
        "maximum-depth": "1",
        "start-datetime": max(start, _ANALYSIS_FROM) if hourly else start,
        "end-datetime": end,
        "output-filename": "model.nc",
    }
    words = " ".join(f"--{key} {value}" for key, value in options.items())
    return f"copernicusmarine subset --variable uo --variable vo {words}"
