"""A program written against release 0.1.0. Do not adapt it to later ones.

Run it in a copy of `stored`. It prints what it was given, which release 0.1.0 left in answers.json.
"""

import contextlib
import inspect
import io
import json
import re
import sys
from importlib.metadata import entry_points
from pathlib import Path

import pandas as pd
import xarray as xr

import blending

FILES = "--radials radials.zip --model model.nc"
COMMANDS = (
    "inspect radials.zip model.nc",
    f"blend {FILES} --sites WEST --rep-error 0.2 --members 10 --set inflation=1.2 --output c.nc",
    f"blend {FILES} --rep-error best --output c.csv --output c.toml --output c.zarr",
    "blend c.toml --no-scores --output c.anything",
    f"sweep {FILES}",
    f"compare {FILES} --methods etkf,least-squares --withhold random",
    f"tune {FILES} --runs 2 --withhold random --output tuned.toml",
    "tides perturb grid.nc --members 5 --open-sides W --output p.nc",
    "gauges gauges.csv --unmeasured Bude --methods mean,two-sample --output g.csv",
)
WITH_HELP = (
    *("serve", "scoreboard", "inspect", "blend", "sweep", "compare", "tune", "gauges"),
    *("tides twin", "tides perturb", "tides correct", "reproduce", "export", "download"),
)


def seablend(words):
    (command,) = entry_points(group="console_scripts", name="seablend")
    sys.argv = ["seablend", *words.split()]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            code = command.load()()
        except SystemExit as end:
            code = end.code
    return code, output.getvalue()


def commands():
    for words in COMMANDS:
        code, output = seablend(f"{words} --json")
        assert code == 0, words
        yield words, json.loads(output)
    for words in WITH_HELP:
        flags = re.findall(r"^  (--[a-z-]+)", seablend(f"{words} --help")[1], re.MULTILINE)
        yield f"{words} --help", dict.fromkeys(flags, True)
    assert seablend("blend --radials nowhere") == (2, "")


def described(dataset):
    variables = {name: "on " + ", ".join(one.dims) for name, one in dataset.variables.items()}
    attributes = dict.fromkeys(dataset.attrs, True)
    return {"variables": dict.fromkeys(map(" ".join, variables.items()), True), **attributes}


def first_row(table):
    return json.loads(table.head(1).to_json(orient="records"))


def calls():
    for name in ("load", "blend", "sweep", "compare"):
        parameters = inspect.signature(getattr(blending, name)).parameters
        yield f"{name}()", dict.fromkeys(parameters, True)

    case = blending.load(radials="radials.zip", model=[Path("model.nc")], near="WEST", detide="off")
    assert isinstance(case, blending.Case)
    yield "Case", {"sites": case.sites, "time": str(case.times[0]), "simulated": case.simulated}
    assert all(isinstance(note, str) for note in case.notes)

    sweep = blending.sweep(case, "etkf", sites=["EAST", "WEST"], members=10)
    assert isinstance(sweep, blending.Sweep)
    dims = dict.fromkeys(sweep.to_xarray().dims, True)
    yield "Sweep", {"best": sweep.best, "model_rms": sweep.model_rms, "dims": dims}

    result = blending.blend(case, site_rep_error=sweep.best)
    assert isinstance(result, blending.Blend)
    yield "Blend", {"dataset": described(result.dataset), "scores": first_row(result.scores)}
    result.save("a.png", hour=3, site="WEST", figure="overview")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")

    methods = {"etkf": {"rep_error": 0.1}, "least-squares": {}}
    ranking = blending.compare(case, methods, withhold="outage", site="EAST", hours=4, seed=1)
    yield "compare", first_row(ranking.loc[["etkf"]] if "etkf" in ranking.index else ranking)
    try:
        blending.blend(case, "no such method")
    except blending.SeablendError as error:
        yield "SeablendError", str(error)


def files():
    for name in ("c.nc", "c.zarr", "p.nc"):
        yield name, described(xr.load_dataset(name))
    yield "c.anything", described(xr.load_dataset("c.anything", engine="netcdf4"))
    for name in ("c.csv", "g.csv"):
        yield name, dict.fromkeys(pd.read_csv(name), True)


if __name__ == "__main__":
    print(json.dumps({**dict(commands()), **dict(calls()), **dict(files())}, default=float))
