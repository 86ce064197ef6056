"""From what a user names to the trial of each situation."""

from collections.abc import Mapping, Sequence

import numpy as np

from blending.compute.progress import Progress, part_of, quiet
from blending.core.series import Network
from blending.errors import SeablendError
from blending.experiments.gauges.network import read_network
from blending.experiments.gauges.study import Study
from blending.experiments.gauges.trial import GaugeTrial, notes_of, run_trial
from blending.io.files.sources import Source
from blending.methods.stations.settings import SITUATIONS, Gauging
from blending.ocean.twins import bay


def is_bay(paths: Sequence[str | Source]) -> bool:
    return [str(path).lower() for path in paths] in ([], [bay.NAME])


def run_trials(
    paths: Sequence[str | Source],
    unmeasured: Sequence[str] | None,
    leave_one_out: bool,
    methods: Sequence[str],
    values: Mapping[str, object],
    progress: Progress = quiet,
) -> tuple[Network, dict[str, GaugeTrial]]:
    """Both situations, unless one is asked for or no withheld station has a record."""
    if leave_one_out and unmeasured is not None:
        raise SeablendError("Name unmeasured stations or leave one out at a time, not both.")
    settings, reading = Gauging.from_values(values), part_of(progress, 0, 0.1)
    network = bay.load_bay(reading) if is_bay(paths) else read_network(paths, reading)
    if unmeasured is not None and not unmeasured:
        raise SeablendError(f"Name as unmeasured some of: {', '.join(network.names)}.")
    if unmeasured is None and not leave_one_out:
        unmeasured = _usual(network)
    one = "situation" in values or unmeasured == []
    each = [settings] if one else [settings.changed(situation=x) for x in SITUATIONS]
    return network, {
        x.situation: run_trial(network, unmeasured, x, methods, part_of(progress, at, at + 0.45))
        for x, at in zip(each, (0.1, 0.55), strict=False)
    }


def studies_and_notes(trials: Mapping[str, GaugeTrial]) -> tuple[list[Study], list[str]]:
    """Of all situations together, with each note once."""
    studies = [study for trial in trials.values() for study in trial.studies]
    return studies, list(dict.fromkeys(note for study in studies for note in notes_of(study)))


def _usual(network: Network) -> Sequence[str] | None:
    """None stands for each gauge in turn."""
    if network.simulated:
        return bay.UNMEASURED
    return None if np.isfinite(network.observed).any(axis=0).all() else []
