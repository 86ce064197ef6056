"""Text and tables that change often."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

import pandas as pd
import param
from panel.custom import JSComponent

from blending.core.cautions import reworded
from blending.reports.text import Number, number
from blending.runs.remedies import on_page


@dataclass(frozen=True)
class Table:
    """Its first `labels` columns are words, and the rest numbers. `title` names its export."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    labels: int = 1
    stale: bool = False

    @property
    def html(self) -> str:
        body = "".join(self._row("td", cells) for cells in self.rows)
        head, style = self._row("th", self.header), "stale" if self.stale else "current"
        return f'<table class="{style}"><thead>{head}</thead><tbody>{body}</tbody></table>'

    def frame(self) -> pd.DataFrame:
        """A `Number` gives its unrounded value, and any margin a further column."""
        columns = []
        for name, *cells in zip(self.header, *self.rows, strict=True):
            columns.append(pd.Series([getattr(cell, "value", cell) for cell in cells], name=name))
            margins = [getattr(cell, "margin", None) for cell in cells]
            if any(margin is not None for margin in margins):
                columns.append(pd.Series(margins, name=f"{name} ±"))
        return pd.concat(columns, axis=1)

    def _row(self, tag: str, cells: Sequence[object]) -> str:
        inner = []
        for column, cell in enumerate(cells):
            kind = "word" if column < self.labels else "number"
            inner.append(f'<{tag} class="{kind}">{escape(str(cell))}</{tag}>')
        return f"<tr>{''.join(inner)}</tr>"


class LiveText(JSComponent):
    """HTML that is swapped in place. Panel's own pane lays the whole page out again each time.

    The caller escapes whatever came from a user.
    """

    html = param.String()

    _esm = """
    export function render({model, el}) {
      const draw = () => { el.innerHTML = model.html }
      model.on("html", draw)
      draw()
    }
    """
    _stylesheets = [Path(__file__).with_name("text.css").read_text("utf-8")]  # noqa: RUF012
    tables: Sequence[Table] = ()

    def show(self, *parts: Table | str) -> None:  # type: ignore[override]
        """Tables, which the page then exports, and HTML."""
        self.tables = [part for part in parts if isinstance(part, Table)]
        self.html = "".join(part.html if isinstance(part, Table) else part for part in parts)


def small_print(*lines: str) -> str:
    """Paragraphs in small print."""
    return "".join(
        f'<p class="small-print">{escape(reworded(line, on_page))}</p>' for line in lines
    )


def figure_or_dash(value: float, form: str) -> Number:
    return number(value, form, minus="−")


def position(lon: float, lat: float, digits: int = 3) -> str:
    east = (lon + 180) % 360 - 180
    north = f"{abs(lat):.{digits}f}° {'N' if lat >= 0 else 'S'}"
    return f"{north}, {abs(east):.{digits}f}° {'E' if east >= 0 else 'W'}"
