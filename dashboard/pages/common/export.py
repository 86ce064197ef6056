"""The Export control: the data that a page's plots and tables were given, and its own files."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from blending.compute.progress import Progress
from blending.drawing.charts import Chart
from blending.drawing.maps import Maps
from blending.reports.scores_csv import as_text
from dashboard.pages.common.page import FileMaker, Page
from dashboard.plots.charts import ChartPane
from dashboard.plots.layout import PlotRow
from dashboard.plots.maps import MapRow
from dashboard.visitor.visitor import Visitor
from dashboard.widgets.saver import File, Saver
from dashboard.widgets.text import LiveText, Table

_FIGURES = {"Figure (PNG)": "png", "Figure (SVG)": "svg", "Figure (PDF)": "pdf"}
_NUMBERS, _DIVIDER = "Numbers (CSV)", "---"


@dataclass(frozen=True)
class Shown:
    """What is on a page at one moment. `name` is that of its files, without a suffix."""

    name: str
    caption: str
    rows: Sequence[Maps | Sequence[Chart]]
    tables: Sequence[Table]

    @classmethod
    def on(cls, page: Page, title: str) -> "Shown":
        rows: list[Maps | Sequence[Chart]] = []
        for row in page.body.select(PlotRow):
            if isinstance(row, MapRow):
                rows.append(row.shown)
            panes = (pane for pane in row if isinstance(pane, ChartPane) and pane.visible)
            if charts := [chart for pane in panes if (chart := pane.shown)]:
                rows.append(charts)
        tables = [table for text in page.body.select(LiveText) for table in text.tables]
        name = "-".join(["seablend", *_words(title)])
        if page.notice.simulated:
            name += "-simulated"
        return cls(name, page.notice.caption, rows, tables)

    def figure(self, kind: str, progress: Progress) -> File:
        progress(0.0, "Drawing")
        # It loads Matplotlib, which is slow to import.
        from blending.drawing.printing import rendered

        content = rendered([*self.rows, self.caption], kind, self.caption)
        return File(f"{self.name}.{kind}", content)

    def numbers(self, progress: Progress) -> File:
        """A CSV file for each map, chart and table, and a list of them, in a zip archive."""
        about = [self.caption, ""]
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            filled = (named for named in self._frames() if not named[2].empty)
            for number, (title, heading, frame) in enumerate(filled, 1):
                name = "-".join([f"{number:02}", *_words(title)[:6]]) + ".csv"
                archive.writestr(name, _safe_csv(frame))
                about.append(f"{name}: {title}" + (f". {heading}" if heading else ""))
            archive.writestr("about.txt", "\n".join(about) + "\n")
        return File(f"{self.name}.zip", packed.getvalue())

    def _frames(self) -> Iterator[tuple[str, str, pd.DataFrame]]:
        for row in self.rows:
            if isinstance(row, Maps):
                for layer in row.layers:
                    for title, frame in row.basemap.tables(layer):
                        yield title, row.heading, frame
            else:
                yield from ((chart.title, "", chart.table()) for chart in row)
        yield from ((table.title, "", table.frame()) for table in self.tables)


def export_control(visitor: Visitor, **look: Any) -> pn.Row:
    """Its menu follows the visitor from page to page."""
    saver = Saver()
    menu = pmui.MenuButton(label="Export", variant="outlined", size="small", **look)

    def page() -> Page:
        return cast(Page, visitor.pages[visitor.page])

    def offer(*_: object) -> None:
        labels = [*_FIGURES, _NUMBERS]
        if own := page().files():
            labels += [_DIVIDER, *own]
        menu.items = [{"label": label} for label in labels]

    def save(item: dict[str, str]) -> None:
        label = item["label"]
        if page().content is None:
            page().refuse("There is nothing to export yet.")
            return
        make: FileMaker
        if label in _FIGURES:
            make = partial(Shown.on(page(), visitor.page).figure, _FIGURES[label])
        elif label == _NUMBERS:
            make = Shown.on(page(), visitor.page).numbers
        else:
            make = page().files()[label]()
        # A job each, so that asking for one file does not cancel another.
        page().job().run(lambda progress: [make(progress)], saver.send)

    offer()
    visitor.param.watch(offer, "page")
    menu.on_click(save)
    return pn.Row(menu, saver, margin=0)


def _words(title: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", title.lower())


def _safe_csv(frame: pd.DataFrame) -> str:
    safe = frame.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    times = "%Y-%m-%dT%H:%M:%SZ"
    return safe.rename(columns=as_text).to_csv(index=False, float_format="%.8g", date_format=times)
