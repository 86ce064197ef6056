"""Keeps the comparison, and the view of it, in step with the visitor's choices."""

from collections.abc import Iterator
from functools import partial

import panel as pn

from blending.compute.progress import Progress
from blending.drawing.scene import Scene
from blending.experiments.compare.comparison import Comparison, comparisons
from blending.experiments.compare.holdout import Holdout
from blending.methods.base import Method
from blending.runs.run import Run
from blending.scores.withholding import Withholding
from dashboard.pages.common.page import Content, Page
from dashboard.pages.compare.autotune import AutoTuneView
from dashboard.pages.compare.choices import runs_in
from dashboard.pages.compare.differences import DifferenceView
from dashboard.pages.compare.drifters import DrifterView
from dashboard.pages.compare.ranking import RankingView
from dashboard.pages.compare.sidebar import Sidebar
from dashboard.pages.compare.sweep import SweepView
from dashboard.pages.compare.view import SETTLE, View
from dashboard.widgets.controls import view_buttons

_VIEWS: dict[str, type[View]] = {
    "Ranking": RankingView,
    "Sweep": SweepView,
    "Auto-tune": AutoTuneView,
    "Maps": DifferenceView,
    "Drifters": DrifterView,
}


class CompareContent(Content):
    def __init__(self, page: Page, run: Run, scene: Scene) -> None:
        super().__init__(page)
        self._run, self._scene = run, scene
        # If a stage were skipped, its row would wait for the next, slow one.
        self._comparing = self._keyed_job(self._got, headline=True, every_stage=True)
        self.sidebar = Sidebar(page, run)
        self._views: dict[str, View] = {}
        self._switch = view_buttons(
            runs_in(page.choices).param.view, lambda view: page.choose("runs", view=view)
        )
        self._controls = pn.Row(
            sizing_mode="stretch_width",
            align="center",
            margin=(0, 8),
            styles={"min-width": "480px", "flex-wrap": "wrap"},
        )
        page.toolbar.objects, page.body.objects = [self._switch.widget, self._controls], []

    def follow(self) -> None:
        choices = self._page.choices
        withholding, runs = choices["withholding"], choices["runs"]
        self.sidebar.follow()
        self._switch.show(runs.view)
        methods = {x: choices[x] for x in runs.compared() if x in choices} | runs.pinned()
        wanted = withholding.key, [(name, method.key) for name, method in methods.items()]
        self._page.notice.mark_stale()
        self._comparing.follow(
            wanted,
            partial(self._compare, withholding, methods),
            after=SETTLE if self._comparing.result else 0.0,
        )
        self._draw()

    def pause(self) -> None:
        for view in self._views.values():
            view.pause()

    def close(self) -> None:
        super().close()
        for view in self._views.values():
            view.showing = False
            view.close()

    def _compare(
        self, withheld: Withholding, methods: dict[str, Method], progress: Progress
    ) -> Iterator[Comparison]:
        progress(0.0, "Withholding")
        holdout = Holdout.of(self._run.case, withheld, self._run.sites)
        return (stage for stage in comparisons(holdout, methods, progress) if stage.standings)

    def _got(self, comparison: Comparison) -> None:
        if pending := comparison.pending:
            done = 1 - len(pending) / len(comparison.methods)
            self._page.notice.working(
                self._comparing.job, done, f"Running {comparison.title(pending[0])}"
            )
        self._draw()

    def _draw(self) -> None:
        comparison = self._comparing.result
        if comparison is None or not self._page.showing:
            return
        title = runs_in(self._page.choices).view
        if title not in self._views:
            self._views[title] = _VIEWS[title](self._page, self._scene)
        view = self._views[title]
        arriving, view.outdated = not view.showing, self._comparing.stale
        if arriving:
            self.pause()
            for one in self._views.values():
                one.showing = one is view
        view.follow(comparison)
        if arriving:
            self._controls.objects, self._page.body.objects = view.toolbar, view.body
