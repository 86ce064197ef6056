"""What a visitor chooses on the Blend page. Each method's settings are a group of their own."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import unquote

import param

from blending.core.settings import Choice, Settings
from blending.methods import METHODS, name_of
from blending.reports import maps
from blending.runs.case import Case
from blending.runs.experiment import Experiment
from blending.runs.run import Run

EVERY_SITE = "all"


class Blending(Settings):
    method = Choice(
        list(METHODS), label="Method", doc="Each keeps its settings while another is shown."
    )
    sites = param.String(EVERY_SITE, doc="The sites to blend, with commas. Empty: none.")


class View(Settings):
    maps = Choice(
        [*maps.HOURLY_VIEWS, maps.RMS_VIEW], label="Maps", doc="What the three maps show."
    )
    site = param.String("", label="Site shown", doc="Whose radials, curves and scores are drawn.")
    instrument = param.String(
        "",
        label="Instrument shown",
        doc="Whose series or track is drawn. On the maps, click a ◆ meter or a ● drifter's track.",
    )
    hour = param.Integer(None, bounds=(0, 10**7), doc="The time shown; by default a well-seen one.")


class Overlay(Settings):
    colour = Choice(
        ["speed", "vorticity", "divergence"],
        label="Colour",
        doc="What the colours of the Currents maps show.",
    )
    confidence = param.Boolean(
        False,
        label="Confidence",
        doc="Fades the blend where it is uncertain, and hatches it where under two radars see.",
    )
    radials = param.Boolean(
        False, label="Radials", doc="Red arrows: what the site shown measured along its beams."
    )
    totals = param.Boolean(
        False, label="Totals", doc="Blue arrows: the vectors that the chosen sites give alone."
    )
    instruments = param.Boolean(
        True, label="Instruments", doc="Current meters, and drifters' tracks."
    )


def first_choices(experiment: Experiment) -> dict[str, Settings]:
    # Methods may have been registered since the import.
    Blending.param.method.objects = list(METHODS)
    name = name_of(experiment.method)
    return {
        "run": Blending(method=name, sites=sites_text(experiment.sites)),
        "view": View(),
        "overlay": Overlay(),
        **{other: kind() for other, kind in METHODS.items()},
        name: experiment.method,
    }


def run_of(case: Case, choices: Mapping[str, Any]) -> Run:
    chosen = choices["run"]
    sites = [unquote(site) for site in chosen.sites.split(",") if site]
    return Run.of(case, choices[chosen.method], None if chosen.sites == EVERY_SITE else sites)


def sites_text(sites: Sequence[str] | None) -> str:
    if sites is None:
        return EVERY_SITE
    return ",".join(site.replace("%", "%25").replace(",", "%2C") for site in sites)
