"""One forecast as a CF dataset."""

import json
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import xarray as xr

from blending.core.cautions import cautions_in
from blending.core.currents import Currents
from blending.core.times import stamp
from blending.experiments.forecast.start import Start
from blending.io.writers.netcdf import to_dataset, with_radars
from blending.methods import name_of
from blending.methods.base import Method
from blending.prepare.notes import tides_held
from blending.runs.case import Case
from blending.runs.run import FORMAT_VERSION
from blending.scores.coverage import radars_covering


def forecast_dataset(case: Case, start: Start, method: Method, currents: Currents) -> xr.Dataset:
    """Of the `currents` that `start.forecast` gave. It has the variables of a blend's dataset."""
    sites = [radials.site for radials in start.given.radials]
    tides = tides_held([case.prepared[site] for site in sites], case.preparation)
    if start.detided and case.preparation.restore_tide:
        with_tide = currents.state + start.removed_tide.at(currents.times)
        tides, currents = "included", replace(currents, state=with_tide)
    elif start.detided:
        tides = "removed"
    elif tides == "removed":
        # The whole record tells its tide, but the part before this start did not.
        tides = "unknown"
    began = f"The currents after {stamp(start.time)} UTC are a forecast, which saw no later radial."
    notes = [began, *case.warnings, *method.notes(start.given)]
    settings = {"method": name_of(method), **case.preparation.values(), **method.values()}
    attributes = {
        "title": f"Forecast of surface currents: {case.title}",
        "source": f"Seablend {version('seablend')}, {method.title}",
        "history": f"Forecast from the radials of {', '.join(sites)}",
        "comment": "\n".join(notes),
        "warnings": json.dumps([one.fields() for one in cautions_in(notes)], ensure_ascii=False),
        "tides": tides,
        "simulated": str(case.simulated).lower(),
        "forecast_reference_time": f"{start.time}Z",
        "seablend_format": np.int32(FORMAT_VERSION),
        "seablend_forecast_settings": json.dumps(settings, ensure_ascii=False),
        "seablend_input_sha256": json.dumps(case.raw_data.checksums),
    }
    dataset = to_dataset(currents, attributes)
    return with_radars(dataset, currents.grid, radars_covering(start.given))
