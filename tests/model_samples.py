"""Writing made-up model files and reading them back."""

from blending.errors import FileError
from blending.io.files import netcdf
from blending.io.files.sources import sources
from blending.io.model import ModelReader, ModelRun

CLOCK = {"units": "hours since 2020-03-01"}


def read(path, datasets=None, **options):
    """The run in a path, after writing the datasets there. Refused files are in `skipped`."""
    for name, dataset in (datasets or {}).items():
        dataset.to_netcdf(path / f"{name}.nc")
    reader, refused = ModelReader(**options), []
    for _, source in sources([path]):
        try:
            with netcdf.opened(source) as dataset:
                reader.add(source.name, dataset)
        except FileError as error:
            refused.append(error)
    run = reader.finish() or ModelRun()
    run.skipped += refused
    return run
