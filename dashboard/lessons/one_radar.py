"""The first lesson, on the Radars page."""

from typing import cast

from blending.experiments.placement.sea import Sea, sea_of
from blending.experiments.placement.trial import NetworkTrial, try_network
from dashboard.lessons.lesson import Lesson, Live, Step, change, percent, require
from dashboard.pages.radars.choices import first_choices, settings_in

_POINT_PINOS, _NEXT_DOOR, _SANTA_CRUZ = "-121.940, 36.635", "-121.915, 36.630", "-122.066, 36.948"


def sea_on_screen(live: Live) -> Sea:
    require(not live.choices["look"].own_model, "the lesson’s own sea")
    sea = sea_of(live.case)
    require(isinstance(sea, Sea), "a case with a model")
    return cast(Sea, sea)


def _trial(live: Live) -> NetworkTrial:
    network, gain, _ = settings_in(live.choices)
    trial = try_network(sea_on_screen(live), network, gain)
    require(trial.sites and trial.sites[0].sees.any(), "a radar A that sees the sea")
    return trial


def _halves(live: Live) -> str:
    trial = _trial(live)
    along, across = trial.along_and_across(trial.sites[0])
    share = along[0] ** 2 / (along[0] ** 2 + across[0] ** 2)
    return (
        f"{percent(share)} of the model’s squared error lies along the beams of radar A. In the "
        f"blend, the error along them {change(*along)}. Across them it {change(*across)}."
    )


def _angles(live: Live) -> str:
    trial = _trial(live)
    _, across = trial.along_and_across(trial.sites[0])
    return (
        f"{percent((trial.seen_by > 1).mean())} of the sea is seen twice, and "
        f"{percent(trial.well_seen.mean())} at good angles. The error across the beams of radar A "
        f"{change(*across)}, and the whole error {change(*trial.rms())}."
    )


LESSON = Lesson(
    "Why one radar sees only half the current",
    "Radars",
    "monterey",
    first_choices,
    [
        Step(
            r"""
            A radar measures the Doppler shift of its echo from the waves. That gives the speed at
            which the water approaches, and nothing else:

            $$u_r = u \sin\theta + v \cos\theta$$

            Here $\theta$ is the heading toward the radar: one equation for the two unknowns $u$
            and $v$. One radar now looks out over Monterey Bay, and its radials correct a model.
            """,
            """
            Split the model’s error into a part along the beams and a part across them. How much
            of each can the blend remove? Write down two guesses.
            """,
            sets={"network": {"sites": _POINT_PINOS}, "gain": {"localisation": 50}},
            cites=["network0"],
        ),
        Step(
            """
            Flow across a beam shifts no frequency. Whatever the blend gains there is inferred:
            neighbouring beams point in slightly different directions, and the ensemble says how
            the currents at two places vary together.

            The GDOP map is empty, because no place has two equations.
            """,
            answer=_halves,
            cites=["network1"],
        ),
        Step(
            r"""
            A second radar gives the second equation. If the beams cross at an angle $\gamma$, the
            error of a radial grows on its way into the vector by the geometric dilution of
            precision:

            $$\mathrm{GDOP} = \frac{\sqrt{2}}{|\sin\gamma|}$$
            """,
            """
            The cheapest place for a second radar is next door to the first, 2 km away. It doubles
            the data. What does it do for the error across the beams?
            """,
            control="Radars at",
            cites=["network1"],
        ),
        Step(
            """
            The two radars look along nearly the same lines, so they measure the same component
            twice. That averages out some noise, and tells little that is new.
            """,
            "Move the second radar across the bay instead. Where will GDOP still be poor?",
            sets={"network": {"sites": f"{_POINT_PINOS}; {_NEXT_DOOR}"}},
            answer=_angles,
            control="Radars at",
            cites=["network1"],
        ),
        Step(
            """
            On the line between the two radars the beams are parallel again, and the GDOP map shows
            a dark band.

            Your turn: click the coast on the left map, or use “Add a radar”. Find the place for a
            third radar that removes the band. Then see in the table further down which of the
            three you could best do without.
            """,
            sets={"network": {"sites": f"{_POINT_PINOS}; {_SANTA_CRUZ}"}},
            answer=_angles,
            control="Add a radar",
            cites=["network0", "network1"],
        ),
    ],
)
