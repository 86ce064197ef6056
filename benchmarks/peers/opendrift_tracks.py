"""Drifters in a written blend, by OpenDrift."""

import sys
from datetime import timedelta

import numpy as np
from opendrift.models.oceandrift import OceanDrift

given = np.load(sys.argv[1])
drift = OceanDrift(loglevel=50)
drift.add_readers_from_list([str(given["path"])])
drift.set_config("drift:advection_scheme", "runge-kutta4")
drift.seed_elements(lon=given["lon"], lat=given["lat"], time=given["start"].item())
result = drift.run(duration=timedelta(hours=int(given["hours"])), time_step=900)
np.savez(sys.argv[2], lon=result.lon[:, -1], lat=result.lat[:, -1])
