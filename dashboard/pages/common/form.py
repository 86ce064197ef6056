"""Widgets that change one group of a page's choices, and follow it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import panel_material_ui as pmui

from dashboard.pages.common.page import Page
from dashboard.widgets.controls import BOXED, Control, control_for


class Form:
    """`changed` takes a key and its value, where a change means more than `Page.choose`."""

    def __init__(
        self, page: Page, group: str, changed: Callable[[str, Any], None] | None = None
    ) -> None:
        self._page, self._group = page, group
        self._changed = changed or (lambda key, value: page.choose(group, **{key: value}))
        self._controls: dict[str, Control] = {}

    @property
    def chosen(self) -> Any:
        return self._page.choices[self._group]

    def control(self, key: str, setting: Any = None, **wording: Any) -> Any:
        """`setting` replaces the declaration, to give a slider another range."""
        setting, value = setting or self.chosen.param[key], getattr(self.chosen, key)
        self._controls[key] = control_for(setting, value, partial(self._changed, key), **wording)
        return self._controls[key].widget

    def controls(self, first: Sequence[str], **wording: Any) -> tuple[list[Any], list[Any]]:
        """The widgets of these settings, and of the others. `wording` is `control`'s, by key."""
        widgets = {key: self.control(key, **wording.get(key, {})) for key in self.chosen.declared()}
        return [widgets.pop(key) for key in first], list(widgets.values())

    def __getitem__(self, key: str) -> Any:
        return self._controls[key].widget

    def select(self, key: str) -> pmui.Select:
        """A list whose entries are given to `follow`."""
        setting = self.chosen.param[key]
        widget = pmui.Select(label=setting.label, description=setting.doc, size="small", **BOXED)
        self._controls[key] = Control(widget, partial(self._changed, key))
        return widget

    def show(self, key: str, value: object, options: object) -> None:
        self._controls[key].show(value, options=options)

    def follow(self, **options: Mapping[str, str]) -> None:
        """`options` are the lists' values by label. The first stands in for an unlisted one."""
        for key, control in self._controls.items():
            value = getattr(self.chosen, key)
            if key not in options:
                control.show(value)
                continue
            listed = list(options[key].values())
            self.show(key, value if value in listed else listed[0], dict(options[key]))
