"""The check-up on the Data page: each site's verdicts, the evidence for one, and the button."""

from collections.abc import Callable
from typing import Any

import numpy as np

from blending.drawing.charts import Axis, Chart, Series
from blending.drawing.marks import Rule
from blending.prepare.checkup.diagnosis import RULED_OUT, Checkup, Estimate
from blending.prepare.checkup.notes import verdict_on
from blending.prepare.faults import Kind
from blending.runs.case import Case
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import CHART_HEIGHT, PlotRow
from dashboard.widgets.controls import button
from dashboard.widgets.text import LiveText, Table, small_print

_COLUMNS: dict[Kind, tuple[str, int]] = {
    "clock": ("Clock ahead by (h)", 1),
    "sign": ("Sign", 0),
    "bearing": ("Bearing error (°)", 0),
    "offset": ("Offset (m/s)", 2),
}
_AXES: dict[Kind, Axis] = {
    "clock": Axis("Clock ahead by", "h"),
    "bearing": Axis("Bearing error, clockwise", "°"),
}
_SUPPORT = Axis("Support", "log-likelihood", floor=-30)
_EXPLANATION = (
    "Each ± is a standard deviation. Healthy rules out a reversed sign, and errors of "
    "{clock:g} h, {bearing:g}° and {offset:g} m/s. The curves show how much better a site fits if "
    "it has a fault of each size, so a sound one peaks near zero."
).format(**RULED_OUT)


class CheckupPanel:
    """`correct` is told whether the faults are to be corrected. `button` is for the toolbar."""

    def __init__(self, case: Case, correct: Callable[[bool], None]) -> None:
        self._case, self._site = case, ""
        self._panes = {kind: ChartPane(f"checkup.{kind}") for kind in _AXES}
        text = LiveText(sizing_mode="stretch_width", margin=(4, 24, 4, 24))
        self.parts: list[Any] = []
        if checkup := case.checkup:
            text.show(_verdicts(case, checkup), small_print(_EXPLANATION))
            self.parts.append(text)
            if any(checkup.references.values()):
                self.parts.append(PlotRow(list(self._panes.values()), CHART_HEIGHT))
        applied = case.preparation.correct_faults
        self.button = button(
            "Undo the corrections" if applied else "Correct the faults",
            "prepares the radials again, for every page.",
            lambda: correct(not applied),
            variant="outlined" if applied else "contained",
            visible=bool(checkup and checkup.faults),
            align="center",
        )

    def show(self, site: str) -> None:
        checkup = self._case.checkup
        if checkup and site != self._site and any(checkup.references.values()):
            self._site = site
            for kind, pane in self._panes.items():
                pane.show(_evidence(checkup, site, self._case.site_name(site), kind))


def _verdicts(case: Case, checkup: Checkup) -> Table:
    header = ["Site", "Check-up", *(title for title, _ in _COLUMNS.values()), "Compared with"]
    rows = []
    for site in case.sites:
        estimates, references = checkup.estimates.get(site, {}), checkup.references.get(site, [])
        verdict: str = verdict_on(checkup, case.prepared[site])
        if kinds := [fault.kind for fault in case.faults if fault.site == site]:
            verdict = f"faulty: {', '.join(kinds)}"
        cells = [_worded(kind, estimates.get(kind)) for kind in _COLUMNS]
        against = ", ".join(case.site_name(x) if x else "model" for x in references)
        rows.append([case.site_name(site), verdict, *cells, against or "nothing"])
    return Table("Check-up of the radars", header, rows, labels=len(header))


def _worded(kind: Kind, estimate: Estimate | None) -> str:
    if estimate is None:
        return "not tested"
    if kind == "sign":
        return {"healthy": "right", "faulty": "reversed"}.get(estimate.verdict, estimate.verdict)
    digits = _COLUMNS[kind][1]
    size = f"{estimate.value:z.{digits}f} ± {estimate.deviation:.{digits}f}".replace("-", "−")
    return size if estimate.verdict == "healthy" else f"{size}, {estimate.verdict}"


def _evidence(checkup: Checkup, site: str, name: str, kind: Kind) -> Chart:
    estimate = checkup.estimates.get(site, {}).get(kind)
    if estimate is None or estimate.support is None:
        return Chart(f"{name}: its {kind} cannot be tested", _AXES[kind], _SUPPORT)
    support, references = estimate.support, checkup.references[site]
    series = [Series("all", "All evidence", "observed", support.sizes, support.total)]
    if None in references and any(references):
        series += [
            Series("sites", "Other sites", "independent", support.sizes, support.from_sites),
            Series("model", "Model", "model", support.sizes, support.from_model),
        ]
    named = estimate.value if estimate.verdict == "faulty" else np.nan
    title = f"{name}: evidence on its {kind}"
    return Chart(title, _AXES[kind], _SUPPORT, series, [Rule("fault", named, dash="dashed")])
