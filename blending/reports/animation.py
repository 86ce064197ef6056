"""The blend's map through time, as an MP4 film or a GIF."""

import io
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from PIL import Image

from blending.compute.progress import Progress, reported
from blending.reports.basemap import Atlas
from blending.reports.figures import single_map
from blending.reports.layout import rendered
from blending.reports.maps import speed_top
from blending.reports.subject import Subject

FRAMES_PER_SECOND = 5
_PIXELS_ACROSS = {"mp4": 1280, "gif": 720}
_GIF_COLOURS = 96


def write_animation(
    subject: Subject, frames: int, kind: str, path: Path, progress: Progress
) -> None:
    """A frame for each time from the subject's on, or for the last ones of the record."""
    pictures = _pictures(subject.with_forecast(), frames, _PIXELS_ACROSS[kind], progress)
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
    subject: Subject, frames: int, pixels: int, progress: Progress
) -> Iterator[Image.Image]:
    run, count = subject.run, len(subject.run.case.times)
    hours = np.arange(count)[max(min(subject.hour, count - frames), 0) :][:frames]
    progress(0.0, "Blending")
    states, atlas = run.method.analyse_for_scores(run.given, hours), Atlas(run.case, single=True)
    top = speed_top(run.case, atlas, list(states))
    for hour, state in reported(
        zip(hours.tolist(), states, strict=True), len(hours), progress, "Drawing"
    ):
        rows = single_map(replace(subject, hour=hour), atlas, state, top)
        content = rendered(rows, "png", {"Software": None}, pixels / atlas.width, atlas.width)
        yield Image.open(io.BytesIO(content)).convert("RGB")
