"""A run's outputs as downloads."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import panel as pn
import panel_material_ui as pmui
import xarray as xr
from panel.viewable import Viewable, Viewer

from blending.compute.progress import Progress, quiet
from blending.methods import name_of
from blending.reports import OUTPUTS, write_output
from blending.reports.subject import FIGURES, OVERVIEW
from blending.runs.experiment import Experiment
from blending.runs.run import Run
from dashboard.pages.common.page import Page
from dashboard.visitor.upload_store import UploadStore
from dashboard.visitor.uploads import files_named
from dashboard.widgets.controls import BOXED, COMPACT, button, folded
from dashboard.widgets.saver import File, Saver

_BUTTON = {"justifyContent": "flex-start"}


@dataclass(frozen=True, eq=False)
class _Portable(Run):
    """A run that names an upload's files, and not the temporary folder that they are in."""

    uploads: UploadStore

    @property
    def experiment(self) -> Experiment:
        raw_data = self.case.raw_data
        if any(self.uploads.holds(str(x)) for x in raw_data.inputs.radials + raw_data.inputs.check):
            return replace(super().experiment, inputs=files_named(raw_data))
        return super().experiment

    def tidied(self, text: str) -> str:
        return self.uploads.without_folders(text)

    def dataset(self, progress: Progress = quiet, findings: Sequence[str] = ()) -> xr.Dataset:
        dataset = super().dataset(progress, findings)
        texts = {key: x for key, x in dataset.attrs.items() if isinstance(x, str)}
        return dataset.assign_attrs({key: self.tidied(text) for key, text in texts.items()})


class Downloads(Viewer):
    """`current` gives the run and the hour on screen, and `site` the site."""

    def __init__(
        self,
        page: Page,
        current: Callable[[], tuple[Run, int]],
        site: Callable[[], str | None] = lambda: None,
    ) -> None:
        super().__init__()
        self._page, self._current, self._site = page, current, site
        self._layout = folded("Download", _WhenShown(lambda: self._menu))

    def __panel__(self) -> Viewable:
        return self._layout

    @cached_property
    def _menu(self) -> pn.Column:
        # Outside the fold, so that closing it does not stop a download.
        self._saver = Saver()
        self._layout.append(self._saver)
        self._figure = pmui.Select(
            label="Figure shows",
            options={title: name for name, title in FIGURES.items()},
            value=OVERVIEW,
            size="small",
            description="Figures are of the time and the site on screen.",
            **BOXED,
        )
        return pn.Column(*map(self._button, OUTPUTS), self._figure, sizing_mode="stretch_width")

    def _button(self, kind: str) -> pmui.Button:
        # A job each, so that asking for one file does not cancel another.
        job = self._page.job()

        def release() -> None:
            widget.disabled = False

        def deliver(file: File) -> None:
            release()
            self._saver.send(file)

        def start() -> None:
            run, hour = self._current()
            run = _Portable(run.case, run.method, run.sites, self._page.visitor.uploads)
            widget.disabled = True
            work = partial(_written, kind, run, hour, self._site(), self._figure.value)
            job.run(work, deliver, undo=release)

        about = f"saves the blend on screen as a {OUTPUTS[kind].suffix} file."
        widget = button(OUTPUTS[kind].label, about, start, sx=_BUTTON, **COMPACT)
        return widget


class _WhenShown(Viewer):
    def __init__(self, build: Callable[[], Viewable]) -> None:
        super().__init__()
        self._build = build

    def __panel__(self) -> Viewable:
        return self._build()


def file_name(run: Run, kind: str) -> str:
    """Such as sunda-etkf-simulated.nc, in characters that every system allows."""
    source = run.case.raw_data.inputs.case or run.case.raw_data.title
    words = [*re.findall(r"[A-Za-z0-9]+", source[:40]), name_of(run.method)]
    return "-".join(words + ["simulated"] * run.case.simulated) + OUTPUTS[kind].suffix


def _written(
    kind: str, run: _Portable, hour: int, site: str | None, figure: str, progress: Progress
) -> Iterator[File]:
    def report(fraction: float, doing: str) -> None:
        progress(fraction, f"{doing} ({OUTPUTS[kind].suffix})")

    with TemporaryDirectory(prefix="seablend-") as folder:
        path = Path(folder, file_name(run, kind))
        write_output(run, path, hour=hour, site=site, figure=figure, progress=report)
        content = path.read_bytes()
    if kind in ("toml", "html"):
        content = run.tidied(content.decode()).encode()
    yield File(path.name, content)
