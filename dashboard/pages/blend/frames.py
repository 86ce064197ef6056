"""Sends the browser the maps around the present choice, before a slider asks for them."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import param
from panel.custom import JSComponent

from blending.compute.cache import Cache
from blending.compute.progress import Progress, raise_if_cancelled
from blending.drawing.maps import Layer
from blending.errors import SeablendError
from blending.methods.base import Method
from blending.runs.run import Run
from dashboard.jobs import crowd
from dashboard.jobs.background import BackgroundJob, others_are_waiting
from dashboard.plots.frames import PackedLayer, packed
from dashboard.widgets.controls import Control
from dashboard.widgets.player import Player

# The frames of other times take at most this many bytes, and reach this many steps each way.
_BYTES_FOR_TIMES, _MOST_STEPS = 1.5e6, 24
_BYTES_SHARED, _BYTES_PER_MESSAGE = 100e6, 150e3
_SECONDS_OF_REST = 0.3

_shared: Cache[list[PackedLayer]] = Cache(_BYTES_SHARED, lambda row: sum(x.size for x in row))
_numbers = count()


class Slider(NamedTuple):
    """A control, and the method that one of its values makes of the present one."""

    control: Control
    changed: Callable[[Method, Any], Method]


@dataclass(frozen=True, eq=False)
class Frame:
    """The sliders' positions, and the `change` that they make to the `present` run."""

    at: tuple[float, ...]
    present: Run
    hour: int
    change: Callable[[Method], Method] = lambda method: method

    @cached_property
    def run(self) -> Run:
        return replace(self.present, method=self.change(self.present.method))


@dataclass(frozen=True)
class Plan:
    """The frames around one choice. `view` stands for what `layers` draws.

    `settings` come cheap. A step of a slider may take a whole analysis: those of the slider that
    was moved last are `likely`, and the others `costly`.
    """

    view: Hashable
    layers: Callable[[Run, int], list[Layer]]
    now: Frame
    settings: list[Frame]
    likely: list[Frame]
    costly: list[Frame]

    def frames(self, present_layers: Sequence[Layer]) -> list[Frame]:
        """Frames hold no marks, so the time slider waits for the server where marks move."""
        now, last = self.now, len(self.now.present.case.times) - 1
        size = sum(packed(layer).size for layer in present_layers)
        steps = range(1, int(np.clip(_BYTES_FOR_TIMES / size / 2, 1, _MOST_STEPS)) + 1)
        if any(mark.values for layer in present_layers for mark in layer.marks):
            steps = range(0)
        hours = [now.hour + way * step for step in steps for way in (1, -1)]
        times = [Frame((x, *now.at[1:]), now.present, x) for x in hours if 0 <= x <= last]
        return [now, *times[:4], *self.settings, *self.likely, *times[4:], *self.costly]


class FramesAhead(JSComponent):
    """`drawn` says at which positions of which sliders the server's own maps are."""

    drawn = param.Dict({})

    _esm = Path(__file__).with_name("frames.js").read_text("utf-8")

    def __init__(self, job: BackgroundJob, player: Player, maps: list[str]) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._job, self._player, self._maps = job, player, maps
        self._held: dict[str, list[str]] = {}
        self._context: tuple[object, int] = (None, 0)
        self._planned: tuple[Plan, Sequence[Layer]] | None = None
        self._scored: float | None = None
        self._at: tuple[float, ...] = ()
        self._moved_last = 1

    def plan(
        self,
        run: Run,
        sliders: Sequence[Slider],
        view: Hashable,
        layers: Callable[[Run, int], list[Layer]],
        dots: dict[str, list[str]],
    ) -> tuple[Plan, dict[str, Any]]:
        """Of the sliders as they stand now, the main one first. Give the result to `confirm`.

        `dots` are, by chart, the curves along which the main slider moves a dot.
        """
        self._job.cancel()
        hour, method = self._player.hour, run.method
        at = (hour, *(slider.control.position for slider in sliders))

        def moved(number: int, position: float) -> Frame:
            control, changed = sliders[number - 1]
            value, there = control.value_at(position), (*at[:number], position, *at[number + 1 :])
            return Frame(there, run, hour, lambda method: changed(method, value))

        rungs = _rungs(sliders[0].control, method) if sliders else []
        nearest_first = sorted(rungs, key=lambda rung: abs(rung - at[1]))
        steps = {
            number: [moved(number, position) for position in slider.control.neighbours()]
            for number, slider in enumerate(sliders, 1)
            if number > 1 or not rungs
        }
        for number in range(1, min(len(at), len(self._at))):
            if at[number] != self._at[number]:
                self._moved_last = number
        self._at, likely = at, steps.pop(self._moved_last, [])
        settings = [moved(1, rung) for rung in nearest_first if rung != at[1]]
        costly = [frame for frames in steps.values() for frame in frames]
        plan = Plan(view, layers, Frame(at, run, hour), settings, likely, costly)
        widgets = [self._player.slider, *(slider.control.widget for slider in sliders)]
        for widget in widgets:
            widget.tags = widget.tags or [f"slider {next(_numbers)}"]
        # Frames stay valid while the sliders alone move, and their positions keep their meaning.
        unmoved = method
        for control, changed in sliders:
            unmoved = changed(unmoved, control.value_at(control.lowest))
        meanings = [(x.control.widget.tags[0], x.control.values) for x in sliders]
        if (context := (view, run.sites, unmoved.key, meanings)) != self._context[0]:
            self._context = context, next(_numbers)
        return plan, {
            "context": self._context[1],
            "maps": self._maps,
            "sliders": [widget.tags[0] for widget in widgets],
            "at": at,
            "rungs": {"slider": 1, "values": rungs},
            "main": {
                "slider": 1,
                "values": sliders[0].control.values if sliders else None,
                "dots": dots,
            },
        }

    def confirm(self, planned: tuple[Plan, dict[str, Any]], layers: Sequence[Layer]) -> None:
        """The server has drawn these layers."""
        self._planned = planned[0], layers
        self.drawn = planned[1] | {"number": next(_numbers)}
        self._start()

    def stop(self) -> None:
        """The maps on screen have no frames."""
        self._job.cancel()
        self._planned = None
        if self.drawn:
            self.drawn = self.drawn | {"context": next(_numbers)}

    def follow_scores(self, done: float) -> None:
        """The likely steps wait for first scores, and the costly ones for all.

        While the page opens, every frame waits for first scores.
        """
        before, self._scored = self._scored or 0, done
        if before == 0 < done or before < done == 1:
            self._start()

    def _handle_msg(self, message: Any) -> None:
        """The browser has built this component anew, without any frames."""
        self._held = {}
        self._start()

    def _start(self) -> None:
        if self._planned and self._scored is not None and crowd.has_time_for_frames():
            plan, layers = self._planned
            if self._scored < 1:
                plan = replace(plan, likely=plan.likely if self._scored else [], costly=[])
            work = partial(_batches, plan, layers, self.drawn["context"], set(self._held))
            self._job.run(work, self._send, after=_SECONDS_OF_REST)

    def _send(self, batch: "_Batch") -> None:
        self._held = {name: self._held[name] for name in batch.wanted if name in self._held}
        keep, known = list(self._held), {x for layers in self._held.values() for x in layers}
        frames, layers = [], dict[str, Any]()
        for name, frame, row in batch.frames:
            self._held[name] = [layer.name for layer in row]
            layers |= {layer.name: layer.content for layer in row if layer.name not in known}
            time = frame.run.case.times[frame.hour].astype("datetime64[ms]").astype(float)
            about = {"id": name, "context": self.drawn["context"], "at": frame.at, "time": time}
            frames.append(
                about | {"label": self._player.label(frame.hour), "layers": self._held[name]}
            )
        complete = batch.is_last and self._scored == 1
        self._send_msg({"frames": frames, "layers": layers, "keep": keep, "complete": complete})


def _rungs(main: Control, method: Method) -> list[float]:
    """The values between whose frames the browser interpolates, where those come cheap."""
    if not main.is_continuous or not method.hours_are_independent or method.per_site:
        return []
    return [value for value in method.tuned_values if main.widget.start <= value <= main.widget.end]


class _Batch(NamedTuple):
    wanted: list[str]
    frames: list[tuple[str, Frame, list[PackedLayer]]]
    is_last: bool


def _batches(
    plan: Plan, present: Sequence[Layer], context: int, held: set[str], progress: Progress
) -> Iterator[_Batch]:
    """It gives up as soon as other visitors' own work would have to wait."""
    wanted = {f"{context} {frame.at}": frame for frame in plan.frames(present)}
    ready: list[tuple[str, Frame, list[PackedLayer]]] = []
    for name, frame in wanted.items():
        raise_if_cancelled()
        if others_are_waiting():
            return
        if name not in held and (row := _row(plan, frame, present)):
            ready.append((name, frame, row))
        size = sum(layer.size for _, _, row in ready for layer in row)
        if size > _BYTES_PER_MESSAGE or (ready and frame in (*plan.likely, *plan.costly)):
            yield _Batch(list(wanted), ready, False)
            ready = []
    yield _Batch(list(wanted), ready, True)


def _row(plan: Plan, frame: Frame, present: Sequence[Layer]) -> list[PackedLayer]:
    """Empty where the settings are refused, or where more would change than the maps' values."""

    def compute(progress: Progress) -> list[PackedLayer]:
        frame.run.method.check(frame.run.case.problem)
        layers = plan.layers(frame.run, frame.hour)
        alike = list(map(_looks, layers)) == list(map(_looks, present))
        return list(map(packed, layers)) if alike else []

    try:
        key = frame.run.case, plan.view, frame.run.sites, frame.run.method_key, frame.hour
        return _shared.compute(key, compute)
    except (SeablendError, np.linalg.LinAlgError):
        return []


def _looks(layer: Layer) -> object:
    return layer.title, layer.scale, layer.cells, layer.values is None, layer.fading is None
