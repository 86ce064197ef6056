"""A program written against release 0.2.0. Do not adapt it to later ones.

Run it beside the inputs of both releases. It prints what it was given, which release 0.2.0 left in
answers.json. Shapes and settings are under keys that begin with "exactly".
"""

import contextlib
import inspect
import io
import json
import re
import sys
import warnings
from importlib.metadata import entry_points

import pandas as pd
import xarray as xr

import blending
import dashboard

FILES = "--radials radials.zip --model coarse.nc --check meter.csv"
COMMANDS = (
    "inspect radials.zip coarse.nc meter.csv",
    f"blend {FILES} --set outlier_test=neighbours --output c.nc --output c.csv --output c.geojson",
    f"sweep {FILES} --sites WEST",
    f"compare {FILES} --methods oma --withhold random",
)
WITH_HELP = ("serve", "inspect", "blend", "sweep", "compare", "tune", "gauges", "export")


def seablend(words):
    (command,) = entry_points(group="console_scripts", name="seablend")
    sys.argv = ["seablend", *words.split()]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            code = command.load()()
        except SystemExit as end:
            code = end.code
    assert not code, words
    return output.getvalue()


def commands():
    for words in COMMANDS:
        answer = json.loads(seablend(f"{words} --json"))
        yield words, answer | {"exactly the settings": answer.get("settings")}
    for words in WITH_HELP:
        flags = re.findall(r"^  (--[a-z-]+)", seablend(f"{words} --help"), re.MULTILINE)
        yield f"{words} --help", dict.fromkeys(flags, True)


def described(dataset):
    shapes = {name: dict(one.sizes) for name, one in dataset.variables.items()}
    return {"exactly the shapes": shapes, **dict.fromkeys(dataset.attrs, True)}


def columns(table):
    return dict.fromkeys(table, True)


def calls():
    for package in (blending, dashboard):
        for name in package.__all__:
            named = getattr(package, name)
            if inspect.isfunction(named):
                yield f"{name}()", dict.fromkeys(inspect.signature(named).parameters, True)
            else:
                yield name, inspect.isclass(named)

    model, meter = xr.load_dataset("coarse.nc"), pd.read_csv("meter.csv")
    case = blending.load(radials="radials.zip", model=model, check=meter)
    assert all(isinstance(note, str) for note in case.notes)
    result = blending.blend(case, "nudging", forecast_hours=0, sites="EAST,WEST")
    yield "Blend.dataset", described(result.dataset)
    yield "Blend.checks", columns(result.checks)
    labels = result.scores[["scored_at", "validation"]].head(5).to_numpy()
    yield (
        "Blend.scores",
        {"exactly the first rows": " ".join(labels.ravel()), **columns(result.scores)},
    )
    sweep = blending.sweep(case, sites="WEST", members=10)
    patches = sweep.withheld
    yield (
        "Sweep",
        {
            "exactly the values": str(patches.values),
            "rms": patches.rms.tolist(),
            "first_guess_rms": patches.first_guess_rms,
            "best": patches.best,
            "by_patches": sweep.by_patches,
        },
    )
    for figure in (case.plot(), result.plot(2, site="WEST", figure="radials"), sweep.plot()):
        figure.savefig(io.BytesIO(), format="png", dpi=20)


def files():
    yield "c.nc", described(xr.load_dataset("c.nc"))
    yield "c.csv", columns(pd.read_csv("c.csv"))
    with open("c.geojson") as file:  # noqa: PTH123
        yield "c.geojson", columns(json.load(file)["features"][0]["properties"])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps({**dict(commands()), **dict(calls()), **dict(files())}, default=float))
