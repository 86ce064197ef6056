"""The Data page's controls: ways to bring in a case, and its preparation."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from blending.compute.progress import Progress, part_of
from blending.errors import FileError, SeablendError
from blending.io.download import download
from blending.io.inventory import read_files
from blending.prepare.pipeline import Preparation
from blending.runs.case import Case, load_case
from blending.runs.inputs import Inputs, hints_of
from dashboard.pages.common.form import Form
from dashboard.pages.common.page import Page
from dashboard.pages.common.upload_box import UploadBox
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.controls import COMPACT, button, folded

PUBLIC_RECORD, PUBLIC_TITLE = "cap-de-creus", "Cap de Creus"
_UNFOLDED = (
    "start",
    "end",
    "box",
    "use_flags",
    "qartod",
    "remove_outliers",
    "detide",
    "restore_tide",
)


class Sidebar:
    def __init__(self, page: Page, loaded: Callable[[Case], None]) -> None:
        upload = UploadBox(page, partial(_case_in, page.visitor), loaded)
        fetch = button(
            f"Download {PUBLIC_TITLE} (real radials)",
            "fetches this public record from the internet, once.",
            lambda: upload.job.run(_fetched, loaded),
            **COMPACT,
        )
        self._forms = preparation, view = Form(page, "preparation"), Form(page, "view")
        first, rest = preparation.controls(_UNFOLDED)
        # Only whoever runs the server may send it to the internet.
        sources = [upload] if page.visitor.catalogue.public else [upload, fetch]
        self.widgets = [*sources, *first, folded("More settings", view.control("place"), *rest)]

    def follow(self) -> None:
        for form in self._forms:
            form.follow()


def _case_in(visitor: Visitor, folder: Path, progress: Progress) -> Case:
    """Instruments that come without radials check the case on screen."""
    everything, present = (str(folder),), visitor.loader.experiment
    try:
        return load_case(Inputs(radials=everything, model=everything), Preparation(), (), progress)
    except FileError:
        found = read_files(everything, hints=hints_of(present.preparation))
        if found.radials or not found.instruments:
            raise
    if present.inputs.case:
        raise SeablendError("Instruments check your own radials: drop those with them, or first.")
    inputs = replace(present.inputs, check=present.inputs.check + everything)
    return load_case(inputs, present.preparation, present.sites or (), progress)


def _fetched(progress: Progress) -> Iterator[Case]:
    folder = download(PUBLIC_RECORD, progress=part_of(progress, 0, 0.8))
    yield load_case(Inputs(radials=(str(folder),)), Preparation(), (), part_of(progress, 0.8, 1))
