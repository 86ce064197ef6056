"""OpenDrift on a written blend, and copernicusmarine on the command that we suggest."""

import tempfile
from pathlib import Path

import numpy as np

import blending
from benchmarks.peers import run_peer
from blending.core.geometry import cartesian_km
from blending.runs.model_source import subset_command
from blending.scores.drifters import tracks

HOURS = 12

case = blending.load("monterey")
result = blending.blend(case)
currents = result._run.method.analyse(case.problem, np.arange(HOURS + 1))
lon, lat = (np.median(x) + np.linspace(-0.04, 0.04, 5) for x in case.problem.grid.points)
with tempfile.TemporaryDirectory() as folder:
    result.save(path := Path(folder, "blend.nc"))
    given = {"path": str(path), "lon": lon, "lat": lat, "start": case.times[0], "hours": HOURS}
    theirs = run_peer("opendrift==1.14.13", "opendrift_tracks.py", **given)
ours = cartesian_km(*tracks(currents, lon, lat)[-1].T)
moved = np.linalg.norm(ours - cartesian_km(lon, lat), axis=1)
apart = np.linalg.norm(ours - cartesian_km(theirs["lon"], theirs["lat"]), axis=1)
print(f"In {HOURS} h five simulated drifters move {moved.mean():.2f} km on average.")
print(f"OpenDrift's end at most {1000 * apart.max():.0f} m from ours.")

command = subset_command(case.problem.radials)
parsed = run_peer("copernicusmarine==2.5.2", "copernicus_options.py", command=command)
print(command, *parsed["options"], sep="\n  ")
