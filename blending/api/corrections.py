"""Correcting a model at stations and at its boundary. The slow imports wait for a call."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import asdict
from typing import NamedTuple

import pandas as pd
import xarray as xr

from blending.api.functions import Data, Names, names_in
from blending.core.cautions import Caution
from blending.errors import SeablendError, summarised
from blending.io.files.sources import PathLike, given_as
from blending.prepare.pipeline import Preparation
from blending.runs.experiment import settings_of
from blending.runs.inputs import model_variables, time_origin


class Gauges(NamedTuple):
    scores: pd.DataFrame
    series: pd.DataFrame
    notes: list[str]


def gauges(
    tables: Data | Iterable[Data] = (),
    *,
    unmeasured: Names | None = None,
    leave_one_out: bool = False,
    methods: Names | None = None,
    **settings: object,
) -> Gauges:
    """Corrects a model's series at unmeasured stations, by default in the simulated bay.

    `tables` hold observed and modelled values, as files or DataFrames. The result has the pandas
    tables `scores` and `series`, and the `notes`.
    """
    from blending.experiments.gauges.series_csv import corrected_table
    from blending.experiments.gauges.situations import run_trials, studies_and_notes
    from blending.methods.stations.filters import FILTERS

    chosen = names_in(methods or FILTERS)
    withheld = None if unmeasured is None else names_in(unmeasured)
    network, trials = run_trials(
        given_as("tables", tables), withheld, leave_one_out, chosen, settings
    )
    studies, notes = studies_and_notes(trials)
    scores = [
        asdict(score) | {"improvement": score.improvement, "simulated": network.simulated}
        for trial in trials.values()
        for score in trial.scores
    ]
    _warn_of(notes)
    series = corrected_table(studies, chosen).assign(simulated=network.simulated)
    return Gauges(pd.DataFrame(scores), series, notes)


def tides(
    path: PathLike,
    *,
    runs: PathLike = "",
    radials: PathLike | Iterable[PathLike] = (),
    altimetry: PathLike = "",
    boundary: PathLike = "",
    open_sides: str = "WESN",
    depth: str = "",
    level: str = "",
    spin_up: float = 0.0,
    **settings: object,
) -> xr.Dataset:
    """Corrects a model's boundary tide in two calls, with the options of `seablend tides`.

    Without `runs`, `path` is the model's grid, and the result holds perturbations to run it with.
    With `runs`, `path` is a file of those perturbations, and the result holds the correction.
    """
    from blending.experiments.tides import own_model
    from blending.io.tides.runs import Variables
    from blending.methods.boundary_tide.settings import Prior, Weighting

    paths = given_as("radials", radials)
    if not all(isinstance(one, str | os.PathLike) for one in (path, *paths)):
        raise SeablendError("tides takes the paths of files: write an object to one first.")
    if not runs:
        if paths or altimetry or boundary:
            raise SeablendError("Observations correct a tide through the model's runs: give runs.")
        return own_model.perturb(str(path), settings_of(settings, Prior)[0], open_sides, depth)
    weighting, preparation = settings_of({"radar": "radials"} | settings, Weighting, Preparation)
    variables = Variables(model_variables(preparation), level, time_origin(preparation))
    files = own_model.Files(
        str(path), str(runs), tuple(map(str, paths)), str(altimetry), str(boundary), variables
    )
    result = own_model.correct(files, weighting, preparation, spin_up)
    _warn_of(notes := [*result.notes, *summarised(result.skipped)])
    fits = {f"{kind}_{key}": x for kind, fit in result.fits.items() for key, x in fit.items()}
    return result.dataset.assign_attrs(fits, comment="\n".join(notes))


def _warn_of(notes: list[str]) -> None:
    for note in notes:
        if isinstance(note, Caution):
            warnings.warn(note.worded(), stacklevel=3)
        elif note.startswith("Skipped"):
            warnings.warn(note, stacklevel=3)
