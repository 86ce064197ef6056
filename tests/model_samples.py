"""Writing made-up model files and reading them back."""

from blending.io.files.sources import sources
from blending.io.model import ModelReader

CLOCK = {"units": "hours since 2020-03-01"}


def read(path, datasets=None, **options):
    """The run in a path, after writing the datasets there. Refused files are in `skipped`."""
    for name, dataset in (datasets or {}).items():
        dataset.to_netcdf(path / f"{name}.nc")
    return ModelReader(**options).read([source for _, source in sources([path])])
