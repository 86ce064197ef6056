"""Text and tables that change often."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import param
from panel.custom import JSComponent

from blending.core.cautions import reworded
from blending.runs.remedies import on_page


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


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, labels: int = 1, stale: bool = False
) -> str:
    """An HTML table whose first `labels` columns are words, and the rest numbers."""

    def line(tag: str, cells: Sequence[object]) -> str:
        kinds = ["word"] * labels + ["number"] * (len(cells) - labels)
        inner = (
            f'<{tag} class="{k}">{escape(str(c))}</{tag}>'
            for k, c in zip(kinds, cells, strict=True)
        )
        return f"<tr>{''.join(inner)}</tr>"

    body = "".join(line("td", row) for row in rows)
    style = "stale" if stale else "current"
    return (
        f'<table class="{style}"><thead>{line("th", header)}</thead><tbody>{body}</tbody></table>'
    )


def small_print(*lines: str) -> str:
    """Paragraphs in small print."""
    return "".join(
        f'<p class="small-print">{escape(reworded(line, on_page))}</p>' for line in lines
    )


def figure_or_dash(value: float, form: str) -> str:
    return "–" if value != value else format(value, form).replace("-", "−")


def position(lon: float, lat: float, digits: int = 3) -> str:
    east = (lon + 180) % 360 - 180
    north = f"{abs(lat):.{digits}f}° {'N' if lat >= 0 else 'S'}"
    return f"{north}, {abs(east):.{digits}f}° {'E' if east >= 0 else 'W'}"
