"""A run's results as files: currents, scores, settings, figures, animations and a report."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from blending.compute.progress import Progress, quiet
from blending.errors import FileError, SeablendError
from blending.io.files.sources import PathLike
from blending.io.writers.atomic import check_writable, refuse_other_formats, write_whole, writing
from blending.io.writers.netcdf import write_netcdf
from blending.reports.geojson import geojson
from blending.reports.scores_csv import scores_csv
from blending.reports.subject import (
    EXPLORER,
    FIGURES,
    FRAMES,
    MOST_FRAMES,
    OVERVIEW,
    Moment,
    Subject,
    check_figure,
)
from blending.runs.assessment import Assessment
from blending.runs.run import Run

if TYPE_CHECKING:
    from blending.drawing.maps import Maps


class Output(NamedTuple):
    label: str
    suffix: str


OUTPUTS = {
    "netcdf": Output("Currents (NetCDF)", ".nc"),
    "csv": Output("Scores (CSV)", ".csv"),
    "toml": Output("Settings (TOML)", ".toml"),
    "png": Output("Figure (PNG)", ".png"),
    "svg": Output("Figure (SVG)", ".svg"),
    "pdf": Output("Figure (PDF)", ".pdf"),
    "mp4": Output("Animation (MP4)", ".mp4"),
    "gif": Output("Animation (GIF)", ".gif"),
    "geojson": Output("Vectors (GeoJSON)", ".geojson"),
    "html": Output("Report (HTML)", ".html"),
}


def check_destination(path: PathLike, inputs: Iterable[str]) -> Path:
    """Refuses a file that cannot be written, or that is one of the inputs."""
    target = check_writable(path)
    for source in inputs if target.exists() else ():
        # An input may be a glob, or a member of an archive.
        with suppress(OSError, RuntimeError, ValueError):
            if target.samefile(Path(source).expanduser()):
                raise FileError(path, "it is also an input, and would be overwritten")
    return target


def check_output(path: PathLike, inputs: Iterable[str] = ()) -> str:
    """The kind that a path's suffix asks for, which for an unknown one is NetCDF."""
    check_destination(path, inputs)
    kinds = {output.suffix: kind for kind, output in OUTPUTS.items()}
    refuse_other_formats(path, kinds)
    return kinds.get(Path(path).suffix.lower(), "netcdf")


def checked_frames(frames: int) -> int:
    if not isinstance(frames, Integral) or not 1 <= frames <= MOST_FRAMES:
        raise SeablendError(f"An animation has from 1 to {MOST_FRAMES} frames, not {frames!r}.")
    return frames


def write_output(
    run: Run,
    path: PathLike,
    *,
    hour: Moment | None = None,
    site: str | None = None,
    figure: str = OVERVIEW,
    frames: int = FRAMES,
    map_at: Callable[[Run, int], "Maps"] | None = None,
    assessment: Assessment | None = None,
    progress: Progress = quiet,
) -> None:
    """Write the kind of output that the path's suffix asks for.

    Maps show `run.case.times[hour]`, by default the best-observed time. An image holds one of
    `FIGURES`, for `site`, and an animation `frames` times, of the blend or of `map_at` each hour.
    Currents and vectors carry the warnings of the `assessment`, made here unless it is given.
    """
    kind = check_output(path, run.case.raw_data.files)
    if figure != EXPLORER or kind in ("png", "svg", "pdf"):
        check_figure(figure)
    subject = Subject.of(run, hour, site)
    if kind in ("netcdf", "geojson"):
        assessment = assessment or Assessment.for_warnings(run, progress)
        if kind == "netcdf":
            write_netcdf(run.dataset(progress, assessment.findings), path)
        else:
            write_whole(path, geojson(subject, assessment.warnings))
    elif kind in ("mp4", "gif"):
        from blending.reports.animation import write_animation

        with writing(path) as scratch:
            write_animation(subject, checked_frames(frames), kind, scratch, progress, map_at)
    else:
        write_whole(path, _content(kind, subject, figure, progress))


def _content(kind: str, subject: Subject, figure: str, progress: Progress) -> bytes | str:
    run = subject.run
    if kind == "csv":
        return scores_csv(Assessment.of(run, progress))
    if kind == "toml":
        return (
            "# The inputs are simulated.\n" if run.case.simulated else ""
        ) + run.experiment.to_toml()
    # These load HoloViews and Matplotlib, which are slow to import.
    if kind == "html" and figure == EXPLORER:
        # It is drawn by the dashboard's own code, which the engine otherwise never loads.
        return resolve_name("dashboard.explorer.page:explorer")(subject, progress)
    if kind == "html":
        from blending.reports.report import report

        return report(subject, progress)
    from blending.drawing.printing import rendered
    from blending.reports.figures import blend_rows

    rows = blend_rows(subject, figure, progress)
    progress(0.9, "Drawing")
    return rendered(rows, kind, f"{FIGURES[figure]}. {subject.source}")
