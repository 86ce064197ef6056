"""What `compare` and `tune` share: the options that withhold radials."""

import argparse

from blending.cli.options import BEST
from blending.core.times import stamp
from blending.errors import SeablendError
from blending.experiments.compare.holdout import Holdout
from blending.scores.withholding import Withholding


def add_withholding_options(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    declared = Withholding.declared()
    for flag, key, metavar in (
        ("--withhold", "scheme", "SCHEME"),
        ("--site", "site", "SITE"),
        ("--hours", "hours", "N"),
        ("--gap-seed", "seed", "N"),
    ):
        setting = declared[key]
        more = (
            " Several with commas, or 'all'. future: forecasts from many starts."
            if several and key == "scheme"
            else ""
        )
        default = f" (default: {setting.default})" if setting.default else ""
        parser.add_argument(
            flag, metavar=metavar, default=setting.default, help=setting.doc + more + default
        )


def withholding_from(options: argparse.Namespace, scheme: str) -> Withholding:
    if options.rep_error == BEST:
        raise SeablendError(
            f"--rep-error {BEST} would see the withheld radials. Use `seablend tune`, or "
            "`seablend compare --tune`."
        )
    return Withholding.from_values(
        {"scheme": scheme, "site": options.site, "hours": options.hours, "seed": options.gap_seed}
    )


def holdout_fields(holdout: Holdout) -> dict[str, object]:
    times = holdout.test.given.times
    return {
        "scheme": holdout.settings.scheme,
        "site": holdout.settings.site or None,
        "start": stamp(times[0]),
        "end": stamp(times[-1]),
        "withheld": holdout.test.withheld.count,
        "noise_floor": holdout.noise_floor,
    }
