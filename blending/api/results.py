"""What the public functions return. Matplotlib is imported only for a plot, as it is slow."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from blending.core.times import span
from blending.errors import WARNING
from blending.experiments.compare.candidates import assignments, changes
from blending.io.files.sources import PathLike
from blending.io.writers.netcdf import write_netcdf
from blending.io.writers.zarr import is_zarr_name
from blending.reports import check_output, write_output
from blending.reports.subject import FRAMES, OVERVIEW, Moment, Subject, check_figure
from blending.runs.case import Case as PreparedCase
from blending.runs.checks import checks_of
from blending.runs.experiment import Experiment
from blending.runs.results import scores_of
from blending.runs.run import Run
from blending.scores.patches import patch_score
from blending.scores.sweep import Sweep as Curves
from blending.scores.validation import Validation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Case(PreparedCase):
    """Radials and any model, prepared for blending. `load` makes one.

    `sites` has the sites' codes, and `times` the times of the analysis in UTC. `simulated` says
    whether any input is simulated, and `notes` what preparation left out.
    """

    stored_experiment: Experiment | None = None

    def plot(self) -> "Figure":
        """Draws where and when the radars report."""
        from blending.reports import figures, layout

        return layout.as_figure(*figures.case_rows(self))

    def __repr__(self) -> str:
        grid, skipped = self.problem.grid, len(self.raw_data.skipped)
        counts = (f"{one.site} ({one.count:,})" for one in self.problem.radials)
        about = self.raw_data.model_description
        return _described(
            f"Case {self.title}",
            radials=", ".join(counts),
            times=f"{len(self.times)}, {span(self.times)} UTC",
            grid=f"{grid.size} sea points, {max(grid.spacing_km):.2g} km apart, {grid.box}",
            model=about.family if about else "simulated" if self.problem.model else "none",
            checks=", ".join(one.label for one in self.instruments),
            skipped=f"{skipped} files, such as {self.raw_data.skipped[0]}" if skipped else "",
            warning=" ".join(note.removeprefix(WARNING).strip() for note in self.warnings),
        )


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
        self._warn(*self._patches.warnings, stacklevel=4)
        return self._run.dataset()

    @cached_property
    def scores(self) -> pd.DataFrame:
        """RMS, RER and skill score at each site, dependent and independent."""
        validation = scores_of(self._run)
        self._warn(*validation.warnings, stacklevel=4)
        return validation.to_frame()

    @cached_property
    def checks(self) -> pd.DataFrame:
        """The first guess and the blend against each current meter and drifter."""
        checks = checks_of(self._run)
        self._warn(*(note for one in checks for note in one.warnings), stacklevel=4)
        return pd.DataFrame([one.fields() for one in checks])

    def save(
        self,
        path: PathLike,
        *,
        hour: Moment | None = None,
        site: str | None = None,
        figure: str = OVERVIEW,
        frames: int = FRAMES,
    ) -> None:
        """Write scores (.csv), settings (.toml), a figure (.png, .svg, .pdf) or a report (.html).

        A .zarr gets `dataset` as Zarr, and a .nc as CF NetCDF. An .mp4 or a .gif gets `frames`
        maps from `hour` on, and a .geojson the vectors at `hour`, which is a timestamp or an index
        into the case's times. `figure` and `site` choose what a figure shows.
        """
        if is_zarr_name(path):
            self._run.write_zarr(path)
        elif check_output(path, self._run.case.raw_data.files) == "netcdf":
            write_netcdf(self.dataset, path)
        else:
            write_output(self._run, path, hour=hour, site=site, figure=figure, frames=frames)
        self._warn(*self._patches.warnings)

    def plot(
        self, hour: Moment | None = None, *, site: str | None = None, figure: str = "currents"
    ) -> "Figure":
        """Draws one of the figures of `save`, by default at the best-observed time."""
        from blending.reports import figures, layout

        check_figure(figure)
        drawn = layout.as_figure(*figures.rows_of(Subject.of(self._run, hour, site), figure))
        self._warn(*self._patches.warnings)
        return drawn

    def __repr__(self) -> str:
        run = self._run
        return _described(
            f"Blend of {run.case.title}",
            method=run.method.title,
            settings=assignments(changes(run.method)) or "the defaults",
            sites=", ".join(run.sites),
            times=f"{len(run.case.times)}, {span(run.case.times)} UTC",
        )

    @cached_property
    def _patches(self) -> Validation:
        """A check that costs one more blend, where the scores cost one for each site."""
        return Validation((), 1, patch_score(self._run.given, self._run.method))

    def _warn(self, *notes: str, stacklevel: int = 3) -> None:
        run = self._run
        of_method = (x for x in run.method.notes(run.given) if x.startswith(WARNING))
        for note in (*run.case.warnings, *of_method, *notes):
            if note not in self._warned:
                self._warned.add(note)
                warnings.warn(note.removeprefix(WARNING).strip(), stacklevel=stacklevel)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Curves):
    """The result of `sweep`.

    `withheld` is the curve of all chosen sites on withheld patches: its `rms` for each of its
    `values`, its `first_guess_rms` and its `best`. Judge by it where `by_patches` is true, which
    means that the sites cannot score one another, as without a model.
    """

    _run: Run = field(kw_only=True)

    def plot(self, *, site: str | None = None) -> "Figure":
        """Draws the curves that are scored at one site, beside the one on withheld patches."""
        from blending.reports import figures, layout

        return layout.as_figure(figures.sweep_rows(Subject.of(self._run, site=site), self))

    def __repr__(self) -> str:
        patches = self.withheld and self.withheld.best
        by_site = {} if self.by_patches else self.best
        return _described(
            f"Sweep of {self._run.case.title}",
            method=self._run.method.title,
            setting=f"{self.setting}, {min(self.values):g} to {max(self.values):g}",
            best=", ".join(f"{value:g} for {site}" for site, value in by_site.items()),
            patches="" if patches is None else f"best at {patches:g}",
        )


def _described(heading: str, **rows: str) -> str:
    return "\n".join([f"<{heading}>", *(f"  {key + ':':<10}{x}" for key, x in rows.items() if x)])
