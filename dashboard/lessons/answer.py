"""The box in which a step's answer follows the page's controls."""

import time
from html import escape
from pathlib import Path
from typing import cast

from blending.compute.progress import Progress
from dashboard.jobs.background import BackgroundJob
from dashboard.lessons.lesson import Lesson, Live, Step, require
from dashboard.pages.common.page import Page
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.text import LiveText, small_print

_CSS = Path(__file__).with_name("lesson.css").read_text("utf-8")
# Seconds for a control to come to rest.
_SETTLE = 0.2


def lesson_text() -> LiveText:
    return LiveText(stylesheets=[_CSS], sizing_mode="stretch_width", margin=(0, 14))


class Answer:
    def __init__(self, visitor: Visitor) -> None:
        self.pane = lesson_text()
        self._visitor, self._job = visitor, BackgroundJob(visitor, self)
        self._words = ""

    def clear(self) -> None:
        self._job.cancel()
        self._words = self.pane.html = ""

    def follow(self, lesson: Lesson, step: Step) -> None:
        if (answer := step.answer) is None:
            return
        visitor = self._visitor
        title, page, loader = visitor.page, cast(Page, visitor.pages[visitor.page]), visitor.loader
        choices = page.choices

        def work(progress: Progress) -> list[str]:
            require(title == lesson.page, f"the {lesson.page} page")
            if lesson.case and not lesson.takes_own_files:
                twin = visitor.twins[lesson.case]
                require(loader.experiment.inputs.case == lesson.case, twin.label)
            # Once the page has its result, the answer finds that kept, and need not repeat it.
            while page.notice.waiting:
                progress(0.0, "")
                time.sleep(_SETTLE)
            return [answer(Live(choices, loader, progress))]

        words = escape(self._words or "Computing…")
        self._draw(f'<p class="stale">{words}</p>')
        self._job.run(work, self._say, after=_SETTLE)

    def began(self, job: BackgroundJob) -> None:
        """`follow` has said so."""

    def working(self, job: BackgroundJob, fraction: float, doing: str) -> None:
        """The page shows the progress of all that takes long."""

    def finished(self, job: BackgroundJob) -> None:
        """The answer or the failure is already drawn."""

    def fail(self, sentence: str) -> None:
        self._draw(f'<p class="fault" role="alert">{escape(sentence)}</p>')

    def _say(self, words: str) -> None:
        self._words = words
        self._draw(f'<p class="current" role="status">{escape(words)}</p>')

    def _draw(self, content: str) -> None:
        simulated = cast(Page, self._visitor.pages[self._visitor.page]).notice.simulated
        heading = small_print(
            f"{'Simulated, with' if simulated else 'With'} the controls as they stand"
        )
        self.pane.html = f'<div class="answer">{heading}{content}</div>'
