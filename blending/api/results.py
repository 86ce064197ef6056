"""What the public functions return. Plotting libraries are slow, and load only for a plot."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from blending.core.times import span
from blending.experiments.compare.candidates import assignments, changes
from blending.io.files.sources import PathLike
from blending.io.writers.netcdf import write_netcdf
from blending.io.writers.zarr import is_zarr_name
from blending.reports import check_output, write_output
from blending.reports.subject import FRAMES, OVERVIEW, SINGLE_MAP, Moment, Subject, check_figure
from blending.runs.assessment import Assessment
from blending.runs.case import Case as PreparedCase
from blending.runs.experiment import Experiment
from blending.runs.remedies import in_python
from blending.runs.run import Run
from blending.scores.coverage import well_observed_hour
from blending.scores.sweep import Sweep as Curves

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
        from blending.drawing.printing import as_figure
        from blending.reports import figures

        return as_figure(figures.case_rows(self))

    def interactive(self, *, site: str | None = None) -> Any:
        """A GeoViews map of one site's radials and any model, with a time slider.

        Lay your own elements over it with `*`, in degrees east and north.
        """
        from blending.drawing.notebook import interactive
        from blending.reports.figures import measured_rows

        site = self.sites[0] if site is None else self.site_code(site)
        rows_at, hour = partial(measured_rows, self, site=site), well_observed_hour(self.problem)
        return interactive(rows_at, self.times, hour, simulated=self.simulated)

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
            warning=" ".join(warning.worded(in_python) for warning in self.warnings),
        )


class Blend:
    """The result of `blend`. Each part is computed when it is first asked for.

    Asking for any of them warns, once, if the blend may be wrong.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._warned = False

    @cached_property
    def dataset(self) -> xr.Dataset:
        """u, v and, where the method has them, u_std and v_std, in m/s on (time, lat, lon)."""
        self._warn(stacklevel=4)
        return self._run.dataset(findings=self._assessment.findings)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """RMS, RER and skill score at each site, on withheld patches and at any instruments."""
        self._warn(stacklevel=4)
        return Assessment.of(self._run).to_frame()

    @cached_property
    def checks(self) -> pd.DataFrame:
        """The first guess and the blend against each current meter and drifter."""
        self._warn(stacklevel=4)
        return pd.DataFrame([one.fields() for one in self._assessment.checks])

    @cached_property
    def warnings(self) -> pd.DataFrame:
        """Why the blend may be wrong: each warning's `kind`, `site`, `sentence` and `remedy`."""
        rows = [warning.fields(in_python) for warning in self._assessment.warnings]
        return pd.DataFrame(rows, columns=["kind", "site", "sentence", "remedy"])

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
        into the case's times. `figure` and `site` choose what a figure shows. With the figure
        "explorer", a .html is a page with live sliders that needs no server.
        """
        if is_zarr_name(path):
            self._run.write_zarr(path, findings=self._assessment.findings)
        elif check_output(path, self._run.case.raw_data.files) == "netcdf":
            write_netcdf(self.dataset, path)
        else:
            write_output(
                self._run,
                path,
                hour=hour,
                site=site,
                figure=figure,
                frames=frames,
                assessment=self._assessment,
            )
        self._warn()

    def plot(
        self, hour: Moment | None = None, *, site: str | None = None, figure: str = "currents"
    ) -> "Figure":
        """Draws one of the figures of `save`, by default at the best-observed time."""
        from blending.drawing.printing import as_figure
        from blending.reports import figures

        check_figure(figure)
        drawn = as_figure(figures.blend_rows(Subject.of(self._run, hour, site), figure))
        self._warn()
        return drawn

    def interactive(
        self, hour: Moment | None = None, *, site: str | None = None, figure: str = SINGLE_MAP
    ) -> Any:
        """One of the figures of `save` in GeoViews and HoloViews, with a time slider from `hour`.

        Lay your own elements over it with `*`, on a map in degrees east and north.
        """
        from blending.drawing.notebook import interactive
        from blending.reports.figures import blend_rows

        check_figure(figure)
        subject = Subject.of(self._run, hour, site).with_forecast()
        case = subject.run.case
        drawn = interactive(
            lambda step: blend_rows(Subject.of(self._run, step, site), figure),
            None if figure == "rms-map" else case.times,
            subject.hour,
            simulated=case.simulated,
        )
        self._warn()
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
    def _assessment(self) -> Assessment:
        return Assessment.for_warnings(self._run)

    def _warn(self, stacklevel: int = 3) -> None:
        if not self._warned:
            self._warned = True
            for warning in self._assessment.warnings:
                warnings.warn(warning.worded(in_python), stacklevel=stacklevel)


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
        from blending.drawing.printing import as_figure
        from blending.reports import figures

        subject = Subject.of(self._run, site=site)
        return as_figure([list(figures.sweep_charts(subject, self)), subject.source])

    def interactive(self, *, site: str | None = None) -> Any:
        """The charts of `plot` in HoloViews. Lay your own curves over them with `*`."""
        from blending.drawing.notebook import interactive
        from blending.reports.figures import sweep_charts

        charts = list(sweep_charts(Subject.of(self._run, site=site), self))
        return interactive(lambda hour: [charts], None, 0, simulated=self._run.case.simulated)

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
