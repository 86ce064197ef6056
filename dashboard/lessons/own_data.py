"""The second lesson, on the Blend page."""

from collections import deque

from blending.core.settings import Settings
from blending.methods.etkf import Etkf
from blending.runs.run import Run
from blending.scores.validation import Kind, Validation
from dashboard.lessons.lesson import Lesson, Live, Step, change, require
from dashboard.pages.blend import results
from dashboard.pages.blend.choices import Blending, View, run_of

_CAUTIOUS = 0.5


def _start() -> dict[str, Settings]:
    return {
        "run": Blending(method="etkf", sites="ANYR"),
        "view": View(site="ANYR"),
        "etkf": Etkf(rep_error=_CAUTIOUS, calibrate=False),
    }


def _run(live: Live) -> tuple[Run, str, str]:
    """With the site that it blends, and the one that it does not."""
    run = run_of(live.case, live.choices)
    require(isinstance(run.method, Etkf) and len(run.sites) == 1, "the ETKF with one site blended")
    (other,) = set(run.case.sites) - set(run.sites)
    return run, run.sites[0], other


def _scores(run: Run, live: Live) -> Validation:
    return deque(results.validations(run, live.progress), maxlen=1).pop()


def _fit_and_skill(live: Live) -> str:
    run, own, other = _run(live)
    cautious = Run.of(run.case, run.method.with_tuned(_CAUTIOUS), run.sites)
    before, after = _scores(cautious, live), _scores(run, live)

    def misfit(site: str, kind: Kind) -> str:
        return change(
            before[site, kind].blended.mean_hourly_rms, after[site, kind].blended.mean_hourly_rms
        )

    name = run.case.site_name
    return (
        f"From ε = {_CAUTIOUS:g} to {run.method.tuned_at(own):g}\xa0m/s, the misfit at {name(own)} "
        f"{misfit(own, 'dependent')}. At {name(other)}, which the blend has not seen, it "
        f"{misfit(other, 'independent')}."
    )


def _best(live: Live) -> str:
    run, own, other = _run(live)
    sweep = deque(results.sweeps(run, live.progress), maxlen=1).pop()
    curves, name = sweep.to_xarray().sel(assimilated=own), run.case.site_name
    fitted, judged = (float(curves.sel(scored_at=site).idxmin()) for site in (own, other))
    present = _scores(run, live)[other, "independent"].blended.mean_hourly_rms
    return (
        f"Its own radials would choose ε = {fitted:g}\xa0m/s for {name(own)}. {name(other)} "
        f"chooses {judged:g}, where the misfit is {curves.sel(scored_at=other).min():.3f}\xa0m/s. "
        f"At your ε of {run.method.tuned_at(own):g} it is {present:.3f}."
    )


LESSON = Lesson(
    "Why fitting your own data proves nothing",
    "Blend",
    "sunda",
    _start,
    [
        Step(
            r"""
            The blend moves the model toward the radials $\mathbf{y}$, as far as their error
            $\mathbf{R}$ allows:

            $$\mathbf{x}_a = \mathbf{x}_b + \mathbf{K} (\mathbf{y} - \mathbf{H} \mathbf{x}_b)$$

            $$\mathbf{K} = \mathbf{P} \mathbf{H}^\mathrm{T}
            (\mathbf{H} \mathbf{P} \mathbf{H}^\mathrm{T} + \mathbf{R})^{-1}$$

            $$\mathbf{R} = \mathbf{D} + \varepsilon^2 \mathbf{I}$$

            The instrument reports $\mathbf{D}$, but we choose $\varepsilon$: the size of what the
            radar sees and the grid cannot hold. Only Anyer is blended now, with a cautious
            $\varepsilon$. Labuan watches the same sea.
            """,
            r"""
            Trust Anyer fully, with $\varepsilon = 0$. What happens to the misfit at Anyer, and
            what at Labuan?
            """,
            control="Representativity error",
            cites=["map1"],
        ),
        Step(
            """
            The curve “Site blended” is the misfit at Anyer. The blend was built to make it small,
            and does so by bending the currents to the radar’s noise and to eddies smaller than the
            grid.

            Labuan’s noise is its own, so its score improves only if the currents do. The page calls
            that score “Site withheld”. In the paper, the two are dependent and independent.
            """,
            sets={"etkf": {"rep_error": 0}},
            answer=_fit_and_skill,
            cites=["history"],
        ),
        Step(
            r"""
            The first chart under the maps repeats the blend for many values of $\varepsilon$, and
            scores each by

            $$\mathrm{RMS} = \sqrt{\overline{(\mathbf{y} - \mathbf{H} \mathbf{x}_a)^2}}$$

            Switch “Site shown” to see the curves at either radar.
            """,
            r"Which $\varepsilon$ would you publish, and which curve is your evidence?",
            sets={"view": {"site": "LABU"}},
            control="Site shown",
            cites=["curve"],
        ),
        Step(
            r"""
            Only data that were withheld can choose a setting. And once they have chosen it, they
            flatter it a little too: Auto-tune on the Compare page keeps a further set for
            the last word.

            Your turn: move $\varepsilon$ to the best value. Then blend Labuan alone. Does it want
            the same?
            """,
            answer=_best,
            control="Representativity error",
            cites=["curve"],
        ),
    ],
)
