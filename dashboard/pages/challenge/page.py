"""The Challenge page, which a workshop adds."""

from collections.abc import Callable
from functools import partial

import panel_material_ui as pmui
import param

from blending.compute.progress import Progress
from blending.core.settings import Settings
from blending.methods.base import Method
from dashboard.pages.challenge import summary
from dashboard.pages.challenge.scoreboard import Entry, entries_csv
from dashboard.pages.challenge.workshop import Workshop
from dashboard.pages.common.page import FileMaker, Page
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.controls import BOXED, COMPACT, Control, button
from dashboard.widgets.saver import File
from dashboard.widgets.text import LiveText


class Entrant(Settings):
    called = param.String("", label="Your name", doc="Everybody sees it on the scoreboard.")


class ChallengePage(Page):
    def __init__(self, visitor: Visitor, workshop: Workshop) -> None:
        super().__init__(visitor, {"entrant": Entrant()})
        self._workshop, self._job = workshop, self.job(processes=True)
        self._blend = visitor.built("Blend")
        self._latest: Entry | None = None

        about = Entrant.param.called
        self._name = Control(
            pmui.TextInput(label=about.label, description=about.doc, size="small", **BOXED),
            lambda name: self.choose("entrant", called=name),
        )
        self._enter = button(
            "Enter these settings",
            "they are scored on the server, and kept.",
            self._submit,
            variant="contained",
            **COMPACT,
        )
        to_blend = partial(visitor.post, self._to_blend)
        change = button("Change them on Blend", "tune there, and come back.", to_blend, **COMPACT)
        self._settings = LiveText(**COMPACT)
        self.content = LiveText(sizing_mode="stretch_width", margin=(4, 24, 12, 12))
        self.sidebar.objects = [self._name.widget, self._settings, self._enter, change]
        self.body.objects = [self.content]

        self.notice.label_simulated(self._workshop.simulated)
        self._blend.param.watch(self.follow, "choices")
        # The workshop forgets a listener that nothing else refers to.
        self._listener = lambda: visitor.post(self.follow)
        self._workshop.listeners.add(self._listener)
        self.follow()

    @property
    def _method(self) -> Method:
        return self._blend.choices[self._blend.choices["run"].method]

    @property
    def _called(self) -> str:
        return self.choices["entrant"].called

    def _to_blend(self) -> None:
        loader = self._workshop.loader
        self.visitor.go("Blend", loader=None if self.visitor.loader.name == loader.name else loader)

    def _submit(self) -> None:
        if self._job.busy:
            return
        name, method, tuned_on = self._called, self._method, self.visitor.loader

        def enter(progress: Progress) -> list[Entry]:
            self._workshop.check_case(tuned_on)
            return [self._workshop.enter(name, method, progress)]

        self._enter.disabled = True
        self.notice.mark_stale()
        self._job.run(enter, self._entered, undo=lambda: self._entered(self._latest))

    def _entered(self, entry: Entry | None) -> None:
        self._latest, self._enter.disabled = entry, False
        self.follow()

    def follow(self, *_: object) -> None:
        if self.showing:
            workshop, entries = self._workshop, self._workshop.entries
            self._name.show(self._called)
            self._settings.html = summary.settings(self._method)
            self.content.show(*summary.board(entries, workshop.rule, workshop.other_cases))
            self.notice.say(summary.sentence(entries, self._latest, workshop.loader.label))

    def files(self) -> dict[str, Callable[[], FileMaker]]:
        return {"All entries (CSV)": lambda: self._all_entries}

    def _all_entries(self, progress: Progress) -> File:
        name = "scoreboard-simulated.csv" if self._workshop.simulated else "scoreboard.csv"
        # Without the mark at its start, spreadsheets misread names that are not ASCII.
        return File(name, entries_csv(self._workshop.entries).encode("utf-8-sig"))
