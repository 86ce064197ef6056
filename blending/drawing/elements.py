"""Charts and maps in HoloViews, with the options of Bokeh for a screen or Matplotlib for a file."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from textwrap import wrap
from types import ModuleType
from typing import Any, Literal

import holoviews as hv
import numpy as np
import shapely

from blending.core.geometry import Box
from blending.drawing import mercator, style
from blending.drawing.charts import Chart
from blending.drawing.labels import fitted
from blending.drawing.maps import Basemap, Layer, arrow_lines
from blending.drawing.marks import Band, Boxes, Labels, Lines, Mark, Points, Rule, joined

Backend = Literal["bokeh", "matplotlib"]

HOLOVIEWS = threading.RLock()
"""HoloViews is not thread-safe. Hold this from making an element until it is rendered."""
VEIL = [f"#ffffff{alpha:02x}" for alpha in range(0, 220, 4)]
"""The colours of a layer's fading."""

_ELEMENTS: dict[type[Mark], tuple[type[hv.Element], list[str]]] = {
    Lines: (hv.Curve, ["x"]),
    Band: (hv.Area, ["x"]),
    Points: (hv.Points, ["x", "y"]),
    Boxes: (hv.Rectangles, ["x", "y", "x1", "y1"]),
    Labels: (hv.Labels, ["x", "y"]),
}
# A screen's pixel in points, on a figure that is printed at about half a screen's size.
_POINTS = 0.52
_LABEL_OFFSET = 7
# As options, Matplotlib's dashes and colours would clash with those that HoloViews picks itself.
_SET_LAST = {"ls", "fc", "ec"}
_DASHES = {"solid": "-", "dashed": "--", "dotted": ":", "dotdash": "-.", "dashdot": "-."}
_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "d",
    "inverted_triangle": "v",
    "hex": "H",
    "square_pin": "X",
    "star": "*",
    "plus": "P",
    "x": "X",
    "asterisk": "p",
    "dot": ".",
}


def chart_overlay(chart: Chart, backend: Backend, marks: Sequence[Mark] | None = None) -> Any:
    """Of all that the chart draws, or of some `marks`."""
    elements = _elements(chart.drawn if marks is None else marks, backend)
    left, right = chart.x_limits
    options: dict[str, Any] = {
        # HoloViews fills in a title's braces.
        "title": chart.title.replace("{", "{{").replace("}", "}}"),
        "logx": chart.x.log,
        "xlim": tuple(np.array([left, right]).astype("datetime64[ms]" if chart.x.time else float)),
        "ylim": chart.y_limits,
        "show_grid": backend == "bokeh" and not chart.equal_scales,
    }
    for name, axis in (("x", chart.x), ("y", chart.y)):
        options[f"{name}label"] = axis.title
        if axis.ticks:
            options[f"{name}ticks"] = list(axis.ticks.items())
        elif not axis.label:
            options[f"{name}axis"] = None
    return hv.Overlay(list(elements) or [hv.Curve([])]).opts(**options, backend=backend)


def map_overlay(
    basemap: Basemap, layer: Layer, view: Box, backend: Backend, geo: ModuleType = hv
) -> Any:
    """In degrees east and north. `geo` makes the areas: HoloViews, or GeoViews."""
    arrows = mercator.unproject(*basemap.arrows_within(view).lines(layer))
    parts = [
        *_colours(basemap, layer, backend, geo),
        *_elements([Lines("arrows", *arrows, width=1)] if layer.u is not None else [], backend),
    ]
    if layer.fading is not None:
        veil = _mesh(basemap, layer.fading, "fading", geo)
        parts.append(veil.opts(cmap=VEIL, clim=(0, 1), backend=backend))
    parts += _elements([mark for mark in layer.marks if mark.behind], backend)
    parts.append(_land(basemap.land, view, backend, geo))
    parts += _elements([*basemap.site_marks, *(x for x in layer.marks if not x.behind)], backend)
    return hv.Overlay(parts).opts(
        title=layer.title.replace("{", "{{").replace("}", "}}"),
        xlim=(view.west, view.east),
        ylim=(view.south, view.north),
        # A kilometre is then as long eastward as northward, and arrows keep their angles.
        data_aspect=1 / np.cos(np.radians(view.centre[1])),
        bgcolor=style.EMPTY_SEA,
        show_legend=False,
        backend=backend,
    )


def notes_on(basemap: Basemap, layer: Layer, view: Box, width: float) -> Iterator[Mark]:
    """The layer's message, and the reference arrow, in corners of a map `width` inches wide."""
    left, bottom, right, _ = mercator.project_box(view)
    inch = (right - left) / width
    if layer.message:
        words = "\n".join(wrap(fitted(layer.message, 160), int(width * 20)))
        north = view.north - 0.02 * (view.north - view.south)
        yield Labels("message", [view.west], [north], [words], (1, -1), backed=True)
    if layer.u is not None:
        speed = basemap.reference_speed
        length = speed * basemap.arrows_within(view).metres_per_speed
        x, y = np.array([left + 0.07 * inch]), np.array([bottom + 0.07 * inch])
        corner = mercator.unproject(x - 0.04 * inch, y - 0.04 * inch)
        far = mercator.unproject(x + max(length, 0.36 * inch) + 0.03 * inch, y + 0.14 * inch)
        arrow = arrow_lines(x + length / 2, y, np.array([length + 0j]))
        yield Boxes("backing", *corner, *far, "white", alpha=0.8)
        yield Lines("reference", *mercator.unproject(*arrow))
        words_at = mercator.unproject(x - 0.05 * inch, y + 0.01 * inch)
        yield Labels("speed", *words_at, [f"{speed:g} m/s"], (1, 1), 11)


def columns_of(mark: Mark) -> dict[str, Any]:
    """Its coordinates, and those of Bokeh's properties that differ from one point to the next."""
    columns = {name: np.asarray(getattr(mark, name)) for pair in mark.positions for name in pair}
    return columns | {key: list(x) for key, x in _bokeh(mark).items() if np.ndim(x)}


def bokeh_properties(mark: Mark) -> dict[str, Any]:
    """One that is among the mark's columns has that column's name."""
    return {key: key if np.ndim(x) else x for key, x in _bokeh(mark).items()}


def _elements(marks: Sequence[Mark], backend: Backend) -> Iterator[Any]:
    for mark in marks:
        if backend == "bokeh":
            yield _with_options(_element(mark), bokeh_properties(mark), backend)
        elif isinstance(mark, Rule) or len(mark.x):
            for one in _by_marker(mark):
                yield _with_options(_element(one), _matplotlib(one), backend)


def _element(mark: Mark) -> Any:
    if isinstance(mark, Rule):
        return hv.VLine(mark.x)
    (kind, keys), columns = _ELEMENTS[type(mark)], columns_of(mark)
    values = [name for name in columns if name not in keys]
    return kind(columns, keys, values, label=fitted(mark.label, 32), datatype=["dictionary"])


def _with_options(element: Any, look: dict[str, Any], backend: Backend) -> Any:
    """What HoloViews has no option for is set on what it has drawn."""
    known = set(hv.Store.registry[backend][type(element)].style_opts) - _SET_LAST
    options = {key: x for key, x in look.items() if key in known}
    if rest := {key: x for key, x in look.items() if key not in known}:
        options["hooks"] = [partial(_finish_glyph if backend == "bokeh" else _finish_artists, rest)]
    # The overlay has its limits, and measuring each part is a quarter of the work.
    # HoloViews fails on an unmeasured area.
    measured = isinstance(element, hv.Area | hv.Rectangles)
    return element.opts(**options, apply_ranges=measured, backend=backend)


def _bokeh(mark: Mark) -> dict[str, Any]:
    match mark:
        case Lines():
            line = {"line_color": mark.colour, "line_width": mark.width, "line_dash": mark.dash}
            return line | {"line_alpha": mark.alpha}
        case Band():
            return {"fill_color": mark.colour, "fill_alpha": mark.alpha}
        case Points() | Boxes():
            shape: dict[str, Any] = {"fill_color": mark.colour, "line_color": mark.edge}
            shape |= {"line_width": mark.edge_width}
            shape |= {"fill_alpha": mark.alpha, "line_alpha": mark.alpha}
            if isinstance(mark, Boxes):
                return shape | {"line_dash": mark.dash}
            return shape | {"marker": mark.marker, "size": mark.size}
        case Labels():
            across, up = mark.side
            return {
                "text": mark.text,
                "text_font": {"value": style.FONT},
                "text_font_size": f"{mark.size}px",
                "text_color": style.INK,
                "text_align": ("right", "center", "left")[across + 1],
                "text_baseline": ("top", "middle", "bottom")[up + 1],
                "x_offset": _LABEL_OFFSET * across,
                "y_offset": -(2 if across else _LABEL_OFFSET + 2) * up,
                "background_fill_color": "#ffffffc0" if mark.backed else None,
                "padding": 1,
            }
    assert isinstance(mark, Rule)
    return {"line_color": style.INK, "line_alpha": 0.6, "line_width": 1, "line_dash": mark.dash}


def _matplotlib(mark: Mark) -> dict[str, Any]:
    """Bokeh's properties, as Matplotlib calls and measures them."""
    look = _bokeh(mark)
    if isinstance(mark, Labels):
        options = {
            "size": _POINTS * mark.size,
            "color": style.INK,
            "horizontalalignment": look["text_align"],
            "verticalalignment": look["text_baseline"].replace("middle", "center"),
            "offset": (_POINTS * look["x_offset"], -_POINTS * look["y_offset"]),
        }
        if mark.backed:
            options["bbox"] = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.6}
        return options
    options = {
        "alpha": look.get("line_alpha", mark.alpha),
        "linewidth": _POINTS * look.get("line_width", 0),
        "ls": _DASHES[look.get("line_dash", "solid")],
    }
    if isinstance(mark, Lines | Rule):
        return options | {"color": look["line_color"]}
    fill = "none" if look["fill_color"] is None else look["fill_color"]
    if isinstance(mark, Points):
        # Bokeh's dot is a quarter of its size.
        size = (_POINTS * look["size"] / (4 if mark.marker == "dot" else 1)) ** 2
        shape = {"marker": _MARKERS[look["marker"]], "s": size}
        return options | shape | {"facecolors": fill, "edgecolors": look["line_color"]}
    return options | {"fc": fill, "ec": look.get("line_color") or "none"}


def _by_marker(mark: Mark) -> Iterator[Mark]:
    """Matplotlib takes one shape for all the points of an element."""
    if not isinstance(mark, Points):
        yield mark
        return
    names = "colour", "edge", "marker", "size", "edge_width"
    looks = list(
        zip(*(np.broadcast_to(getattr(mark, x), len(mark.x)).tolist() for x in names), strict=True)
    )
    for look in dict.fromkeys(looks):
        here = np.array([one == look for one in looks])
        x, y = np.asarray(mark.x)[here], np.asarray(mark.y)[here]
        yield replace(mark, x=x, y=y, **dict(zip(names, look, strict=True)))


def _finish_glyph(properties: dict[str, Any], plot: Any, element: Any) -> None:
    plot.handles["glyph"].update(**properties)


def _finish_artists(properties: dict[str, Any], plot: Any, element: Any) -> None:
    from matplotlib.transforms import offset_copy

    axes, artists = plot.handles["axis"], plot.handles.get("artist") or plot.handles["annotations"]
    properties = dict(properties)
    if offset := properties.pop("offset", None):
        moved = offset_copy(axes.transData, axes.figure, offset[0], offset[1], units="points")
        properties |= {"transform": moved, "clip_on": True, "zorder": 1000}
    for artist in artists if isinstance(artists, list) else [artists]:
        artist.set(**properties)


def _colours(basemap: Basemap, layer: Layer, backend: Backend, geo: ModuleType) -> Iterator[Any]:
    if layer.values is None or layer.scale is None:
        return
    quantity = hv.Dimension("value", label=layer.quantity or "Value", unit=layer.unit or None)
    options: dict[str, Any] = {
        "cmap": list(style.palette(layer.scale.colours)),
        "clim": (layer.scale.low, layer.scale.high),
    }
    if layer.cells is None:
        element = _mesh(basemap, layer.values, quantity, geo)
    else:
        # As polygons, a site's cells take HoloViews seconds. So they are one row of a mesh, in
        # which an empty face leads from each cell to the next.
        corners = mercator.unproject(layer.cells.xs, layer.cells.ys)
        lon, lat = (np.stack([x[:, [0, 1]].ravel(), x[:, [-1, 2]].ravel()]) for x in corners)
        faces = np.column_stack([layer.values, np.full(layer.values.size, np.nan)]).ravel()
        # GeoViews would take these corners for centres.
        element = hv.QuadMesh((lon, lat, faces[None, :-1]), ["lon", "lat"], [quantity])
    if backend == "bokeh":
        options |= {"colorbar": True, "tools": ["hover"], "line_color": None}
    else:
        # Edges in the cell's own colour close the seams between cells.
        seams = {"edgecolor": "face", "linewidth": 0.1} if layer.cells else {}
        options["hooks"] = [partial(_finish_artists, {"rasterized": True, **seams})]
    yield element.opts(**options, backend=backend)


def _mesh(basemap: Basemap, values: Any, quantity: Any, geo: ModuleType) -> Any:
    grid = basemap.grid
    return geo.QuadMesh((grid.lon, grid.lat, basemap.laid_out(values)), ["lon", "lat"], [quantity])


def _land(land: shapely.Geometry, view: Box, backend: Backend, geo: ModuleType) -> Any:
    near = shapely.clip_by_rect(land, *view.padded(max(view.size_km) / 4))
    parts = shapely.get_parts(
        shapely.orient_polygons(near.simplify((view.east - view.west) / 1500))
    )
    parts = parts[shapely.area(parts) > ((view.east - view.west) / 700) ** 2]
    shores = [shapely.get_coordinates(part.exterior) for part in parts]
    # One shape of many parts is far quicker than many shapes.
    lon, lat = (joined([shore[:, axis] for shore in shores])[:-1] for axis in range(2))
    holes = [[shapely.get_coordinates(ring) for ring in part.interiors] for part in parts]
    shapes = [{"lon": lon, "lat": lat, "holes": holes}] if shores else []
    if backend == "bokeh":
        look = {"fill_color": style.LAND, "line_color": style.SHORE, "line_width": 0.6}
    else:
        look = {"fc": style.LAND, "ec": style.SHORE, "linewidth": 0.35}
    return _with_options(geo.Polygons(shapes, ["lon", "lat"]), look, backend)
