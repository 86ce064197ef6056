import numpy as np
from bokeh.models import CustomJS

from blending.drawing.charts import Axis, Chart, Series
from blending.drawing.marks import Points
from dashboard.plots.charts import ChartPane


def drawn(name, y, colour, limits):
    series = [Series("rms", "Blend", "withheld", np.arange(len(y)), np.array(y), "circle")]
    dot = Points("now", [1], [y[1]], colour)
    pane = ChartPane(name)
    pane.show(Chart(f"Of {name}", Axis("Hours"), Axis("RMS", limits=limits), series, [dot]))
    return pane.object.children[0]


def test_charts_of_one_layout_share_no_model_and_no_value():
    first = drawn("first", [3.0, 1.0, 2.0], "#ff0000", (0, 4))
    second = drawn("second", [7.0, 8.0], "#0000ff", (5, 9))
    assert not first.references() & second.references()
    for plot, y, colour, top in ((first, [3, 1, 2], "#ff0000", 4), (second, [7, 8], "#0000ff", 9)):
        by_name = {one.data_source.name: one for one in plot.renderers}
        assert by_name[f"{plot.name}.rms"].data_source.data["y"].tolist() == y
        assert by_name[f"{plot.name}.now"].glyph.fill_color == colour
        assert (plot.title.text, plot.y_range.end) == (f"Of {plot.name}", top)
        assert plot.legend[0].items[0].renderers[0] is by_name[f"{plot.name}.rms"]
        assert [script.args["plot"] for script in plot.select(CustomJS)] == [plot]
