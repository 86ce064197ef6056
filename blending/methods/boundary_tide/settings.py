"""Settings of the ensemble, which takes model runs, and of the weighting, which does not."""

import param

from blending.core.settings import Choice, Quantity, Settings

KINDS = ("totals", "radials", "altimetry")


class Prior(Settings):
    """The perturbations of the boundary tide."""

    members = param.Integer(
        51,
        bounds=(5, 101),
        label="Ensemble size",
        doc="Runs of the model. They carry one error mode fewer than their number.",
    )
    length_km = Quantity(
        30.0,
        bounds=(3, 300),
        softbounds=(5, 150),
        unit="km",
        label="Smoothness length",
        doc="L: along the boundary, waves shorter than 2π times this are held back.",
    )
    size = Quantity(
        0.1,
        bounds=(0.01, 1),
        softbounds=(0.02, 0.5),
        unit="m",
        label="Perturbation size",
        doc="The RMS amplitude of a perturbation's elevation along the open boundary.",
    )
    constituents = param.String(
        "M2",
        label="Constituents",
        doc="The constituents to correct, with commas. The record must be able to separate them.",
    )
    seed = param.Integer(
        0, bounds=(0, 9999), label="Seed", doc="Picks the random rotation that mixes the modes."
    )


class Weighting(Settings):
    """Which observations correct the boundary, and how far each kind is trusted."""

    radar = Choice(
        ["totals", "radials", "none"],
        label="Radar data",
        doc="Assimilate total vectors as the paper does, each site's radials, or neither.",
    )
    s_hf = Quantity(
        0.2,
        bounds=(0.001, 10),
        softbounds=(0.002, 3),
        unit="m/s",
        label="Radar error, S_HF",
        doc="The representativity error of totals: what no boundary tide could explain in them.",
    )
    s_radial = Quantity(
        0.2,
        bounds=(0.001, 10),
        softbounds=(0.002, 3),
        unit="m/s",
        label="Radial error, S_HF",
        doc="The representativity error of radials.",
    )
    altimetry = param.Boolean(
        True, label="Altimetry", doc="Assimilate the M2 elevation that altimeters give."
    )
    s_eot = Quantity(
        0.01,
        bounds=(0.0005, 10),
        softbounds=(0.001, 0.5),
        unit="m",
        label="Altimetry error, S_EOT",
        doc="The error of the real and of the imaginary part of the altimetric M2 elevation.",
    )

    @property
    def radar_setting(self) -> str:
        """The name of the error that goes with the chosen radar data."""
        return "s_radial" if self.radar == "radials" else "s_hf"

    @property
    def kinds(self) -> list[str]:
        """Of the observations that are used."""
        kinds = [] if self.radar == "none" else [self.radar]
        if self.altimetry:
            kinds.append("altimetry")
        return kinds

    def error_of(self, kind: str) -> float:
        return float((self.s_hf, self.s_radial, self.s_eot)[KINDS.index(kind)])
