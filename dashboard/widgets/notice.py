"""The line at the top of a page: what the settings achieve, what is under way, what went wrong."""

import math
from collections.abc import Sequence
from html import escape
from pathlib import Path
from textwrap import shorten

import param
from panel.viewable import Viewable, Viewer

from blending.core.cautions import Caution
from blending.runs.remedies import on_page
from dashboard.jobs.background import BackgroundJob
from dashboard.widgets.text import LiveText


class WatchedText(LiveText):
    """The browser itself says when work has fallen silent, as the server may be unable to."""

    reports = param.Integer(0, doc="Counts the signs of life of work under way; 0 without work.")

    _esm = Path(__file__).with_name("notice.js").read_text("utf-8")


class Notice(Viewer):
    def __init__(self) -> None:
        super().__init__()
        self._pane = WatchedText(sizing_mode="stretch_width", margin=(6, 12, 0, 12))
        self._sentence = self._error = self._source = ""
        self._stale, self.simulated = False, False
        self._warnings: Sequence[Caution] = ()
        self._work: dict[BackgroundJob, tuple[float, str]] = {}
        self._awaited: set[BackgroundJob] = set()
        self._work_has_begun = False

    def __panel__(self) -> Viewable:
        return self._pane

    @property
    def waiting(self) -> bool:
        return self._stale and not self._error

    @property
    def caption(self) -> str:
        """For what is saved of the page."""
        parts = ["Simulated data."] if self.simulated else []
        if self._stale:
            parts.append("Unfinished.")
        return " ".join([*parts, self._sentence, *self._warnings])

    def say(self, sentence: str, *, stale: bool = False, warnings: Sequence[Caution] = ()) -> None:
        self._sentence, self._stale, self._warnings = sentence, stale, warnings
        self._draw()

    def estimate(self, sentence: str) -> None:
        """It stands in for a result that is under way, beside the warnings of the last one."""
        self.say(sentence, stale=True, warnings=self._warnings)

    def mark_stale(self) -> None:
        self._stale, self._error = True, ""
        self._draw()

    def label_simulated(self, simulated: bool) -> None:
        self.simulated = simulated
        self._draw()

    def name_source(self, place: str, paper: str = "") -> None:
        """They stand in the corner, while no work is under way."""
        lines = (escape(shorten(words, 34, placeholder="…")) for words in (place, paper))
        self._source = "".join(f"<label>{line}</label>" for line in lines)
        self._draw()

    def fail(self, sentence: str) -> None:
        self._error = sentence
        self._draw()

    def clear_error(self) -> None:
        self.fail("")

    def began(self, job: BackgroundJob) -> None:
        self._awaited.add(job)
        self._work_has_begun = True
        self._watch()

    def working(self, job: BackgroundJob, fraction: float, doing: str) -> None:
        if self._awaited:
            self._pane.reports += 1
        self._work[job] = (fraction, doing)
        self._draw()

    def finished(self, job: BackgroundJob) -> None:
        self._awaited.discard(job)
        self._watch()
        if self._work.pop(job, None):
            self._draw()

    def _watch(self) -> None:
        # A page that arrives stale begins its work only once the browser is there.
        awaited = bool(self._awaited) or (self.waiting and not self._work_has_begun)
        self._pane.reports = (self._pane.reports or 1) * awaited

    def _draw(self) -> None:
        self._watch()
        badge = '<span class="badge">Simulated data</span>' if self.simulated else ""
        if self._error:
            line = f'<span class="fault" role="alert">{escape(self._error)}</span>'
        else:
            style = "stale" if self._stale else "current"
            line = f'<span class="{style}" role="status">{escape(self._sentence)}</span>'
        bars = "".join(
            f"<label>{escape(doing)} {_bar(fraction)}</label>"
            for job, (fraction, doing) in self._work.items()
            if job.busy
        )
        corner = f'<div class="work">{bars or self._source}</div>'
        self._pane.html = (
            f'<div class="notice"><p>{badge}{line}</p>{_listed(self._warnings)}{corner}</div>'
        )


def _listed(warnings: Sequence[Caution]) -> str:
    """Their number, which opens to each one's cause and remedy."""
    if not warnings:
        return ""
    count = "1 warning" if len(warnings) == 1 else f"{len(warnings)} warnings"
    items = ""
    for warning in warnings:
        items += f"<li>{escape(warning.sentence)} <b>{escape(warning.advice(on_page))}</b></li>"
    return f'<details class="warnings"><summary>⚠ {count}</summary><ul>{items}</ul></details>'


def _bar(fraction: float) -> str:
    """Without a value, it runs to and fro."""
    value = "" if math.isnan(fraction) else f' value="{fraction:.2f}"'
    return f"<progress{value}></progress>"
