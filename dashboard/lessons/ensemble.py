"""The third lesson, on the Radars page."""

from blending.experiments.placement.footprint import footprint
from blending.experiments.placement.trial import try_network
from blending.reports.text import listed
from dashboard.lessons.lesson import Lesson, Live, Step, change, percent, require
from dashboard.lessons.one_radar import sea_on_screen
from dashboard.pages.radars.choices import FOOTPRINT, PLACEMENT, first_choices, settings_in

_FAR_KM = 100
_SIZES = (5, 10, 20, 50, 100, 200)
_CLOSE = 0.05


def _far_away(live: Live) -> str:
    sea, (network, gain, probe) = sea_on_screen(live), settings_in(live.choices)
    chosen, whole = (
        footprint(sea, network, one, probe)
        for one in (gain, gain.changed(members=None, localisation=None))
    )
    far = chosen.distance_km > _FAR_KM
    require(probe.misfit, "a radial that differs from the first guess")
    return (
        f"From all {whole.members} members to these {chosen.members}, the mean correction more "
        f"than {_FAR_KM} km from the radial "
        f"{change(whole.speed[far].mean(), chosen.speed[far].mean())}."
    )


def _enough(live: Live) -> str:
    sea, (network, gain, _) = sea_on_screen(live), settings_in(live.choices)
    errors: dict[int, float] = {}
    for size in (*_SIZES, None):
        live.progress(len(errors) / (len(_SIZES) + 1), "")
        trial = try_network(sea, network, gain.changed(members=size))
        guess, errors[trial.members] = trial.rms()
    full = errors[max(errors)]
    enough = min(size for size, error in errors.items() if error <= (1 + _CLOSE) * full)
    return (
        f"The model’s error is {guess:.3f}\xa0m/s. The blend’s is "
        f"{listed([f'{error:.3f} with {size}' for size, error in errors.items()])} members. Of "
        f"these sizes, {enough} is the first within {percent(_CLOSE)} of the largest."
    )


def _localised(live: Live) -> str:
    sea, (network, gain, _) = sea_on_screen(live), settings_in(live.choices)
    require(gain.localisation, "a localisation radius")
    chosen, plain, whole = (
        try_network(sea, network, gain.changed(**other))
        for other in ({}, {"localisation": None}, {"localisation": None, "members": None})
    )
    return (
        f"With {chosen.members} members and a radius of {gain.localisation:g} km, the error "
        f"{change(plain.rms()[1], chosen.rms()[1])}. All {whole.members} members, not localised, "
        f"reach {whole.rms()[1]:.3f}\xa0m/s."
    )


LESSON = Lesson(
    "How large an ensemble must be",
    "Radars",
    "sunda",
    first_choices,
    [
        Step(
            r"""
            The left map shows the correction from a single radial, at the white dot, that differs
            from the model by $d$:

            $$\delta \mathbf{x} = \frac{\mathbf{P} \mathbf{h}^\mathrm{T}}
            {\mathbf{h} \mathbf{P} \mathbf{h}^\mathrm{T} + \sigma^2} \, d$$

            Here $\mathbf{h}$ picks the current along the radar’s beam at that dot, $\sigma$ is the
            radial’s error, and $\mathbf{P}$ is the covariance of the model’s errors, as estimated
            from an ensemble of its states. The numerator thus says how every current varies with
            that radial. Click the sea to try other places.
            """,
            "With only five members, does the correction far from the radial shrink or grow?",
            sets={"look": {"view": FOOTPRINT}},
            control="Ensemble size",
            cites=["footprint0"],
        ),
        Step(
            r"""
            Two currents that have nothing to do with each other still seem correlated in a sample
            of $N$ members, by about

            $$r \approx \frac{1}{\sqrt{N - 1}}$$

            The blend cannot tell chance from physics, and corrects places of which the radial
            knows nothing. Change the seed under “More settings”, and the far pattern changes.
            """,
            """
            How many members does the whole network need to come within 5 % of the error of the
            largest ensemble: 10, 100, or nearly all?
            """,
            sets={"gain": {"members": 5}},
            answer=_far_away,
            control="Ensemble size",
            cites=["footprint0"],
        ),
        Step(
            """
            A correction is a sum of the members’ departures from their mean, so $N$ members offer
            only $N - 1$ patterns. The ensemble is large enough when it holds about as many as the
            error has. That depends on the sea, and not on the number of grid points.
            """,
            """
            Each member of a real forecast system costs a model run. Can ten members do better if
            no radial may correct anything more than 100 km away?
            """,
            sets={"look": {"view": PLACEMENT}, "gain": {"members": 10}},
            answer=_enough,
            control="Localisation radius",
            cites=["network2"],
        ),
        Step(
            r"""
            Localisation multiplies each covariance by a taper $\rho$ that falls to zero with
            distance:

            $$\mathbf{P} \to \rho \circ \mathbf{P}$$

            That cuts off chance correlations, and lets each region combine the members in its own
            way.

            Your turn: find the best radius for 10 members, and then for 200. Why do they differ?
            """,
            sets={"gain": {"localisation": 100}},
            answer=_localised,
            control="Localisation radius",
            cites=["network2"],
        ),
    ],
)
