"""The Ranking view: who wins, by how much, and whether that is more than chance."""

import numpy as np

from blending.drawing.charts import Axis, Chart
from blending.drawing.marks import Boxes, Rule
from blending.drawing.scene import Scene
from blending.experiments.compare import tables
from blending.experiments.compare.comparison import Comparison
from blending.methods import name_of
from dashboard.pages.common.page import Page
from dashboard.pages.compare.styles import run_points, run_style
from dashboard.pages.compare.taylor import taylor_diagram
from dashboard.pages.compare.view import View
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.widgets.controls import button, folded
from dashboard.widgets.text import LiveText, Table, small_print

_HEIGHT = "clamp(220px, 0.42 * (100vh - 175px), 400px)"
_EXPLANATION = (
    "Cell mean and persistence foretell a withheld radial by its own cell’s mean and latest value. "
    "Intervals hold 95 %, by a block bootstrap in time. A run is worse than the best if its whole "
    "bar lies to the right of zero. It ties if the bar includes zero and ends within a tenth of "
    "the best RMS. If it only includes zero, the verdict is unsure."
)
_RINGS = "The nearer the star, the better. Blue rings join points of equal centred RMS error."


class RankingView(View):
    def __init__(self, page: Page, scene: Scene) -> None:
        super().__init__(page, scene)
        self._behind, self._taylor = ChartPane("behind"), ChartPane("taylor")
        rings = LiveText(html=small_print(_RINGS), margin=(0, 24, 12, 24))
        fold = folded("Taylor diagram", PlotRow([self._taylor], "380px"), rings)
        _, self._unfolded = fold.objects
        self._unfolded.param.watch(self._draw_taylor, "objects")
        self.body = [PlotRow([self._behind], _HEIGHT), self.text, fold]
        self._withheld = LiveText(sizing_mode="stretch_width", align="center")
        self._send = button(
            "Blend with the best",
            "open the Blend page with the best method and its settings.",
            lambda: page.visitor.post(self._blend_with_best),
            variant="contained",
            align="center",
        )
        self.toolbar = [self._withheld, self._send]
        self._drawn: Comparison | None = None
        self._best = ""

    def follow(self, comparison: Comparison) -> None:
        self.say(tables.winner_sentence(comparison), stale=bool(comparison.pending))
        # A baseline may lead, but is no method to blend with.
        self._best = next((name for name in comparison.standings if name in comparison.methods), "")
        self._send.disabled = bool(comparison.pending or self.outdated or not self._best)
        if self._best:
            self._send.label = f"Blend with {comparison.title(self._best)}"
        if comparison is self._drawn:
            return
        self._drawn = comparison
        self._behind.show(_behind_the_best(comparison))
        self._draw_taylor()
        header, rows = tables.standings(comparison)
        blank = [""] * (len(header) - 2)
        rows += [[comparison.title(name), "running…", *blank] for name in comparison.pending]
        notes = small_print(*tables.footnotes(comparison), _EXPLANATION)
        self.text.show(Table("Ranking", header, rows, labels=2), notes)
        self._withheld.html = small_print(comparison.holdout.description)

    def _draw_taylor(self, *_: object) -> None:
        if self._drawn and self._unfolded.objects:
            self._taylor.show(taylor_diagram(self._drawn))

    def _blend_with_best(self) -> None:
        if self._drawn and self._best:
            method = self._drawn.methods[self._best]
            name = name_of(method)
            self.page.visitor.go("Blend", {"run": {"method": name}, name: method})


def _behind_the_best(comparison: Comparison) -> Chart:
    ranked = comparison.standings
    x, low, high = np.array(
        [[s.behind.value, s.behind.low, s.behind.high] for s in ranked.values()]
    ).T
    runs, rows = (
        [run_style(comparison, name) for name in ranked],
        -np.arange(len(ranked), dtype=float),
    )
    across = Axis("RMS error beyond the best run’s", "m/s")
    values = {across.title: x, "95 % interval from": low, "95 % interval to": high}
    marks = [
        Rule("zero", 0),
        Boxes("bars", low, rows - 0.04, high, rows + 0.04, [x.colour for x in runs], edge_width=0),
        run_points(comparison, list(ranked), x, rows, values),
    ]
    names = {row: run.label for row, run in zip(rows.tolist(), runs, strict=True)}
    title = "Error at the withheld radials beyond the best run’s, with 95 % intervals"
    return Chart(title, across, Axis(ticks=names, limits=(rows[-1] - 0.6, 0.6)), marks=marks)
