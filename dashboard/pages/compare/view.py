"""The base class of the Compare page's views."""

from typing import Any

from blending.drawing.scene import Scene
from blending.experiments.compare.comparison import Comparison
from blending.methods.base import Method
from dashboard.pages.common.page import Page
from dashboard.pages.compare.choices import adjusted
from dashboard.widgets.text import LiveText

SETTLE = 0.3


class View:
    """`toolbar` go in the toolbar, and `body` in the body.

    It is `outdated` while the comparison that it was given is not that of the present choices.
    """

    def __init__(self, page: Page, scene: Scene) -> None:
        self.page, self.scene = page, scene
        self.toolbar: list[Any] = []
        self.body: list[Any] = []
        self.text = LiveText(sizing_mode="stretch_width", margin=(4, 24, 12, 24))
        self.showing, self.outdated = False, False

    @property
    def method(self) -> Method:
        return adjusted(self.page.choices)

    def follow(self, comparison: Comparison) -> None:
        """Called while the view is on screen, whenever the choices or the comparison change."""
        raise NotImplementedError

    def pause(self) -> None:
        """Stop what is of no use off screen."""

    def close(self) -> None:
        self.pause()

    def say(self, sentence: str, *, stale: bool = False) -> None:
        if self.showing:
            self.page.notice.say(sentence, stale=stale or self.outdated)
