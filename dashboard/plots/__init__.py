"""Figures that are built once and then updated column by column."""

from pathlib import Path


def _scripts(*names: str) -> str:
    return "".join(Path(__file__).with_name(f"{name}.js").read_text("utf-8") for name in names)


PAINTING_SCRIPTS = _scripts("painter", "frames")
MAP_SCRIPTS = PAINTING_SCRIPTS + _scripts("flow", "large_map")
