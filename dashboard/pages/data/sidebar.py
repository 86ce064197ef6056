"""The Data page's controls: a public record to fetch, and the preparation."""

from collections.abc import Iterator
from functools import partial

from blending.compute.progress import Progress, part_of
from blending.io.download import download
from blending.prepare.pipeline import Preparation
from blending.runs.case import Case, load_case
from blending.runs.inputs import Inputs
from dashboard.pages.common.form import Form
from dashboard.pages.common.own_files import show_blend_of
from dashboard.pages.common.page import Page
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
    def __init__(self, page: Page) -> None:
        job = page.job()
        fetch = button(
            f"Download {PUBLIC_TITLE} (real radials)",
            "fetches this public record from the internet, once.",
            lambda: job.run(_fetched, partial(show_blend_of, page.visitor)),
            **COMPACT,
        )
        self._forms = preparation, view = Form(page, "preparation"), Form(page, "view")
        first, rest = preparation.controls(_UNFOLDED)
        # Only whoever runs the server may send it to the internet.
        sources = [] if page.visitor.catalogue.public else [fetch]
        self.widgets = [*sources, *first, folded("More settings", view.control("place"), *rest)]

    def follow(self) -> None:
        for form in self._forms:
            form.follow()


def _fetched(progress: Progress) -> Iterator[Case]:
    folder = download(PUBLIC_RECORD, progress=part_of(progress, 0, 0.8))
    yield load_case(Inputs(radials=(str(folder),)), Preparation(), (), part_of(progress, 0.8, 1))
