"""What a layer may lay over its map. Each part is built when it is first shown."""

from bokeh import models
from bokeh.plotting import figure

from dashboard.plots import style
from dashboard.plots.chart import Layer

_COLOURS = {"radials": style.SITE, "totals": "#0072b2"}
_VEIL = [f"#ffffff{alpha:02x}" for alpha in range(0, 220, 4)]


class Overlays:
    """Their sources are named `<map>.<overlay>`."""

    def __init__(self, plot: figure, image: models.GlyphRenderer) -> None:
        self._plot, self._image = plot, image
        self._drawn: dict[str, models.GlyphRenderer] = {}

    def show(self, layer: Layer) -> None:
        for name, columns in layer.overlays.items():
            if name not in self._drawn:
                self._drawn[name] = self._added(
                    name, models.ColumnDataSource(dict(columns), name=f"{self._plot.name}.{name}")
                )
            else:
                self._drawn[name].data_source.data = dict(columns)
        for name, renderer in self._drawn.items():
            renderer.visible = name in layer.overlays

    def _added(self, name: str, source: models.ColumnDataSource) -> models.GlyphRenderer:
        plot = self._plot
        if name in _COLOURS:
            return plot.line("x", "y", source=source, color=_COLOURS[name], line_width=1.3)
        if name == "veil":
            place = (getattr(self._image.glyph, key) for key in ("x", "y", "dw", "dh"))
            colours = models.LinearColorMapper(_VEIL, low=0, high=1, nan_color="#00000000")
            return self._under_land(
                plot.image("image", *place, color_mapper=colours, source=source)
            )
        # Bokeh draws no hatching on a shape that has neither fill nor line.
        look = {
            "line_color": style.INK,
            "line_alpha": 0.25,
            "hatch_pattern": "/",
            "hatch_color": style.INK,
            "hatch_alpha": 0.45,
            "hatch_weight": 0.7,
        }
        return self._under_land(plot.multi_polygons("xs", "ys", source=source, color=None, **look))

    def _under_land(self, added: models.GlyphRenderer) -> models.GlyphRenderer:
        others = [one for one in self._plot.renderers if one not in (self._image, added)]
        self._plot.renderers = [self._image, added, *others]
        return added
