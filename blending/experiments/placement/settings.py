"""The settings of a placement of radars."""

from collections.abc import Iterable, Mapping
from typing import Self

import param

from blending.core.places import Position, place_in, places_in
from blending.core.settings import Choice, Quantity, Settings
from blending.errors import SeablendError
from blending.experiments.placement.sea import MOST_MEMBERS

NAMES = "ABCDEF"
AUTO = "auto"


class Network(Settings):
    """Where the simulated radars stand, and how well they measure."""

    sites = param.String(
        AUTO,
        label="Radars at (° lon, lat; …)",
        doc="Degrees east and north of each radar, which is moved to the nearest coast.",
    )
    range_km = Quantity(
        None,
        bounds=(5, 300),
        unit="km",
        label="Range",
        doc="How far each radar sees; by default as far as the case’s own, or to suit the area.",
    )
    noise = Quantity(
        0.05,
        bounds=(0.005, 0.5),
        softbounds=(0.005, 0.2),
        step=0.005,
        unit="m/s",
        label="Radar noise",
        doc="Standard deviation of the white noise on each radial.",
    )

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Self:
        network = super().from_values(values)
        if len(network.positions() or ()) > len(NAMES):
            raise SeablendError(f"At most {len(NAMES)} radars can be placed. Remove one first.")
        return network

    def positions(self) -> list[Position] | None:
        """None leaves the choice to the sea."""
        return None if self.sites.strip().lower() == AUTO else places_in(self.sites)


class Gain(Settings):
    """How radials become a correction."""

    rep_error = Quantity(
        0.1,
        bounds=(0, 10),
        softbounds=(0, 0.5),
        step=0.005,
        unit="m/s",
        label="Representativity error",
        doc="Added to the radars’ noise in the blend. The larger, the less a radial counts.",
    )
    members = param.Integer(
        None,
        bounds=(2, MOST_MEMBERS),
        label="Ensemble size",
        doc="Number of members, at most the model times that lie outside the truth’s hours.",
    )
    localisation = Quantity(
        None,
        bounds=(5, 1000),
        unit="km",
        label="Localisation radius",
        doc="Distance beyond which a radial corrects nothing.",
    )
    seed = param.Integer(
        0, bounds=(0, 2**31), label="Seed", doc="Draws the members and the radars’ noise."
    )


class Probe(Settings):
    """The single radial whose footprint is shown."""

    at = param.String(
        AUTO,
        label="Radial at (° lon, lat)",
        doc="Degrees east and north of a place at sea. A click on a map sets it too.",
    )
    radar = Choice(
        list(NAMES), label="Measured by radar", doc="The radial lies along the line to this radar."
    )
    misfit = Quantity(
        0.2,
        bounds=(-0.4, 0.4),
        step=0.02,
        unit="m/s",
        label="Radial minus first guess",
        doc="How much faster the radar sees the water approach than the first guess has it.",
    )

    @classmethod
    def from_values(cls, values: Mapping[str, object]) -> Self:
        probe = super().from_values(values)
        probe.position()
        return probe

    def position(self) -> Position | None:
        """None leaves the choice to the radar."""
        return None if self.at.strip().lower() == AUTO else place_in(self.at)


def written(positions: Iterable[Position]) -> str:
    return "; ".join(f"{lon:.3f}, {lat:.3f}" for lon, lat in positions)
