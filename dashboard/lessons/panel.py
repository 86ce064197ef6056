"""The panel beside the pages: the list of lessons, or one step of one."""

from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.viewable import Viewable, Viewer

from dashboard.lessons import LESSONS
from dashboard.lessons.answer import Answer, lesson_text
from dashboard.lessons.lesson import Lesson
from dashboard.lessons.prose import rendered
from dashboard.visitor.link import quoted
from dashboard.visitor.page_state import PageState
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.controls import button
from dashboard.widgets.pointer import Pointer
from dashboard.widgets.text import small_print

_LAYOUT = Path(__file__).with_name("panel.css").read_text("utf-8")
_WELCOME = """
    Each takes about ten minutes. It sets the controls, asks a question, and answers it from the
    result on screen. Move any control, and the answer follows. All use simulated data, but the
    seventh takes your own files if they are open.
"""


class LessonPanel(Viewer):
    """It follows `visitor.lesson` and `visitor.step`, which a link holds."""

    def __init__(self, visitor: Visitor) -> None:
        super().__init__()
        self._visitor = visitor
        self._watched: set[PageState] = set()
        self._heading, self._text, self._answer = lesson_text(), lesson_text(), Answer(visitor)
        self._question, self._pointer = lesson_text(), Pointer(width=0, height=0, margin=0)
        self._list = pn.Column(
            *(
                self._button(
                    f"{number}. {lesson.title}",
                    f"on the {lesson.page} page",
                    partial(self._enter, name, 0),
                    sx={"justifyContent": "start", "textAlign": "left", "lineHeight": 1.3},
                )
                for number, (name, lesson) in enumerate(LESSONS.items(), 1)
            ),
            sizing_mode="stretch_width",
            margin=(0, 10),
        )
        self._back = self._button("Back", "", partial(self._move, -1))
        self._next = self._button("Next", "", partial(self._move, 1), variant="contained")
        again = self._button(
            "Set the controls",
            "back to where this step has them",
            partial(self._move, 0),
            variant="text",
        )
        self._all = self._button(
            "All lessons", "back to their list", partial(self._show, ""), variant="text"
        )
        close = self._button("Close", "hide the lessons", partial(self._show, None), variant="text")
        self._steering = pn.Column(
            self._question,
            _row(self._back, self._next),
            _row(again),
            sizing_mode="stretch_width",
            margin=0,
        )
        top = pn.Column(
            _row(self._all, close),
            self._heading,
            self._answer.pane,
            self._pointer,
            sizing_mode="stretch_width",
        )
        middle = pn.Column(self._text, self._list, sizing_mode="stretch_width")
        self._layout = pn.Column(top, middle, self._steering, stylesheets=[_LAYOUT], margin=0)
        visitor.param.watch(self._draw, ["lesson", "step"])
        visitor.param.watch(self._follow_page, ["page", "loader"])
        self._open_link()

    def __panel__(self) -> Viewable:
        return self._layout

    @property
    def _lesson(self) -> Lesson | None:
        return LESSONS.get(self._visitor.lesson or "")

    def _open_link(self) -> None:
        visitor, lesson = self._visitor, self._lesson
        if visitor.lesson and not lesson:
            visitor.warning = f"{visitor.warning} There is no lesson {quoted(visitor.lesson)}."
            visitor.lesson = ""
        elif lesson and visitor.step >= len(lesson.steps):
            visitor.warning = f"{visitor.warning} This lesson has no step {visitor.step}."
            visitor.step = 0
        # A link that names a page holds the controls too, as its author left them.
        if lesson and "page" not in pn.state.session_args:
            visitor.post(partial(self._move, 0))
        self._draw()

    def _move(self, steps: int) -> None:
        if lesson := self._lesson:
            step = max(self._visitor.step + steps, 0)
            if step < len(lesson.steps):
                self._enter(self._visitor.lesson or "", step)
            else:
                self._show("")

    def _enter(self, name: str, step: int) -> None:
        visitor, lesson = self._visitor, LESSONS[name]
        stays = lesson.takes_own_files and not visitor.loader.experiment.inputs.case
        loader = visitor.twins[lesson.case] if lesson.case and not stays else None
        visitor.go(lesson.page, lesson.choices_at(step), loader=loader)
        visitor.param.update(lesson=name, step=step)

    def _show(self, name: str | None) -> None:
        self._visitor.param.update(lesson=name, step=0)

    def _draw(self, *_: object) -> None:
        lesson, number = self._lesson, self._visitor.step
        self._list.visible = lesson is None
        self._steering.visible = self._all.visible = lesson is not None
        self._answer.clear()
        self._pointer.param.update(step="", control="", plots=[], blur_headline=False)
        if lesson is None:
            self._heading.html, self._text.html = "<h2>Lessons</h2>", rendered(_WELCOME)
            return
        step, count = lesson.steps[number], len(lesson.steps)
        self._heading.html = f"<h2>{escape(lesson.title)}</h2>" + small_print(
            f"Step {number + 1} of {count}"
        )
        question = f'<div class="question">{rendered(step.question)}</div>' if step.question else ""
        self._text.html = f'<div aria-live="polite">{rendered(step.text)}</div>'
        self._question.html = question and question + small_print(
            "Until you answer, the headline is blurred."
        )
        self._pointer.param.update(
            step=f"{self._visitor.lesson} {number}",
            control=step.control,
            plots=list(step.cites),
            blur_headline=bool(step.question),
        )
        self._back.disabled = number == 0
        self._next.label = (
            "Finish" if number == count - 1 else "Show the answer" if step.question else "Next"
        )
        self._follow_page()

    def _follow_page(self, *_: object) -> None:
        if lesson := self._lesson:
            page = self._visitor.pages[self._visitor.page]
            if page not in self._watched:
                self._watched.add(page)
                page.param.watch(self._follow_page, "choices")
            self._answer.follow(lesson, lesson.steps[self._visitor.step])

    def _button(
        self,
        label: str,
        meaning: str,
        action: Callable[[], None],
        variant: str = "outlined",
        sx: dict[str, Any] | None = None,
    ) -> pmui.Button:
        posted = partial(self._visitor.post, action)
        options = {
            "sx": {"fontSize": 13, **(sx or {})},
            "sizing_mode": "stretch_width",
            "margin": 4,
        }
        return button(label, meaning and f"{meaning}.", posted, variant=variant, **options)


def _row(*buttons: pmui.Button) -> pn.Row:
    return pn.Row(*buttons, sizing_mode="stretch_width", margin=(0, 10))
