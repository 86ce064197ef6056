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
from bokeh.core.property.singletons import Intrinsic, Undefined
from bokeh.core.property.wrappers import PropertyValueContainer as Container
from bokeh.core.serialization import Ref, Serializer
from bokeh.document.models import DocumentModelManager
from bokeh.model import Model, util
from bokeh.protocol.messages.patch_doc import patch_doc
from bokeh.util import callback_manager
from panel.custom import ReactiveESM
from panel.io import document as panel_document
from panel.util import classproperty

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
        _make_empty_defaults_when_read()
        _read_only_given_values()
        _look_up_references_when_met()
        # It inspects the signature of each of the hundreds of callbacks that Panel registers.
        callback_manager._check_callback = lambda *arguments, **options: None
    if panel.__version__ in PANEL_WITH_SHORTCUTS:
        # Panel looks on disk for each kind of widget's script, hundreds of times for each visitor.
        find = vars(ReactiveESM)["_bundle_path"].f
        ReactiveESM._bundle_path = classproperty(cache(find))  # type: ignore[method-assign]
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
    constants: dict[tuple[type, str, object], object] = {}

    def has_unstable_default(descriptor: PropertyDescriptor, model: HasProps) -> bool:
        key = type(model), descriptor.name
        if key not in unstable:
            unstable[key] = is_unstable(descriptor, model)
        return unstable[key]

    def default(descriptor: PropertyDescriptor, model: HasProps) -> object:
        themed = vars(model).get(_THEMED, {}).get(descriptor.name, ...)
        if isinstance(themed, list | dict):
            return derive(descriptor, model)
        key = type(model), descriptor.name, themed
        if key in constants:
            return constants[key]
        value = derive(descriptor, model)
        plain = value is None or isinstance(value, str | int | float)
        if plain and not has_unstable_default(descriptor, model):
            constants[key] = value
        return value

    PropertyDescriptor._get_default = default
    PropertyDescriptor.has_unstable_default = has_unstable_default


def _make_empty_defaults_when_read() -> None:
    """Bokeh makes and validates a dozen empty lists and dicts for each model, and few are used."""
    made_at_once: dict[type, list[PropertyDescriptor]] = {}

    def is_made_at_once(descriptor: PropertyDescriptor, model: HasProps) -> bool:
        if not descriptor.has_unstable_default(model):
            return False
        default = model._overridden_defaults().get(descriptor.name, descriptor.property._default)
        is_empty = isinstance(default, list | dict | set) and not default
        # Bokeh sends the browser any other kind of default, so that has to exist.
        return not (is_empty and isinstance(descriptor.property.wrap(default), Container))

    def initialise(model: HasProps, **properties: Any) -> None:
        super(HasProps, model).__init__()
        model._property_values = {}
        model._unstable_default_values, model._unstable_themed_values = {}, {}
        for name, value in properties.items():
            if value is not Undefined and value is not Intrinsic:
                setattr(model, name, value)
        if type(model) not in made_at_once:
            descriptors = map(model.lookup, model.properties(_with_props=True))
            made_at_once[type(model)] = [x for x in descriptors if is_made_at_once(x, model)]
        for descriptor in made_at_once[type(model)]:
            if descriptor.name not in properties:
                descriptor._get(model)
        model._initialized = True

    HasProps.__init__ = initialise


def _read_only_given_values() -> None:
    """A constant default holds no model and is not sent, yet Bokeh reads each for both purposes."""
    seek, query = util.visit_value_and_its_immediate_references, HasProps.properties_with_values

    def visit(value: Any, found: Callable[[Any], None]) -> None:
        if not isinstance(value, HasProps):
            seek(value, found)
            return
        with_references = value.properties_with_refs()
        for name, own in (value._unstable_default_values | value._property_values).items():
            if name in with_references and own is not None:
                seek(own, found)

    def values(model: HasProps, **options: bool) -> dict[str, Any]:
        if options != {"include_defaults": False}:
            return query(model, **options)
        given = {*model._property_values, *model._unstable_default_values}
        given.update(vars(model).get(_THEMED, ()))
        return model.query_properties_with_values(
            lambda one: one.name in given and one.serialized, include_defaults=False
        )

    util.visit_immediate_value_references = visit
    HasProps.properties_with_values = values


def _look_up_references_when_met() -> None:
    """For each message, however small, Bokeh first lists all the models that the browser has."""

    class WithLookUp(Serializer):
        def __init__(self, *, models: DocumentModelManager) -> None:
            super().__init__()
            self._models = models

        def get_ref(self, obj: Any) -> Ref | None:
            known = self._models
            if isinstance(obj, Model) and obj.id in known and obj not in known._new_models:
                return obj.ref
            return super().get_ref(obj)

    def create(kind: type[patch_doc], events: list[Any], **metadata: Any) -> patch_doc:
        (document,) = {event.document for event in events}
        serializer = WithLookUp(models=document.models)
        message = kind(kind.create_header(), metadata, {"events": serializer.encode(events)})
        document.models.flush_synced(lambda model: not serializer.has_ref(model))
        message.add_buffers(*serializer.buffers)
        return message

    patch_doc.create = classmethod(create)


def _strand_no_message() -> None:
    """A send that ends clears Panel's flag for the next, which then waits for a further change."""
    send = panel_document._dispatch_msgs

    async def send_what_waits(doc: Any) -> None:
        if doc in panel_document._WRITE_MSGS:
            panel_document._WRITE_BLOCK[doc] = True
        await send(doc)

    panel_document._dispatch_msgs = send_what_waits
