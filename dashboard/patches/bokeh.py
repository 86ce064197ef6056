"""The few places where Seablend reaches into private parts of Bokeh and Panel.

Each applies only to the releases that it was tested on. Seablend works without them.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import bokeh
import panel
from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.model import util
from panel.io import document as panel_document

# The newest for Python 3.11. Later releases are quick enough as they are.
BOKEH_WITH_SHORTCUTS = ("3.9.2",)
PANEL_WITH_SHORTCUTS = ("1.9.6",)
# Later releases have fixed this themselves.
PANEL_THAT_STRANDS_MESSAGES = ("1.9.4", "1.9.6")

PATCH_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")

_THEMED = "__themed_values__"


@cache
def patch_bokeh() -> None:
    if bokeh.__version__ in BOKEH_WITH_SHORTCUTS:
        _remember_defaults()
        _seek_references_in_given_values()
    if panel.__version__ in PANEL_THAT_STRANDS_MESSAGES:
        _strand_no_message()


def report_at_once(widget: Any) -> None:
    """Panel otherwise waits up to 50 ms for more moves. A job already keeps only the newest."""
    if panel.__version__ in PANEL_WITH_SHORTCUTS:
        widget._debounce = 0


def _remember_defaults() -> None:
    """Bokeh derives and validates a constant default anew at each read: half of an arrival."""
    derive, is_unstable = PropertyDescriptor._get_default, PropertyDescriptor.has_unstable_default
    unstable: dict[tuple[type, str], bool] = {}
    constants: dict[tuple[type, str], object] = {}

    def has_unstable_default(descriptor: PropertyDescriptor, model: HasProps) -> bool:
        key = type(model), descriptor.name
        if key not in unstable:
            unstable[key] = is_unstable(descriptor, model)
        return unstable[key]

    def default(descriptor: PropertyDescriptor, model: HasProps) -> object:
        key = type(model), descriptor.name
        if descriptor.name in vars(model).get(_THEMED, ()):
            return derive(descriptor, model)
        if key in constants:
            return constants[key]
        value = derive(descriptor, model)
        plain = value is None or isinstance(value, str | int | float)
        if plain and not has_unstable_default(descriptor, model):
            constants[key] = value
        return value

    PropertyDescriptor._get_default = default
    PropertyDescriptor.has_unstable_default = has_unstable_default


def _seek_references_in_given_values() -> None:
    """A constant default holds no model, yet Bokeh reads each whenever it walks a document."""
    seek = util.visit_value_and_its_immediate_references

    def visit(value: Any, found: Callable[[Any], None]) -> None:
        if not isinstance(value, HasProps):
            seek(value, found)
            return
        given, made = value._property_values, value._unstable_default_values
        themed = vars(value).get(_THEMED, ())
        for name in value.properties_with_refs():
            if name in given or name in made or name in themed:
                seek(getattr(value, name), found)

    util.visit_immediate_value_references = visit


def _strand_no_message() -> None:
    """A send that ends clears Panel's flag for the next, which then waits for a further change."""
    send = panel_document._dispatch_msgs

    async def send_what_waits(doc: Any) -> None:
        if doc in panel_document._WRITE_MSGS:
            panel_document._WRITE_BLOCK[doc] = True
        await send(doc)

    panel_document._dispatch_msgs = send_what_waits
