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
_ANALYSIS, _REANALYSIS = (
    f"cmems_mod_glo_phy_{x}" for x in ("anfc_0.083deg_PT1H-m", "my_0.083deg_P1D-m")
)
# The hourly analysis is a rolling archive that holds at least this. The reanalysis starts in 1993.
_ANALYSIS_DAYS = 730
_MARGIN_KM = 50.0
# The model's own variability around the record makes the ensemble.
_DAYS_BEFORE, _DAYS_AFTER = 30, 2


def subset_command(sites: Sequence[Radials]) -> str:
    area = covered_area(sites).padded(_MARGIN_KM)
    west = float(wrap_near(area.west, 0))
    days = _days(sites)
    start, end = days[0] - _DAYS_BEFORE, days[-1] + _DAYS_AFTER
    hourly = days[0] >= _analysis_start()
    options = {
        "dataset-id": _ANALYSIS if hourly else _REANALYSIS,
        "minimum-longitude": f"{west:.2f}",
        "maximum-longitude": f"{west + area.east - area.west:.2f}",
        "minimum-latitude": f"{area.south:.2f}",
        "maximum-latitude": f"{area.north:.2f}",
        "maximum-depth": "1",
        "start-datetime": max(start, _analysis_start()) if hourly else start,
        "end-datetime": end,
        "output-filename": "model.nc",
    }
    words = " ".join(f"--{key} {value}" for key, value in options.items())
    return f"copernicusmarine subset --variable uo --variable vo {words}"


def model_limits(sites: Sequence[Radials]) -> str:
    """What the model of `subset_command` lacks."""
    if _days(sites)[0] >= _analysis_start():
        return "That model is hourly, and has no tides."
    return (
        "That model has only daily means, so it lacks tides, sea breezes and inertial motion. The "
        f"hourly {_ANALYSIS} has no tides either. It is a rolling archive of at least the last two "
        "years, and `copernicusmarine describe` shows whether it still holds these dates."
    )


def _days(sites: Sequence[Radials]) -> np.ndarray:
    return without_strays(np.unique(np.concatenate([r.times for r in sites]))).astype("M8[D]")


def _analysis_start() -> np.datetime64:
    return np.datetime64("today", "D") - _ANALYSIS_DAYS
