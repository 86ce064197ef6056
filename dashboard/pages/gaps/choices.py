"""What a visitor can choose on the Gaps page."""

from typing import NamedTuple

import param

from blending.core.settings import Choice, Settings
from blending.methods.variational import EofTwoDVar
from blending.prepare.gaps import Gaps
from dashboard.pages.common.page import Page


class View(Settings):
    """What the Gaps page shows."""

    case = param.String("", label="Case", doc="The record over which the gaps are laid.")
    maps = Choice(
        ["Currents", "Radials", "Divergence", "Vorticity", "Ellipses", "Modes"],
        label="Maps",
        doc="What the three maps show.",
    )
    hour = param.Integer(
        None,
        bounds=(0, 10_000_000),
        label="Time",
        doc="The time shown, counted from 0; by default one of the heaviest loss.",
    )


class Chosen(NamedTuple):
    """The groups of `Page.choices`."""

    view: View
    gaps: Gaps
    method: EofTwoDVar

    @property
    def trial_key(self) -> tuple[str, str]:
        """Equal where the results over the whole record are."""
        return self.gaps.key, self.method.key


def chosen_on(page: Page) -> Chosen:
    return Chosen(**page.choices)


def first_choices() -> dict[str, Settings]:
    # A radar's operator may have no model, so the page starts without one.
    return Chosen(View(), Gaps(scenario="all"), EofTwoDVar(first_guess="mean flow"))._asdict()
