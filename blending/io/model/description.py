"""What was taken from a model's files, so that a user can see a misreading."""

from typing import NamedTuple

from blending.core.currents import Currents
from blending.core.times import HOUR, span, typical_step


class Description(NamedTuple):
    family: str
    variables: str
    level: str
    rotation: str

    def rows(self, currents: Currents) -> list[tuple[str, str]]:
        hours, count = typical_step(currents.times) / HOUR, len(currents.times)
        return [
            *zip(("Family", "Variables", "Level", "Rotation"), self, strict=True),
            ("Area", str(currents.grid.box)),
            ("Period", f"{span(currents.times)} UTC"),
            ("Step", f"{hours:.4g} h, {count} times" if count > 1 else "one time"),
            ("Sea points", str(currents.grid.size)),
        ]
