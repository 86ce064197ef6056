"""The options that several commands share, and the experiment that they describe."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path

from blending.errors import SeablendError
from blending.methods import METHODS, method_named, name_of
from blending.methods.etkf import Etkf
from blending.ocean.twins import TWINS
from blending.prepare.pipeline import Preparation
from blending.runs.experiment import DEFAULT_METHOD, Experiment, read_experiment
from blending.runs.inputs import DEFAULT_CASE, FILE_KINDS, Inputs

Command = Callable[[argparse.Namespace], None]
BEST = "best"
PATHS = "files, folders, globs or archives"


def add_paths_option(parser: argparse.ArgumentParser, flag: str, meaning: str) -> None:
    parser.add_argument(
        flag, nargs="+", action="extend", metavar="PATH", default=[], help=f"{meaning}: {PATHS}"
    )


def add_set_option(
    parser: argparse.ArgumentParser, meaning: str = "one of the manual's settings; may be repeated"
) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=meaning)


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object and nothing else"
    )


def add_scheduler_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on this Dask scheduler, such as tcp://127.0.0.1:8786 (default: the local cores)",
    )


def add_extent_options(parser: argparse.ArgumentParser) -> None:
    for key, metavar in (("start", "TIME"), ("end", "TIME"), ("box", "W,S,E,N")):
        parser.add_argument(f"--{key}", metavar=metavar, help=Preparation.param[key].doc)
    # argparse would take a box in the western hemisphere for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def extent_from(options: argparse.Namespace) -> dict[str, str]:
    given = {key: getattr(options, key) for key in ("start", "end", "box")}
    return {key: text for key, text in given.items() if text is not None}


def add_experiment_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "case",
        nargs="?",
        metavar="CASE",
        help=f"a simulated case ({', '.join(TWINS)}) or an experiment .toml; without --radials, "
        f"the default is {DEFAULT_CASE}",
    )
    add_paths_option(parser, "--radials", "your radials or totals")
    add_paths_option(parser, "--model", "your model's currents, if you have any")
    add_paths_option(parser, "--wind", "wind for the dashboard's Data page")
    add_paths_option(parser, "--check", "current meters and drifters, which only score the blend")
    add_extent_options(parser)
    add("--method", metavar="NAME", help=f"{', '.join(METHODS)} (default: {DEFAULT_METHOD})")
    add("--sites", metavar="A,B", help="the sites to blend (default: all); the rest are scored too")
    add(
        "--rep-error",
        metavar="M_S",
        type=lambda text: BEST if text.lower() == BEST else text,
        help=f"for etkf: a number, SITE=NUMBER pairs, or '{BEST}'. {Etkf.param.rep_error.doc}",
    )
    add("--members", metavar="N", help=f"for etkf. {Etkf.param.members.doc}")
    add_set_option(parser)


def experiment_from(options: argparse.Namespace) -> Experiment:
    """The experiment file or the defaults, overridden by the options."""
    inputs = Inputs(DEFAULT_CASE)
    base = Experiment.of(inputs, DEFAULT_METHOD, None, {})
    case = options.case
    if case and case.lower().endswith(".toml"):
        base, case = read_experiment(case), None
        inputs = base.inputs
    elif case and case.lower() not in TWINS and ("/" in case or Path(case).exists()):
        raise SeablendError(
            f"{case} is no case and no .toml file. Your own files go after --radials or --model."
        )
    named = {kind: tuple(paths) for kind in FILE_KINDS if (paths := getattr(options, kind))}
    if case or named:
        inputs = Inputs(case and case.lower(), **inputs.paths | named)

    method = options.method or name_of(base.method)
    _check_flags(options, method)
    inherited = base.preparation.values()
    if method_named(method) is type(base.method):
        inherited = base.settings
    sites = base.sites
    if options.sites is not None:
        sites = tuple(site.strip() for site in options.sites.split(",") if site.strip())
    return Experiment.of(inputs, method, sites, inherited | _settings(options))


def _check_flags(options: argparse.Namespace, method: str) -> None:
    kind = method_named(method)
    for key in ("rep_error", "members"):
        if getattr(options, key) is not None and key not in kind.declared():
            raise SeablendError(
                f"--{key.replace('_', '-')} does not apply to {kind.title}. For its main "
                f"setting, write --set {kind.tuned}=VALUE; `seablend sweep` finds the best."
            )


def _settings(options: argparse.Namespace) -> dict[str, object]:
    settings: dict[str, object] = {**extent_from(options)}
    if options.members is not None:
        settings["members"] = options.members
    if options.rep_error and "=" in options.rep_error:
        settings["site_rep_error"] = options.rep_error
    elif options.rep_error not in (None, BEST):
        settings |= {"rep_error": options.rep_error, "site_rep_error": {}}
    return settings | assignments(options)


def assignments(options: argparse.Namespace) -> dict[str, str]:
    """What was given with `--set`."""
    values = {}
    for assignment in options.set:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise SeablendError(f"--set takes KEY=VALUE, not {assignment!r}.")
        values[key.strip().lower().replace("-", "_")] = value
    return values
