import asyncio
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import panel
import pytest
from bokeh.document import Document
from panel.io import document as panel_document
from tornado.websocket import WebSocketHandler

from dashboard.patches.bokeh import PANEL_THAT_STRANDS_MESSAGES, patch_bokeh

BEFORE_AND_AFTER = """
import re
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import ColorBar, LinearColorMapper
from bokeh.plotting import figure
from bokeh.protocol import Protocol
from dashboard.patches.bokeh import patch_bokeh

def messages(plot, first):
    events, document = [], plot.document
    document.to_json()
    document.on_change(events.append)
    plot.title.text = "changed"
    plot.scatter([1], [2], name="new").view = plot.renderers[0].view
    sent = [Protocol().create("PATCH-DOC", [event]).content_json for event in events]
    assert len(sent) > 2
    return re.sub(r'"p(\\d+)"', lambda found: str(int(found[1]) - first), str(sent))

def described(theme):
    plot = figure(tools="pan,hover")
    plot.line([1, 2], [3, 4], legend_label="line").glyph.line_dash = "dashed"
    plot.add_layout(ColorBar(color_mapper=LinearColorMapper("Greys3")))
    plot.tags.append("changed in place")
    Document(theme=theme).add_root(plot)
    models = sorted(plot.references(), key=lambda model: int(model.id[1:]))
    first = int(models[0].id[1:])
    Model.__repr__ = lambda model: f"{type(model).__name__} {int(model.id[1:]) - first}"
    return [messages(plot, first)] + [
        repr((model, sorted(model.properties_with_values(include_defaults=all).items())))
        for all in (False, True)
        for model in models
    ]

from bokeh.themes import built_in_themes, default
themes = [default, built_in_themes["dark_minimal"], default]
before = [described(theme) for theme in themes]
patch_bokeh()
assert [described(theme) for theme in themes] == before
assert before[0] != before[1] and len(before[0]) > 25
"""


def test_the_shortcuts_find_the_same_models_and_values_as_bokeh_itself():
    # The patches last as long as the process.
    run = subprocess.run([sys.executable, "-c", BEFORE_AND_AFTER], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.skipif(
    panel.__version__ not in PANEL_THAT_STRANDS_MESSAGES, reason="this Panel needs no patch"
)
def test_a_message_that_is_queued_as_the_one_before_ends_is_sent(monkeypatch):
    document, sent = Document(), []
    connection = Mock(_socket=Mock(spec=WebSocketHandler))
    connection.protocol.create = lambda kind, events: events

    async def queue_two():
        written = asyncio.Future()

        def write(connection, msg):
            sent.extend(msg)
            return [written]

        monkeypatch.setattr(panel_document, "dispatch_tornado", write)
        panel_document.schedule_write_events(document, [connection], ["first"])
        await asyncio.sleep(0)
        written.set_result(None)
        panel_document.schedule_write_events(document, [connection], ["second"])
        await asyncio.sleep(0.05)

    patch_bokeh()
    with ThreadPoolExecutor() as pool:
        pool.submit(asyncio.run, queue_two()).result()
    assert sent == ["first", "second"]
