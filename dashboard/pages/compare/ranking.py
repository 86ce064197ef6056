"""The Ranking view: who wins, by how much, and whether that is more than chance."""

from blending.drawing.scene import Scene
from blending.experiments.compare import tables
from blending.experiments.compare.comparison import Comparison
from dashboard.pages.common.page import Page
from dashboard.pages.compare.styles import mark_of
from dashboard.pages.compare.view import View
from dashboard.plots.intervals import IntervalChart
from dashboard.plots.layout import PlotRow
from dashboard.plots.taylor import TaylorDiagram
from dashboard.widgets.text import LiveText, small_print, table

_HEIGHT = "clamp(250px, 0.5 * (100vh - 175px), 460px)"
_EXPLANATION = (
    "Intervals hold 95 %, by a block bootstrap in time. A run ties with the best if the interval "
    "of their difference includes zero and ends within a tenth of the best RMS. If it only "
    "includes zero, the verdict is unsure. Blue rings join points of equal centred RMS error."
)


class RankingView(View):
    def __init__(self, page: Page, scene: Scene) -> None:
        super().__init__(page, scene)
        self._behind = IntervalChart(
            "behind", "A bar clear of zero is a real loss", "RMS error beyond the best run’s"
        )
        self._taylor = TaylorDiagram("taylor")
        self.body = [PlotRow([self._behind.plot, self._taylor.plot], _HEIGHT), self.text]
        self._withheld = LiveText(sizing_mode="stretch_width", align="center")
        self.toolbar = [self._withheld]
        self._drawn: Comparison | None = None

    def follow(self, comparison: Comparison) -> None:
        self.say(tables.winner_sentence(comparison), stale=bool(comparison.pending))
        if comparison is self._drawn:
            return
        self._drawn, ranked = comparison, comparison.standings
        marks = [mark_of(comparison, name) for name in ranked]
        self._behind.show(marks, [one.behind for one in ranked.values()])
        self._taylor.show(marks, [one.taylor for one in ranked.values()])
        header, rows = tables.standings(comparison)
        blank = [""] * (len(header) - 2)
        rows += [[comparison.title(name), "running…", *blank] for name in comparison.pending]
        notes = small_print(*tables.footnotes(comparison), _EXPLANATION)
        self.text.html = table(header, rows, labels=2) + notes
        self._withheld.html = small_print(comparison.holdout.description)
