"""`seablend inspect`: what the files hold."""

import argparse

import numpy as np
import pandas as pd

from blending.cli.options import (
    PATHS,
    add_extent_options,
    add_json_flag,
    add_set_option,
    assignments,
    extent_from,
)
from blending.cli.terminal import print_json, progress_bar, skipped_fields
from blending.core.arrays import Floats, Times, mean_of_finite
from blending.core.times import HOUR, typical_step
from blending.errors import SeablendError
from blending.io.coast import share_on_land
from blending.io.inventory import Inventory, read_files
from blending.io.model import ModelRun
from blending.prepare.domain import covered_area, networks
from blending.prepare.instruments import bin_notes
from blending.prepare.pipeline import Preparation
from blending.runs.inputs import hints_of, model_reader
from blending.runs.model_doubts import doubts
from blending.runs.model_source import HOW_TO_GET_A_MODEL, model_limits, subset_command

Figures = dict[str, dict[str, object]]
_SETTINGS = (
    "model_variables",
    "model_time_origin",
    "check_columns",
    "declination",
    "profiler_looks",
    "file_kinds",
)
_HEADINGS = {
    "radials": "Radials, before quality control, positive toward the radar",
    "totals": "Totals, before quality control",
    "wind": "Wind",
    "water_levels": "Water levels",
    "current_meters": "Current meters",
    "drifters": "Drifters",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(command=inspect)
    parser.add_argument("paths", nargs="+", metavar="PATH", help=PATHS)
    add_set_option(parser, f"what files do not say themselves: {', '.join(_SETTINGS)}")
    add_extent_options(parser)
    add_json_flag(parser)


def inspect(options: argparse.Namespace) -> None:
    settings = assignments(options)
    for key in settings.keys() - set(_SETTINGS):
        raise SeablendError(f"There is no setting {key!r} here, only {', '.join(_SETTINGS)}.")
    preparation = Preparation.from_values(settings | extent_from(options))
    reader, extent = model_reader(preparation), preparation.extent()
    with progress_bar() as progress:
        found = read_files(
            options.paths, extent=extent, hints=hints_of(preparation), progress=progress
        )
        sites = list(found.radials.values())
        found.read_wind(covered_area(networks(sites)[0]) if sites else extent.box)
        model = found.read_model(reader, progress)
    if not found.checksums:
        raise found.nothing_usable("file", options.paths)
    if model and model.currents:
        ashore = share_on_land(*model.currents.grid.points)
        found.notes += doubts(model.currents, found.radials.values(), ashore)
    found.notes += bin_notes(found.instruments)
    if not options.json:
        _print_text(found, model)
        return
    print_json(
        {
            **_figures(found),
            "model": _model_fields(model),
            "model_commands": _model_commands(found, model),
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
        "current_meters": _of_series(gauges("m/s"), "mean_m_s")
        | _of_instruments(found, "current meter"),
        "drifters": _of_instruments(found, "drifter"),
    }


def _of_instruments(found: Inventory, kind: str) -> Figures:
    figures: Figures = {}
    for number, one in enumerate((x for x in found.instruments if x.kind == kind), 1):
        name = one.label
        figures[f"{name} ({number})" if name in figures else name] = {
            "rows": one.count,
            "mean_u_m_s": float(mean_of_finite(one.u + 0 * one.v)),
            "mean_v_m_s": float(mean_of_finite(one.v + 0 * one.u)),
            "start": f"{one.times[0]}Z",
            "end": f"{one.times[-1]}Z",
            "max_speed_m_s": float(np.nanmax(abs(one.velocity))),
        }
    return figures


def _model_commands(found: Inventory, model: ModelRun | None) -> list[str]:
    if (model and model.currents) or found.simulated or not found.radials:
        return []
    return [subset_command(sites) for sites in networks(list(found.radials.values()))]


def _model_fields(model: ModelRun | None) -> dict[str, object] | None:
    if not (model and model.currents and model.description):
        return None
    times, grid = model.currents.times, model.currents.grid
    return {
        **model.figures,
        **model.description._asdict(),
        "start": f"{times[0]}Z",
        "end": f"{times[-1]}Z",
        "step_hours": float(typical_step(times) / HOUR) if len(times) > 1 else None,
        "sea_points": grid.size,
        "bbox": list(grid.box),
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
    if model and model.currents and model.description:
        means = "u {mean_u_m_s:.4f} m/s, v {mean_v_m_s:.4f} m/s".format_map(model.figures)
        print("Model:")
        for label, words in (*model.description.rows(model.currents), ("Mean", means)):
            print(f"  {label:<11}{words}")
    for line in (*found.notes, *(f"Skipped {error}" for error in found.skipped)):
        print(line)
    if commands := _model_commands(found, model):
        print(HOW_TO_GET_A_MODEL, *commands, sep="\n  ")
        print(*dict.fromkeys(map(model_limits, networks(list(found.radials.values())))), sep="\n")
