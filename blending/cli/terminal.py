"""Results go to standard output; progress and notes go to standard error."""

import argparse
import json
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import wraps

from tqdm import tqdm

from blending.cli.options import Command
from blending.compute.progress import Progress
from blending.core.cautions import cautions_in, reworded
from blending.errors import FileError, summarised
from blending.reports.text import Table
from blending.runs.case import Case, load_case
from blending.runs.experiment import Experiment
from blending.runs.remedies import in_terminal
from blending.runs.run import Run

_SKIPPED_SHOWN = 10


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, and nothing in a log."""
    layout = "{desc} {percentage:3.0f}% |{bar:30}| {elapsed}"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None, delay=0.3) as bar:

        def report(fraction: float, doing: str) -> None:
            bar.set_description_str(doing, refresh=False)
            bar.update(fraction - bar.n)

        yield report


def scheduled(command: Command) -> Command:
    """The command, with its jobs on the cluster that `--scheduler` names, if it names one."""

    @wraps(command)
    def run(options: argparse.Namespace) -> None:
        if options.scheduler is None:
            return command(options)
        # Dask takes a second to import.
        from blending.compute.cluster import on_cluster

        with on_cluster(options.scheduler) as cluster:
            threads = cluster.threads
            tell(
                f"Dask workers at {cluster.address}: {len(threads)}, with {sum(threads)} threads."
                if threads
                else f"There is no worker at {cluster.address} yet. The jobs will wait for one."
            )
            return command(options)

    return run


def start_run(experiment: Experiment) -> Run:
    """Load the inputs, and tell what became of them."""
    with progress_bar() as progress:
        case = load_case(
            experiment.inputs, experiment.preparation, experiment.sites or (), progress, keep=True
        )
    run = Run.of(case, experiment.method, experiment.sites).with_some_site()
    tell(*case.notes, *_skipped(case.raw_data.skipped))
    if experiment.inputs.model and case.problem.model is None:
        tell("The files hold no model, so the radials are blended without one.")
    return run


def case_fields(case: Case) -> dict[str, object]:
    """What every JSON result says of its inputs."""
    return {
        "case": case.title,
        "simulated": case.simulated,
        "notes": case.notes,
        "warnings": warning_fields(case.notes),
        "skipped": skipped_fields(case.raw_data.skipped),
    }


def warning_fields(notes: Sequence[str]) -> list[dict[str, str | None]]:
    return [warning.fields(in_terminal) for warning in cautions_in(notes)]


def skipped_fields(skipped: Sequence[FileError]) -> list[dict[str, str]]:
    return [{"path": error.path, "reason": error.reason} for error in skipped]


def tell(*lines: str) -> None:
    for line in lines:
        print(reworded(line, in_terminal), file=sys.stderr)


def show(table: Table, labels: int = 1) -> None:
    """As Markdown that also reads well as it is. The first `labels` columns are words."""
    header, rows = table
    widths = [max(2, *map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * (width - 1) + "-:"[n >= labels] for n, width in enumerate(widths)]
    for row in (header, rule, *rows):
        cells = (f"{cell:{'<>'[n >= labels]}{widths[n]}}" for n, cell in enumerate(row))
        print(f"| {' | '.join(cells)} |")


def print_json(result: dict[str, object]) -> None:
    print(json.dumps(_without_nan(result), indent=2, allow_nan=False))


def _skipped(skipped: Sequence[FileError]) -> list[str]:
    lines = summarised(skipped)
    if len(lines) > _SKIPPED_SHOWN:
        lines[_SKIPPED_SHOWN:] = [f"{len(skipped)} files in all; `seablend inspect` lists them."]
    return lines


def _without_nan(value: object) -> object:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
