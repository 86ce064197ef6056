"""The blend's map through time, as an MP4 film or a GIF."""

import io
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from PIL import Image

from blending.compute.progress import Progress, reported
from blending.drawing.maps import Maps, Row
from blending.drawing.printing import SINGLE_MAP_WIDTH, rendered
from blending.drawing.scene import scene_of
from blending.reports.subject import Subject
from blending.runs.run import Run

MapAt = Callable[[Run, int], Maps]

FRAMES_PER_SECOND = 5
_PIXELS_ACROSS = {"mp4": 1280, "gif": 720}
_GIF_COLOURS = 96


def write_animation(
    subject: Subject, frames: int, kind: str, path: Path, progress: Progress, map_at: MapAt | None
) -> None:
    """A frame for each time from the subject's on, or for the last ones of the record.

    `map_at` gives each hour's one map, which is otherwise that of the blended current.
    """
    pictures = _pictures(subject.with_forecast(), frames, _PIXELS_ACROSS[kind], progress, map_at)
    first = next(pictures)
    if kind == "gif":
        # One palette for all frames keeps the colour bar from flickering.
        first = first.quantize(_GIF_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        rest = (x.quantize(palette=first, dither=Image.Dither.NONE) for x in pictures)
        first.save(
            path,
            "GIF",
            save_all=True,
            append_images=rest,
            duration=1000 / FRAMES_PER_SECOND,
            loop=0,
        )
        return
    from imageio_ffmpeg import write_frames

    # H.264 needs even sides.
    box = 0, 0, first.width // 2 * 2, first.height // 2 * 2
    options = {
        "fps": FRAMES_PER_SECOND,
        "quality": 7,
        "macro_block_size": 2,
        "output_params": ["-f", "mp4"],
    }
    with closing(write_frames(str(path), box[2:], **options)) as film:
        film.send(None)
        for picture in chain([first], pictures):
            film.send(picture.crop(box).tobytes())


def _pictures(
    subject: Subject, frames: int, pixels: int, progress: Progress, map_at: MapAt | None
) -> Iterator[Image.Image]:
    run, count = subject.run, len(subject.run.case.times)
    hours = np.arange(count)[max(min(subject.hour, count - frames), 0) :][:frames].tolist()
    progress(0.0, "Blending")
    maps = (map_at(run, hour) for hour in hours) if map_at else _blended(run, hours)
    for hour, shown in reported(zip(hours, maps, strict=True), len(hours), progress, "Drawing"):
        rows: list[Row] = [replace(shown, heading=replace(subject, hour=hour).when), subject.source]
        content = rendered(rows, "png", "", pixels / SINGLE_MAP_WIDTH)
        yield Image.open(io.BytesIO(content)).convert("RGB")


def _blended(run: Run, hours: list[int]) -> Iterator[Maps]:
    scene = scene_of(run.case)
    for state in run.method.analyse_for_scores(run.given, np.array(hours)):
        layer = scene.basemap.currents("Blended current (m/s)", state, scene.speed)
        yield Maps(scene.basemap, [layer])
