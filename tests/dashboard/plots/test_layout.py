import panel as pn
from bokeh.document import Document
from bokeh.events import Tap
from bokeh.plotting import figure

from dashboard.plots.layout import PlotRow


def test_a_plot_that_has_left_the_screen_and_come_back_still_takes_clicks():
    plot, clicks, document = figure(), [], Document()
    plot.on_event(Tap, lambda event: clicks.append(event.x))
    row = PlotRow([plot], "100px")
    region = pn.Column(row)
    region.server_doc(document)
    region.objects = []
    region.objects = [row]
    document.callbacks.trigger_event(Tap(plot, x=3.0, y=0.0))
    assert clicks == [3.0]
