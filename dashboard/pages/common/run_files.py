"""A run's outputs, as files for the Export control."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xarray as xr

from blending.compute.progress import Progress, quiet
from blending.io.writers.netcdf import write_netcdf
from blending.methods import name_of
from blending.reports import OUTPUTS, write_output
from blending.runs.experiment import Experiment
from blending.runs.run import Run
from dashboard.visitor.upload_store import UploadStore
from dashboard.visitor.uploads import files_named
from dashboard.widgets.saver import File


@dataclass(frozen=True, eq=False)
class _Portable(Run):
    """A run that names an upload's files, and not the temporary folder that they are in."""

    uploads: UploadStore

    @property
    def experiment(self) -> Experiment:
        raw_data = self.case.raw_data
        if any(self.uploads.holds(str(x)) for x in raw_data.inputs.radials + raw_data.inputs.check):
            return replace(super().experiment, inputs=files_named(raw_data))
        return super().experiment

    def dataset(self, progress: Progress = quiet, findings: Sequence[str] = ()) -> xr.Dataset:
        return _without_folders(super().dataset(progress, findings), self.uploads)


def run_file(run: Run, kind: str, uploads: UploadStore, progress: Progress, **shown: Any) -> File:
    """One of `OUTPUTS`. `shown` are options of `write_output`."""
    portable, suffix = _Portable(run.case, run.method, run.sites, uploads), OUTPUTS[kind].suffix

    def report(fraction: float, doing: str) -> None:
        progress(fraction, f"{doing} ({suffix})")

    with TemporaryDirectory(prefix="seablend-") as folder:
        path = Path(folder, file_stem(run) + suffix)
        write_output(portable, path, progress=report, **shown)
        content = path.read_bytes()
    if kind in ("toml", "html"):
        content = uploads.without_folders(content.decode()).encode()
    return File(path.name, content)


def dataset_file(dataset: xr.Dataset, name: str, uploads: UploadStore) -> File:
    with TemporaryDirectory(prefix="seablend-") as folder:
        write_netcdf(_without_folders(dataset, uploads), path := Path(folder, name))
        return File(name, path.read_bytes())


def _without_folders(dataset: xr.Dataset, uploads: UploadStore) -> xr.Dataset:
    texts = {key: x for key, x in dataset.attrs.items() if isinstance(x, str)}
    return dataset.assign_attrs({key: uploads.without_folders(x) for key, x in texts.items()})


def file_stem(run: Run, *more: str) -> str:
    """Such as sunda-etkf-simulated, in characters that every system allows."""
    source = run.case.raw_data.inputs.case or run.case.raw_data.title
    words = [*re.findall(r"[A-Za-z0-9]+", source[:40]), name_of(run.method), *more]
    if run.case.simulated:
        words.append("simulated")
    return "-".join(words)
