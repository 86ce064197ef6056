"""A time slider that can play."""

from collections.abc import Callable

import numpy as np
import panel as pn
import panel_material_ui as pmui
import param
from panel.custom import JSComponent
from panel.viewable import Viewable, Viewer

from blending.core.arrays import Times
from blending.core.times import stamp
from dashboard.widgets.controls import Control, button


class Clock(JSComponent):
    """The browser answers each `beat` after a pause, so a slow one is never sent a backlog."""

    beat = param.Integer(0)
    answered = param.Integer(0)

    _esm = """
    export function render({model}) {
      model.on("beat", () => setTimeout(() => { model.answered = model.beat }, 100))
    }
    """


class Player(Viewer):
    """`ready` says whether the last frame has been drawn, so that play never runs ahead."""

    hour = param.Integer(0)

    def __init__(
        self,
        times: Times,
        hour: int,
        ready: Callable[[], bool],
        marks: dict[int, str] | None = None,
        label: Callable[[int], str] | None = None,
    ) -> None:
        super().__init__(hour=hour)
        self._times, self._ready = times, ready
        self.label = label or (lambda hour: f"Time: {stamp(times[hour])} UTC")
        self.slider = pmui.IntSlider(
            label=self.label(hour),
            start=0,
            end=max(len(times) - 1, 1),
            value=hour,
            disabled=len(times) == 1,
            show_value=False,
            tooltips=False,
            description="The time of the maps. The arrow keys move it by one step.",
            marks=[{"value": at, "label": text} for at, text in (marks or {}).items()] or False,
            sx={
                "& .MuiSlider-root": {"mb": 0},
                "& .MuiSlider-markLabel": {"top": -14, "fontSize": 12},
            },
            size="small",
            sizing_mode="stretch_width",
            margin=(0, 12, 0, 8),
        )
        self._button = button(
            "Play",
            "steps through time, as fast as the maps are drawn.",
            lambda: self.pause() if self._playing else self._play(),
            width=70,
            align="center",
            margin=(0, 4, 0, 12),
            disabled=len(times) == 1,
        )
        self._clock, self._playing = Clock(width=0, height=0, margin=0), False
        self._clock.param.watch(lambda event: self._advance(), "answered")
        self._control = Control(self.slider, self._moved)

    def __panel__(self) -> Viewable:
        parts = self._button, self.slider, self._clock
        return pn.Row(*parts, styles={"min-width": "340px"}, height=52, sizing_mode="stretch_width")

    def go_to(self, hour: int) -> None:
        self.slider.value = min(hour, len(self._times) - 1)

    def go_near(self, time: np.datetime64) -> None:
        self.go_to(int(abs(self._times - time).argmin()))

    def pause(self) -> None:
        self._playing, self._button.label = False, "Play"

    def _play(self) -> None:
        self._playing, self._button.label = True, "Pause"
        self._advance()

    def _advance(self) -> None:
        if self._playing:
            if self._ready():
                self.go_to((self.hour + 1) % len(self._times))
            self._clock.beat += 1

    def _moved(self, hour: int) -> None:
        self.hour = min(max(hour, 0), len(self._times) - 1)
        self.slider.label = self.label(self.hour)
