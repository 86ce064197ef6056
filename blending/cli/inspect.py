"""`seablend inspect`: what the files hold."""

import argparse

import numpy as np
import pandas as pd

from blending.cli.options import (
    PATHS,
    Commands,
    add_command,
    add_json_flag,
    add_set_option,
    assignments,
)
from blending.cli.terminal import print_json, progress_bar, skipped_fields
from blending.core.arrays import Floats, Times
from blending.core.times import span
from blending.errors import SeablendError
from blending.io.inventory import Inventory, read_files
from blending.io.model import ModelRun
from blending.prepare.pipeline import Preparation
from blending.runs.inputs import model_reader
from blending.scores.metrics import mean_of_finite

Figures = dict[str, dict[str, object]]
_HEADINGS = {
    "radials": "Radials, before quality control, positive toward the radar",
    "totals": "Totals, before quality control",
    "wind": "Wind",
    "water_levels": "Water levels",
    "current_meters": "Current components at stations",
}


def register(commands: Commands) -> None:
    parser = add_command(
        commands, "inspect", inspect, "say what files hold, and which cannot be used"
    )
    parser.add_argument("paths", nargs="+", metavar="PATH", help=PATHS)
    add_set_option(parser, "model_variables=U,V names the currents, where a file is ambiguous")
    add_json_flag(parser)


def inspect(options: argparse.Namespace) -> None:
    settings = assignments(options)
    for key in settings.keys() - {"model_variables"}:
        raise SeablendError(f"There is no setting {key!r} here, only model_variables.")
    reader = model_reader(Preparation.from_values(settings))
    with progress_bar() as progress:
        found = read_files(options.paths, progress=progress)
        model = found.read_model(reader, progress)
    if not found.checksums:
        raise found.nothing_usable("file", options.paths)
    if not options.json:
        _print_text(found, model)
        return
    print_json(
        {
            **_figures(found),
            "model": model.figures if model and model.currents else None,
            "skipped": skipped_fields(found.skipped),
            "simulated": found.simulated,
            "notes": found.notes,
        }
    )


def _figures(found: Inventory) -> dict[str, Figures]:
    def gauges(unit: str) -> list[tuple[str, Times, Floats]]:
        return [(one.name, one.times, one.level) for one in found.stations if one.unit == unit]

    sites = found.site_figures.items()
    return {
        "radials": {site: row for site, row in sites if not found.radials[site].totals},
        "totals": {site: row for site, row in sites if found.radials[site].totals},
        "wind": _of_series(
            [(w.name, w.times, np.hypot(w.u, w.v)) for w in found.wind], "mean_speed_m_s"
        ),
        "water_levels": _of_series(gauges("m"), "mean_m"),
        "current_meters": _of_series(gauges("m/s"), "mean_m_s"),
    }


def _of_series(series: list[tuple[str, Times, Floats]], mean_key: str) -> Figures:
    figures: Figures = {}
    for number, (name, times, values) in enumerate(series, 1):
        figures[f"{name} ({number})" if name in figures else name] = {
            "rows": int(np.isfinite(values).sum()),
            mean_key: float(mean_of_finite(values)),
            "start": f"{times[0]}Z",
            "end": f"{times[-1]}Z",
        }
    return figures


def _print_text(found: Inventory, model: ModelRun | None) -> None:
    if found.simulated:
        print("These files hold simulated data.")
    for kind, rows in _figures(found).items():
        if rows:
            print(f"{_HEADINGS[kind]}:")
            print(pd.DataFrame.from_dict(rows, orient="index").round(4).to_string())
    if model and (currents := model.currents):
        figures = model.figures
        print(f"Model: {figures['times']} times, {span(currents.times)} UTC")
        print(f"  {currents.grid.size} sea points, {currents.grid.box}")
        print(f"  mean u {figures['mean_u_m_s']:.4f} m/s, mean v {figures['mean_v_m_s']:.4f} m/s")
    for line in (*found.notes, *(f"Skipped {error}" for error in found.skipped)):
        print(line)
