"""What a visitor has chosen on one page. A link stores it, and a lesson sets it."""

from collections.abc import Mapping
from typing import Any

import param

from blending.core.settings import Settings
from blending.errors import SeablendError


class PageState(param.Parameterized):
    showing = param.Boolean(True, doc="Whether this is the page on screen.")
    choices: dict[str, Any] = param.Parameter(  # type: ignore[assignment]
        {}, doc="`Settings` in named groups. Widgets and results follow them."
    )

    def choose(self, group: str, **values: object) -> None:
        """Change some settings of a group, or say why not and put the widgets back."""
        self.choose_all({group: values})

    def choose_all(self, groups: Mapping[str, Settings | Mapping[str, object]]) -> None:
        """Replace several groups, or change some of their settings, in one step."""
        try:
            self.choices = self.choices | {
                group: new if isinstance(new, Settings) else self.choices[group].changed(**new)
                for group, new in groups.items()
            }
        except SeablendError as error:
            self.param.trigger("choices")
            self.refuse(str(error))

    def linked(self) -> dict[str, Settings]:
        """The choices that a link holds for this page."""
        return self.choices

    def refuse(self, sentence: str) -> None:
        raise NotImplementedError
