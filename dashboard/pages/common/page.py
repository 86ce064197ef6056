"""The two classes that every page derives from. The manual's Architecture describes their files."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import panel as pn

from blending.compute.progress import Progress
from blending.core.settings import Settings
from dashboard.jobs.background import BackgroundJob, Result
from dashboard.jobs.keyed import KeyedJob
from dashboard.visitor.page_state import PageState
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.notice import Notice
from dashboard.widgets.saver import File

FileMaker = Callable[[Progress], File]


class Page(PageState):
    """Four regions on screen. It loads data, and hands them to a `Content`."""

    def __init__(self, visitor: Visitor, choices: dict[str, Settings]) -> None:
        super().__init__(choices=choices)
        self.visitor, self.notice = visitor, Notice()
        self.sidebar = pn.Column(sizing_mode="stretch_width", margin=(8, 0))
        self.toolbar = pn.Row(
            sizing_mode="stretch_width", styles={"flex-wrap": "wrap", "min-width": "0"}
        )
        self.body = pn.Column(sizing_mode="stretch_width")
        self.content: Any = None
        self.loading = self.job()
        self.param.watch(self.follow, ["choices", "showing"])

    def job(self, **options: bool) -> BackgroundJob:
        return BackgroundJob(self.visitor, self.notice, **options)

    def keyed_job(
        self, show: Callable[[Result], None], *, headline: bool = False, **options: bool
    ) -> KeyedJob[Result]:
        """If the `headline` rests on its result, that looks stale as soon as the result is."""
        if headline:
            return KeyedJob(self.job(**options), show, self.notice.mark_stale)
        return KeyedJob(self.job(**options), show)

    def files(self) -> Mapping[str, Callable[[], FileMaker]]:
        """What Export offers here beside figures and numbers, by label.

        Each is called on the event loop, to note what is on screen, and its result in a worker.
        """
        return {}

    def refuse(self, sentence: str) -> None:
        self.notice.fail(sentence)

    def follow(self, *_: object) -> None:
        """Called when the choices change, and when the page comes or goes."""
        if self.content and self.showing:
            self.content.follow()
        elif self.content:
            self.content.pause()

    def load(
        self, label: str, work: Callable[[Progress], Iterable[Any]], show: Callable[[Any], None]
    ) -> None:
        self.notice.mark_stale()
        self.notice.say(f"Loading {label}…", stale=True)
        self.loading.run(work, show)

    def close_content(self) -> None:
        if self.content:
            self.content.close()
        self.content = None


class Content:
    """A page's plots for one set of data. It fills the toolbar and the body."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._jobs: list[BackgroundJob] = []

    def _job(self, **options: bool) -> BackgroundJob:
        self._jobs.append(self._page.job(**options))
        return self._jobs[-1]

    def _keyed_job(self, show: Callable[[Result], None], **options: bool) -> KeyedJob[Result]:
        keyed = self._page.keyed_job(show, **options)
        self._jobs.append(keyed.job)
        return keyed

    def follow(self) -> None:
        """Bring widgets and plots into step with the page's choices."""
        raise NotImplementedError

    def pause(self) -> None:
        """Stop what is of no use off screen."""

    def close(self) -> None:
        self.pause()
        for job in self._jobs:
            job.cancel()
