"""A workshop's twin: another sea in Monterey Bay, where one radar is much noisier than it reports.

Its noise is shared by neighbouring bearings, so a blend cannot average it out.
"""

from dataclasses import replace

import numpy as np

from blending.compute.progress import Progress
from blending.core.radials import Radials
from blending.ocean.noise import red_noise
from blending.ocean.twins import monterey
from blending.ocean.twins.twin import Definition, Twin

NOISY_SITE = "MLML"
# Chosen so that trusting all radars alike, as the defaults do, is clearly wrong.
NOISE_M_S, NOISE_WIDTH_DEGREES = 0.15, 40


def build(case: Definition, progress: Progress) -> Twin:
    twin, rng = monterey.build(case, progress), np.random.default_rng(case.seed + 1)
    radials = (_noisy(one, rng) if one.site == NOISY_SITE else one for one in twin.radials)
    return replace(twin, radials=tuple(radials))


def _noisy(radials: Radials, rng: np.random.Generator) -> Radials:
    by_heading = red_noise(rng, 360, NOISE_WIDTH_DEGREES, count=len(radials.times))
    noise = NOISE_M_S * by_heading[radials.heading.astype(int) % 360].T
    return replace(radials, velocity=(radials.velocity + noise).astype(np.float32))
