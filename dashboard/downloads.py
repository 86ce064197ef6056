"""A run's outputs as downloads."""

import base64
import re
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, NamedTuple

import panel as pn
import panel_material_ui as pmui
import param
import xarray as xr
from panel.custom import JSComponent
from panel.viewable import Viewable, Viewer

from blending.core.progress import Progress, quiet
from blending.experiments.experiment import Experiment
from blending.experiments.outputs import OUTPUTS, write_output
from blending.experiments.outputs.subject import FIGURES, OVERVIEW
from blending.experiments.run import Run
from blending.methods import name_of
from dashboard.controls import BOXED, COMPACT, button, folded
from dashboard.locker import Locker
from dashboard.uploads import files_named

if TYPE_CHECKING:
    # The pages import this module.
    from dashboard.pages.page import Page

# Small enough that sending one does not hold up the event loop.
PIECE_BYTES = 1024**2
_BUTTON = {"justifyContent": "flex-start"}


class File(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True, eq=False)
class _Portable(Run):
    """A run that names an upload's files, and not the temporary folder that they are in."""

    locker: Locker

    @property
    def experiment(self) -> Experiment:
        material = self.case.material
        if any(map(self.locker.holds, material.inputs.radials)):
            return replace(super().experiment, inputs=files_named(material))
        return super().experiment

    def tidied(self, text: str) -> str:
        return self.locker.without_folders(text)

    def dataset(self, progress: Progress = quiet) -> xr.Dataset:
        dataset = super().dataset(progress)
        texts = {key: x for key, x in dataset.attrs.items() if isinstance(x, str)}
        return dataset.assign_attrs({key: self.tidied(text) for key, text in texts.items()})


class Saver(JSComponent):
    """Hands files to the browser over the page's own connection, a piece for each receipt."""

    piece = param.Dict({})

    _esm = Path(__file__).with_name("saver.js").read_text("utf-8")

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._waiting: deque[tuple[str, File]] = deque()

    def send(self, file: File) -> None:
        self._waiting.append((uuid.uuid4().hex, file))
        if len(self._waiting) == 1:
            self._offer(0)

    def _handle_msg(self, receipt: Any) -> None:
        if not self._waiting or receipt["key"] != self._waiting[0][0]:
            return
        if receipt["received"] < len(self._waiting[0][1].content):
            self._offer(receipt["received"])
        else:
            self._waiting.popleft()
            self._offer(0)

    def _offer(self, start: int) -> None:
        if not self._waiting:
            self.piece = {}
            return
        key, (name, content) = self._waiting[0]
        text = base64.b64encode(content[start : start + PIECE_BYTES]).decode()
        self.piece = {"key": key, "name": name, "size": len(content), "start": start, "text": text}


class Downloads(Viewer):
    """`current` gives the run and the hour on screen, and `site` the site."""

    def __init__(
        self,
        page: "Page",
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
        # A lane each, so that asking for one file does not cancel another.
        lane = self._page.lane()

        def release() -> None:
            widget.disabled = False

        def deliver(file: File) -> None:
            release()
            self._saver.send(file)

        def start() -> None:
            run, hour = self._current()
            run = _Portable(run.case, run.method, run.sites, self._page.visitor.locker)
            widget.disabled = True
            work = partial(_written, kind, run, hour, self._site(), self._figure.value)
            lane.run(work, deliver, undo=release)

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
    source = run.case.material.inputs.case or run.case.material.title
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
