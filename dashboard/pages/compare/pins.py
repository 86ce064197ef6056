"""Pinned runs: settings that are kept, and compared beside the present ones."""

from functools import partial
from html import escape

import panel as pn
from panel.viewable import Viewable, Viewer

from blending.experiments.compare.candidates import assignments, changes
from blending.methods import METHODS, name_of
from blending.methods.base import Method
from dashboard.pages.common.page import Page
from dashboard.pages.compare.choices import PINS, adjusted, adjusting, pins_text, runs_in
from dashboard.widgets.controls import COMPACT, button
from dashboard.widgets.text import LiveText


class Pins(Viewer):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page, self._shown = page, ""
        self._list = pn.Column(sizing_mode="stretch_width")
        self._buttons = pn.Row(
            button("Pin this run", "keep it as a run of its own.", self._pin, margin=(0, 4)),
            button("Defaults", "give the method its default settings.", self._reset, margin=(0, 4)),
            margin=(6, 8),
        )

    def __panel__(self) -> Viewable:
        return pn.Column(self._buttons, self._list, sizing_mode="stretch_width")

    def follow(self) -> None:
        runs = runs_in(self._page.choices)
        if runs.pins != self._shown:
            self._shown = runs.pins
            self._list.objects = [self._entry(*pin) for pin in runs.pinned().items()]

    def _entry(self, pin: str, method: Method) -> pn.Column:
        settings = escape(assignments(changes(method)) or "defaults")
        words = LiveText(html=f"<b>{method.title} ({pin})</b><br>{settings}", **COMPACT)
        options = {"variant": "text", "margin": (0, 4)}
        use = button(
            f"Use {pin}", "go back to its settings.", partial(self._use, method), **options
        )
        remove = button(f"Remove {pin}", "forget this run.", partial(self._remove, pin), **options)
        return pn.Column(words, pn.Row(use, remove, margin=(0, 4)), sizing_mode="stretch_width")

    def _pin(self) -> None:
        runs = runs_in(self._page.choices)
        pinned, method = runs.pinned(), adjusted(self._page.choices)
        if free := [pin for pin in PINS if pin not in pinned]:
            self._page.choose("runs", pins=pins_text(pinned | {free[0]: method}))
        else:
            self._page.notice.fail(f"At most {len(PINS)} runs can be pinned. Remove one first.")

    def _remove(self, pin: str) -> None:
        pinned = runs_in(self._page.choices).pinned()
        pinned.pop(pin, None)
        self._page.choose("runs", pins=pins_text(pinned))

    def _reset(self) -> None:
        self._use(METHODS[runs_in(self._page.choices).method]())

    def _use(self, method: Method) -> None:
        name = name_of(method)
        self._page.choices = adjusting(self._page.choices, name) | {name: method}
