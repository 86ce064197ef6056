"""How many true drifters the cloud's "9 in 10" holds, with simulated radars in a real model run.

    python -m benchmarks.cloud RUN.nc --range 70 --radar 35.47 33.90 --radar 35.19 33.27

The file has hourly `uo` and `vo` on (time, lat, lon). Its last week is the truth, and the week
before its middle, moved to the same dates, is the model.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from blending.core.arrays import Floats
from blending.core.currents import Currents
from blending.core.grid import Grid
from blending.experiments.forecast.cloud import cloud_in, for_drifters
from blending.experiments.forecast.start import start_at
from blending.io.coast import land_within
from blending.methods.nudging import Nudging
from blending.methods.spacetime import Spacetime
from blending.ocean.radar import Radar, observe
from blending.prepare.pipeline import Preparation
from blending.runs.case import Case, prepare_case
from blending.runs.inputs import Inputs, RawData
from blending.scores.coverage import covered_points
from blending.scores.drifters import separation_km, tracks

WEEK, LEAD_HOURS = 168, [6, 12, 24]
# The drifters of one start share much of their error, so there are many starts and few places.
START_HOURS, RELEASES = range(33, 144, 10), 8


def simulated(run: xr.Dataset, radars: Sequence[Radar], seed: int) -> tuple[RawData, Currents]:
    """What a user would bring, and the truth."""
    sea = np.isfinite(run.uo[0].values)
    grid = Grid(run.lon.values.astype(float), run.lat.values.astype(float), sea)
    states = np.hstack([run.uo.values[:, sea], run.vo.values[:, sea]])
    times, middle = run.time.values[-WEEK:].astype("M8[h]").astype("M8[s]"), len(states) // 2
    truth, model = (Currents(grid, times, x[-WEEK:]) for x in (states, states[:middle]))
    land, rng = land_within(grid.box.padded(50)), np.random.default_rng(seed)
    radials = tuple(observe(radar, land, truth, rng) for radar in radars)
    return RawData(Inputs(radials=("simulated",)), "Cloud", radials, model, True), truth


def held(case: Case, truth: Currents, method: Nudging | Spacetime, seed: int) -> Floats:
    """The share of true drifters within the stated radius, at each lead. They start in coverage."""
    rng, within = np.random.default_rng(seed), []
    places = np.transpose(case.problem.grid.points)[covered_points(case.problem)]
    for hour in START_HOURS:
        start = start_at(case, case.sites, truth.times[hour])
        forecast = for_drifters(start, start.forecast(method, spread=True))
        released = rng.choice(places, RELEASES, replace=False)
        real = Currents(truth.grid, forecast.times, truth.at(forecast.times))
        rows = np.searchsorted(start.lead_hours, LEAD_HOURS) + 1
        for place, track in zip(released, tracks(real, *released.T).swapaxes(0, 1), strict=True):
            cloud = cloud_in(forecast, tuple(place))
            within.append((separation_km(track, cloud.tracks[:, 0]) <= cloud.radius_km)[rows])
    return np.mean(within, axis=0)


def table(run: xr.Dataset, radars: Sequence[Radar], seed: int) -> pd.DataFrame:
    raw_data, truth = simulated(run, radars, seed)
    rows = {}
    for name, given in (("model", raw_data), ("no model", replace(raw_data, model=None))):
        case = prepare_case(given, Preparation())
        for method in (Spacetime(), Nudging()):
            rows[name, method.title] = 100 * held(case, truth, method, seed)
    return pd.DataFrame(rows, [f"{hours} h (%)" for hours in LEAD_HOURS]).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run")
    parser.add_argument(
        "--radar", type=float, nargs=2, action="append", required=True, metavar=("LON", "LAT")
    )
    parser.add_argument("--range", type=float, default=70.0, help="km")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    network = [
        Radar(f"SIM{number}", "", lon, lat, options.range, options.range / 20)
        for number, (lon, lat) in enumerate(options.radar, 1)
    ]
    print(table(xr.load_dataset(options.run), network, options.seed).round().to_string())
