"""The Blend page: it loads the chosen case."""

from collections.abc import Callable, Iterator
from functools import partial

import param

from blending.compute.progress import Progress, quiet
from blending.drawing.maps import Layer
from blending.drawing.scene import Scene, scene_of
from blending.errors import summarised
from blending.reports import OUTPUTS, maps
from blending.reports.subject import EXPLORER, OVERVIEW
from blending.runs.case import Case
from blending.runs.run import Run
from dashboard.pages.blend.choices import first_choices
from dashboard.pages.blend.content import BlendContent
from dashboard.pages.common.case_page import CasePage
from dashboard.pages.common.page import FileMaker
from dashboard.pages.common.run_files import run_file
from dashboard.visitor.cases import CaseLoader
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.controls import COMPACT, folded
from dashboard.widgets.text import LiveText, small_print


class BlendPage(CasePage):
    def __init__(self, visitor: Visitor) -> None:
        super().__init__(visitor, first_choices(visitor.loader.experiment))
        visitor.param.watch(self._case_changed, "loader")
        if visitor.loader.ready:
            # Sending the plots with the page itself saves the browser a second layout.
            self._show(visitor.loader, *next(_opened(visitor.loader, quiet)))
        else:
            self.open_case(visitor.loader)

    def open_case(self, loader: CaseLoader) -> None:
        self.load(loader.label, partial(_opened, loader), lambda one: self._show(loader, *one))

    def _case_changed(self, event: param.parameterized.Event) -> None:
        """A case that is only prepared anew keeps the choices."""
        if event.new.name != event.old.name:
            self.choices = first_choices(event.new.experiment)

    def files(self) -> dict[str, Callable[[], FileMaker]]:
        kinds = "netcdf", "csv", "geojson", "toml", "html", "mp4", "gif"
        files: dict[str, Callable[[], FileMaker]] = {
            OUTPUTS[kind].label: partial(self._file, kind) for kind in kinds
        }
        return files | {"Page with sliders (HTML)": partial(self._file, "html", EXPLORER)}

    def _file(self, kind: str, figure: str = OVERVIEW) -> FileMaker:
        content = self.content
        shown = {
            "figure": figure,
            "hour": content.player.hour,
            "site": content.state.site,
            "map_at": content.map_at(),
        }
        return partial(run_file, content.state.run, kind, self.visitor.uploads, **shown)

    def _show(self, loader: CaseLoader, run: Run, scene: Scene, first: list[Layer]) -> None:
        self.close_content()
        self.notice.label_simulated(run.case.simulated)
        self.notice.say("Blending…", stale=True)
        self.content = BlendContent(self, loader, run, scene, first)
        self.follow()
        about = folded("About the data", _about(run.case, self.visitor))
        self.sidebar.objects = [
            self.picker,
            *self.content.sidebar.widgets,
            self.content.instruments.select,
            self.content.overlays,
            about,
        ]


def _opened(loader: CaseLoader, progress: Progress) -> Iterator[tuple[Run, Scene, list[Layer]]]:
    run = loader.run(progress)
    scene = scene_of(run.case)
    yield run, scene, maps.currents(run, scene, scene.first_hour, run.case.sites[0])


def _about(case: Case, visitor: Visitor) -> LiveText:
    lines = map(visitor.uploads.without_folders, [*case.notes, *summarised(case.raw_data.skipped)])
    return LiveText(html=small_print(*lines), **COMPACT)
