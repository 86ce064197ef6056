"""The functions that scripts and notebooks call."""

import os
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property

import pandas as pd
import xarray as xr

from blending.compute.cache import last
from blending.errors import WARNING, SeablendError
from blending.experiments.compare.comparison import comparisons
from blending.experiments.compare.holdout import Holdout
from blending.experiments.forecast.skill import FUTURE, Starts, forecasting_methods, lead_scores
from blending.experiments.forecast.tables import to_frame
from blending.io.files.sources import PathLike
from blending.io.writers.netcdf import write_netcdf
from blending.io.writers.zarr import is_zarr_name
from blending.methods import METHODS, method_named, name_of
from blending.methods.base import Method
from blending.prepare.pipeline import Preparation
from blending.reports import check_output, write_output
from blending.reports.subject import FRAMES, OVERVIEW
from blending.runs.case import Case, load_case
from blending.runs.checks import checks_of
from blending.runs.experiment import DEFAULT_METHOD, settings_of
from blending.runs.inputs import DEFAULT_CASE, Inputs
from blending.runs.results import scores_of, sweep_of
from blending.runs.run import Run
from blending.scores.patches import patch_score
from blending.scores.sweep import Sweep
from blending.scores.validation import Validation
from blending.scores.withholding import Withholding

Paths = PathLike | Iterable[PathLike]
Names = str | Iterable[str]


class Blend:
    """The result of `blend`. Each part is computed when it is first asked for.

    Asking for any of them warns, once, if the blend may be wrong.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._warned: set[str] = set()

    @cached_property
    def dataset(self) -> xr.Dataset:
        """u, v and, where the method has them, u_std and v_std, in m/s on (time, lat, lon)."""
        self._warn(*self._patches.warnings)
        return self._run.dataset()

    @cached_property
    def scores(self) -> pd.DataFrame:
        """RMS, RER and skill score at each site, dependent and independent."""
        validation = scores_of(self._run)
        self._warn(*validation.warnings)
        return validation.to_frame()

    @cached_property
    def checks(self) -> pd.DataFrame:
        """The first guess and the blend against each current meter and drifter."""
        checks = checks_of(self._run)
        self._warn(*(note for one in checks for note in one.warnings))
        return pd.DataFrame([one.fields() for one in checks])

    def save(
        self,
        path: PathLike,
        *,
        hour: int | None = None,
        site: str | None = None,
        figure: str = OVERVIEW,
        frames: int = FRAMES,
    ) -> None:
        """Write scores (.csv), settings (.toml), a figure (.png, .svg, .pdf) or a report (.html).

        A .zarr gets `dataset` as Zarr, and a .nc as CF NetCDF. An .mp4 or a .gif gets `frames`
        maps from `hour` on, and a .geojson the vectors at `hour`, which indexes the case's times.
        """
        if is_zarr_name(path):
            self._run.write_zarr(path)
        elif check_output(path, self._run.case.raw_data.files) == "netcdf":
            write_netcdf(self.dataset, path)
        else:
            write_output(self._run, path, hour=hour, site=site, figure=figure, frames=frames)
        self._warn(*self._patches.warnings)

    @cached_property
    def _patches(self) -> Validation:
        """A check that costs one more blend, where the scores cost one for each site."""
        return Validation((), 1, patch_score(self._run.given, self._run.method))

    def _warn(self, *notes: str) -> None:
        for note in (*self._run.case.warnings, *notes):
            if note not in self._warned:
                self._warned.add(note)
                warnings.warn(note.removeprefix(WARNING).strip(), stacklevel=3)


def load(
    case: str | None = None,
    *,
    radials: Paths = (),
    model: Paths = (),
    check: Paths = (),
    near: Names = (),
    **settings: object,
) -> Case:
    """A bundled case by name, or your own files, folders, globs and archives, prepared.

    `check` names current meters and drifters, which score a blend and never enter it.
    `near` names sites: it picks their network from several, and keeps totals beside radials.
    """
    radial_paths, model_paths = _paths(radials), _paths(model)
    named = case or (None if radial_paths or model_paths else DEFAULT_CASE)
    inputs = Inputs(named, radial_paths, model_paths, check=_paths(check))
    return load_case(inputs, Preparation.from_values(settings), _names(near), keep=True)


def blend(
    case: Case,
    method: str = DEFAULT_METHOD,
    *,
    sites: Names | None = None,
    **settings: object,
) -> Blend:
    """Blend the sites, by default all. The others are still scored, independently."""
    return Blend(_run(case, method, sites, settings))


def sweep(
    case: Case,
    method: str = DEFAULT_METHOD,
    *,
    sites: Names | None = None,
    **settings: object,
) -> Sweep:
    """Blend each site alone over a range of the method's main setting, and score at every site."""
    return sweep_of(_run(case, method, sites, settings))


def compare(
    case: Case,
    methods: Names | Mapping[str, Mapping[str, object]] | None = None,
    *,
    withhold: str = "outage",
    site: str = "",
    hours: int = Withholding.param.hours.default,
    seed: int = 0,
) -> pd.DataFrame:
    """Rank the methods, by default all, and three baselines on the same withheld radials.

    A mapping gives each method its settings. Withholding "future" scores forecasts by lead time.
    """
    if not isinstance(methods, Mapping):
        usual = forecasting_methods() if withhold == FUTURE else METHODS
        methods = {name: {} for name in _names(usual if methods is None else methods)}
    entrants = {name_of(x): x for x in (_method(name, own) for name, own in methods.items())}
    if withhold == FUTURE:
        return to_frame(last(lead_scores(case, case.sites, entrants, Starts())))
    gap = Withholding.from_values({"scheme": withhold, "site": site, "hours": hours, "seed": seed})
    *_, result = comparisons(Holdout.of(case, gap), entrants)
    return result.to_frame()


def _run(case: Case, method: str, sites: Names | None, settings: Mapping[str, object]) -> Run:
    named = None if sites is None else _names(sites)
    return Run.of(case, _method(method, settings), named).with_some_site()


def _method(name: str, settings: Mapping[str, object]) -> Method:
    for key in settings.keys() & Preparation.declared().keys():
        raise SeablendError(f"{key} is a setting of the preparation: give it to load().")
    return settings_of(settings, method_named(name))[0]


def _names(names: Names) -> list[str]:
    return names.split(",") if isinstance(names, str) else list(names)


def _paths(paths: Paths) -> tuple[str, ...]:
    several = [paths] if isinstance(paths, str | os.PathLike) else paths
    return tuple(str(path) for path in several)
