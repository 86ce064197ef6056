"""The numbers behind a page's plots and tables, as CSV files in a zip archive."""

import io
import re
import zipfile
from collections.abc import Iterator
from html import unescape

import numpy as np
import pandas as pd
import panel as pn
from bokeh import models

from blending.reports.scores_csv import as_text
from dashboard.plots import mercator
from dashboard.widgets.text import LiveText

_OF_A_MAP = ("points", "cells", "cloud", "central", "virtual")
_LOOKS = ("colour", "fill", "marker", "size", "text")


def numbers_of(body: pn.Column, about: str) -> bytes:
    plots = [x for pane in body.select(pn.pane.Bokeh) if pane.visible for x in pane.object.children]
    files = [(plot.title.text, _of_plot(plot)) for plot in plots]
    files += [("table", x) for text in body.select(LiveText) for x in _tables(text.html)]
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        lines = [about, ""]
        for number, (title, table) in enumerate((x for x in files if not x[1].empty), 1):
            name = "-".join([f"{number:02}", *re.findall(r"[a-z0-9]+", title.lower())[:6]]) + ".csv"
            safe = table.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
            archive.writestr(
                name, safe.rename(columns=as_text).to_csv(index=False, float_format="%.7g")
            )
            lines.append(f"{name}: {title}")
        archive.writestr("about.txt", "\n".join(lines) + "\n")
    return packed.getvalue()


def _of_plot(plot: models.Plot) -> pd.DataFrame:
    # `plot.select` follows references, and so would also find the maps that share this one's zoom.
    drawn = (
        x.data_source for x in plot.renderers if isinstance(x, models.GlyphRenderer) and x.visible
    )
    sources = {x.name.partition(".")[2]: x for x in drawn if x.name and "." in x.name}
    is_map = isinstance(plot.xaxis[0].ticker, models.MercatorTicker)
    parts = [
        (_on_map if is_map else _on_chart)(plot, dict(source.data)).assign(series=key)
        for key, source in sorted(sources.items())
        if len(next(iter(source.data.values()))) and (key in _OF_A_MAP or not is_map)
    ]
    return pd.concat(parts) if parts else pd.DataFrame()


def _on_map(plot: models.Plot, data: dict) -> pd.DataFrame:
    x, y = (
        np.asarray(data[axis] if axis in data else np.mean(data[f"{axis}s"], axis=1), float)
        for axis in "xy"
    )
    # A map keeps the columns of earlier layers. Its tooltips name the present ones.
    tips = str([tool.tooltips for tool in plot.tools if isinstance(tool, models.HoverTool)])
    shown = {
        key: data[key]
        for key in ("value", "u", "v")
        if key in data and (key == "value" or f"@{key}{{" in tips)
    }
    lon, lat = mercator.unproject(x, y)
    return pd.DataFrame({"lon": lon, "lat": lat} | shown).dropna()


def _on_chart(plot: models.Plot, data: dict) -> pd.DataFrame:
    table = pd.DataFrame(
        {key: x for key, x in data.items() if key not in _LOOKS and np.ndim(x[0]) == 0}
    )
    axes = {"x": plot.xaxis[0], "y": plot.yaxis[0]}
    for key in axes.keys() & set(table):
        if isinstance(axes[key], models.DatetimeAxis):
            table[key] = pd.to_datetime(table[key], unit="ms", utc=True)
        elif labels := axes[key].major_label_overrides:
            table[key] = table[key].map(lambda x, labels=labels: labels.get(x, x))
    return table.rename(
        columns={key: (axis.axis_label or key).partition(";")[0] for key, axis in axes.items()}
    )


def _tables(html: str) -> Iterator[pd.DataFrame]:
    """Those that `text.table` wrote."""
    for table in re.findall(r"<table.*?</table>", html, re.DOTALL):
        header, *rows = (
            [
                unescape(cell)
                for cell in re.findall(r'<t[hd] class="\w+">(.*?)</t[hd]>', row, re.DOTALL)
            ]
            for row in re.findall(r"<tr>.*?</tr>", table, re.DOTALL)
        )
        yield pd.DataFrame([list(map(_number_or_text, row)) for row in rows], columns=header)


def _number_or_text(cell: str) -> float | str:
    return float(cell.replace("−", "-")) if re.fullmatch(r"[−-]?\d+\.\d+", cell) else cell
