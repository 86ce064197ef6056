"""Loading, blending, sweeping and comparing."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from blending.api.results import Blend, Case, Sweep
from blending.compute.cache import last
from blending.errors import SeablendError
from blending.experiments.compare.comparison import comparisons
from blending.experiments.compare.holdout import Holdout
from blending.experiments.forecast.skill import FUTURE, Starts, forecasting_methods, lead_scores
from blending.experiments.forecast.tables import to_frame
from blending.io.files.sources import PathLike, given_as
from blending.methods import METHODS, method_named, name_of
from blending.methods.base import Method
from blending.methods.hourly import HourlyMethod
from blending.prepare.pipeline import Preparation
from blending.runs.case import load_case
from blending.runs.experiment import DEFAULT_METHOD, read_experiment, settings_of
from blending.runs.inputs import DEFAULT_CASE, Inputs
from blending.runs.results import sweep_of
from blending.runs.run import Run
from blending.scores.withholding import Withholding

Data: TypeAlias = PathLike | xr.Dataset | pd.DataFrame
Names = str | Iterable[str]


def load(
    case: PathLike | None = None,
    *,
    radials: Data | Iterable[Data] = (),
    model: Data | Iterable[Data] = (),
    check: Data | Iterable[Data] = (),
    near: Names = (),
    **settings: object,
) -> Case:
    """Loads a simulated case by its name, an experiment file, or your own data.

    Data are files, folders, globs, archives, xarray Datasets or pandas DataFrames. `check` takes
    current meters and drifters, which score a blend and never enter it. `near` names sites: it
    picks their network from several, and keeps totals beside radials. The settings are those of
    the preparation, such as `start`, `end` and `box`.
    """
    if not isinstance(case, str | os.PathLike | None):
        raise SeablendError(
            f"A case is a name or a .toml file, not a {type(case).__name__}. "
            "Give your own data as radials= and model=."
        )
    given = {"radials": radials, "model": model, "check": check}
    named = {role: found for role, x in given.items() if (found := given_as(role, x))}
    if stored := read_experiment(case) if case and str(case).lower().endswith(".toml") else None:
        inputs = Inputs(stored.inputs.case, **stored.inputs.paths | named)
        settings, near = stored.preparation.values() | settings, near or stored.sites or ()
    else:
        inputs = Inputs(str(case) if case else None if named else DEFAULT_CASE, **named)
    loaded = load_case(inputs, Preparation.from_values(settings), names_in(near), keep=True)
    return Case(**_fields(loaded), stored_experiment=stored)


def blend(
    case: Case, method: str | None = None, *, sites: Names | None = None, **settings: object
) -> Blend:
    """Blends the sites, by default all. The others are still scored, independently.

    The default method is `etkf`, or that of the case's experiment file, with its settings.
    """
    return Blend(run_of(case, method, sites, settings))


def sweep(
    case: Case, method: str | None = None, *, sites: Names | None = None, **settings: object
) -> Sweep:
    """Blends each site alone over a range of the method's main setting, and scores every site."""
    run = run_of(case, method, sites, settings)
    return Sweep(**_fields(sweep_of(run)), _run=run)


def compare(
    case: Case,
    methods: Names | Mapping[str, Mapping[str, object]] | None = None,
    *,
    withhold: str = "outage",
    site: str = "",
    hours: int = Withholding.param.hours.default,
    seed: int = 0,
) -> pd.DataFrame:
    """Ranks the methods, by default all, and three baselines on the same withheld radials.

    A mapping gives each method its settings. `withhold`, `site`, `hours` and `seed` choose the gap
    as the command's options do. The table has `verdict`, `rms` with `rms_low` and `rms_high`,
    `ratio`, `covered`, any `truth_rms` or `instruments_rms`, and the `reason` of a refusal.
    Withholding "future" gives a row for each run and lead time.
    """
    _checked(case)
    if not isinstance(methods, Mapping):
        usual = forecasting_methods() if withhold == FUTURE else METHODS
        methods = {name: {} for name in names_in(usual if methods is None else methods)}
    entrants = {name_of(x): x for x in (_method(name, own) for name, own in methods.items())}
    if withhold == FUTURE:
        return to_frame(last(lead_scores(case, case.sites, entrants, Starts())))
    gap = Withholding.from_values({"scheme": withhold, "site": site, "hours": hours, "seed": seed})
    *_, result = comparisons(Holdout.of(case, gap), entrants)
    return result.to_frame()


def register(name: str, method: type[HourlyMethod]) -> None:
    """Offers a subclass of `Method` under this name, wherever Seablend's own methods are offered.

    Registering a name again replaces its method.
    """
    METHODS.add(name, method)


def run_of(
    case: Case, method: str | None, sites: Names | None, settings: Mapping[str, object]
) -> Run:
    stored = _checked(case).stored_experiment
    name = method or (name_of(stored.method) if stored else DEFAULT_METHOD)
    if stored:
        sites = stored.sites if sites is None else sites
        if method_named(name) is type(stored.method):
            # One value for all sites overrides those that the file gives to each.
            own = stored.method.untuned() if stored.method.tuned in settings else stored.method
            settings = own.values() | dict(settings)
    named = None if sites is None else names_in(sites)
    return Run.of(case, _method(name, settings), named).with_some_site()


def _checked(case: object) -> Case:
    if not isinstance(case, Case):
        raise SeablendError(f"Give a case from blending.load, not a {type(case).__name__}.")
    return case


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _method(name: str, settings: Mapping[str, object]) -> Method:
    for key in settings.keys() & Preparation.declared().keys():
        raise SeablendError(f"{key} is a setting of the preparation: give it to load().")
    return settings_of(settings, method_named(name))[0]


def names_in(names: Names) -> list[str]:
    return names.split(",") if isinstance(names, str) else list(names)
