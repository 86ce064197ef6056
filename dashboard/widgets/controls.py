"""Widgets derived from the declaration of a setting."""

import math
from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param

from blending.core.settings import PerSite, Quantity
from dashboard.patches.bokeh import report_at_once

COMPACT: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (4, 12)}
BOXED: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": (10, 12)}
_VIEW_BUTTONS = {
    "& button": {"textTransform": "none", "px": 1.5, "whiteSpace": "nowrap", "fontSize": 13}
}
_HEADING = {"justifyContent": "space-between", "fontSize": 14, "px": 0}
_RUNGS = (1, 1.5, 2, 3, 5, 7)


def _as_one_message(change: Callable[..., None], *arguments: object) -> None:
    """Sent singly, the changes of widgets would overtake those of plots, and each be painted."""
    with pn.io.hold(policy="collect"):
        change(*arguments)


class Control:
    """A widget that reports what the visitor does, and stays silent when the page sets it."""

    def __init__(self, widget: Any, changed: Callable[[Any], None]) -> None:
        self.widget = widget
        self._changed = changed
        self._silent = False
        report_at_once(widget)
        widget.param.watch(self._report, "value")

    def show(self, value: Any, **widget_settings: Any) -> None:
        self._silent = True
        try:
            self.widget.param.update(**widget_settings)
            self._set(value)
        finally:
            self._silent = False

    @property
    def is_slider(self) -> bool:
        return self.is_continuous or self.values is not None

    @property
    def is_continuous(self) -> bool:
        return isinstance(self.widget, pmui.FloatSlider)

    @property
    def values(self) -> list[Any] | None:
        """Of a slider whose positions are the numbers of its rungs."""
        return None

    @property
    def position(self) -> float:
        """Of a slider, as the browser holds it."""
        return self.widget.value

    @property
    def lowest(self) -> float:
        return self.widget.start

    def value_at(self, position: float) -> Any:
        return position if self.values is None else self.values[int(position)]

    def neighbours(self) -> list[float]:
        """The positions one step away."""
        slider = self.widget
        steps = (round(slider.value + way * slider.step, 9) for way in (-1, 1))
        return [position for position in steps if slider.start <= position <= slider.end]

    def _set(self, value: Any) -> None:
        slider = self.widget
        if isinstance(slider, pmui.FloatSlider):
            slider.param.update(start=min(slider.start, value), end=max(slider.end, value))
        self.widget.value = value

    def _meaning(self, shown: Any) -> Any:
        return shown

    def _report(self, event: param.parameterized.Event) -> None:
        if not self._silent:
            _as_one_message(self._changed, self._meaning(event.new))


class SiteValues(Control):
    """A text box for SITE=VALUE pairs."""

    def _set(self, value: Any) -> None:
        self.widget.value = ",".join(f"{site}={number:g}" for site, number in value.items())

    def _meaning(self, shown: Any) -> Any:
        return shown.strip() or {}


class Ladder(Control):
    """A slider over round values that are evenly spaced in their logarithm.

    `unset` words the value None: the top rung if `below` gives its size, else the bottom one.
    """

    def __init__(
        self,
        setting: Any,
        changed: Callable[[Any], None],
        unset: str,
        below: float | None,
        **options: Any,
    ) -> None:
        low, high = setting.get_soft_bounds()
        values = (float(f"{rung}e{power}") for power in range(-3, 8) for rung in _RUNGS)
        whole = isinstance(setting, param.Integer)
        self._rungs = {
            f"{value:.10g}": value
            for value in values
            if low <= value <= high
            and value < (below or math.inf)
            and (value.is_integer() or not whole)
        }
        self._words = getattr(setting, "words", ())
        self._rungs |= dict.fromkeys(self._words, math.inf)
        self._unset = unset if setting.allow_None else None
        if self._unset:
            self._rungs[unset] = below or -math.inf
        super().__init__(pmui.DiscreteSlider(options=self._ordered(), **options), changed)

    @property
    def values(self) -> list[Any]:
        return list(map(self._meaning, self._ordered()))

    @property
    def position(self) -> float:
        return self._ordered().index(self.widget.value)

    @property
    def lowest(self) -> float:
        return 0

    def neighbours(self) -> list[float]:
        return [x for x in (self.position - 1, self.position + 1) if 0 <= x < len(self._rungs)]

    def _ordered(self) -> list[str]:
        return sorted(self._rungs, key=self._rungs.__getitem__)

    def _set(self, value: Any) -> None:
        word = self._unset if value is None else value
        if not isinstance(word, str | None):
            word = f"{value:.10g}"
        if word and word not in self._rungs:
            self._rungs[word] = value
            self.widget.options = self._ordered()
        self.widget.value = word

    def _meaning(self, shown: Any) -> Any:
        if shown in self._words:
            return shown
        return None if shown == self._unset else self._rungs[shown]


def control_for(
    setting: Any,
    value: object,
    changed: Callable[[Any], None],
    *,
    label: str | None = None,
    unset: str = "automatic",
    below: float | None = None,
) -> Control:
    unit = getattr(setting, "unit", "")
    text = (label or setting.label) + (f" ({unit})" if unit else "")
    options = {"label": text, "description": setting.doc, "size": "small"}
    if isinstance(setting, param.Boolean):
        control = Control(pmui.Switch(**options, **COMPACT), changed)
    elif isinstance(setting, param.Selector):
        called = getattr(setting, "called", {})
        words = {called.get(word, word): word for word in setting.objects}
        control = Control(pmui.Select(options=words, **options, **BOXED), changed)
    elif isinstance(setting, param.String):
        control = Control(pmui.TextInput(**options, **BOXED), changed)
    elif isinstance(setting, PerSite):
        control = SiteValues(pmui.TextInput(placeholder="SITE=VALUE", **options, **BOXED), changed)
    elif isinstance(setting, Quantity) and setting.step and not setting.allow_None:
        low, high = setting.get_soft_bounds()
        options |= {"start": low, "end": high, "value": low, "step": setting.step}
        control = Control(pmui.FloatSlider(format="0[.][000]", **options, **COMPACT), changed)
    elif setting.bounds[0] > 0:
        control = Ladder(setting, changed, unset, below, **options, **COMPACT)
    else:
        low, high = setting.bounds
        box = pmui.IntInput if isinstance(setting, param.Integer) else pmui.FloatInput
        control = Control(box(start=low, end=high, **options, **BOXED), changed)
    control.show(value)
    return control


def button(label: str, meaning: str, pressed: Callable[[], None], **options: Any) -> pmui.Button:
    """Outlined, unless `options` has another `variant`."""
    sx = {"textTransform": "none"} | options.pop("sx", {})
    widget = pmui.Button(
        label=label, **{"variant": "outlined", "size": "small", "sx": sx} | options
    )
    widget.on_click(lambda event: _as_one_message(pressed))

    def describe(*_: object) -> None:
        # A screen reader says the help in place of the label.
        widget.description = meaning and f"{widget.label}: {meaning}"

    describe()
    widget.param.watch(describe, "label")
    return widget


def view_buttons(setting: Any, changed: Callable[[Any], None]) -> Control:
    """A `Choice` as a row of buttons in a toolbar."""
    options = {"size": "small", "align": "center", "margin": (7, 8, 7, 12), "sx": _VIEW_BUTTONS}
    buttons = pmui.RadioButtonGroup(
        options=list(setting.objects), description=setting.doc, **options
    )
    return Control(buttons, changed)


def view_select(
    setting: Any, options: dict[str, str], changed: Callable[[Any], None], width: int = 140
) -> Control:
    """A list in a toolbar."""
    layout = {"size": "small", "width": width, "align": "center", "margin": (6, 4)}
    select = pmui.Select(label=setting.label, description=setting.doc, options=options, **layout)
    return Control(select, changed)


def folded(title: str, *contents: object) -> pn.Column:
    """A heading that unfolds. The browser builds the contents only then."""
    inside = pn.Column(sizing_mode="stretch_width")

    def toggle() -> None:
        inside.objects = [] if inside.objects else list(contents)
        heading.end_icon = "expand_less" if inside.objects else "expand_more"

    options = {"variant": "text", "end_icon": "expand_more", "sx": _HEADING}
    heading = button(title, "", toggle, **options, **COMPACT)
    return pn.Column(heading, inside, sizing_mode="stretch_width")
