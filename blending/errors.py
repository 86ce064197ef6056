"""The product's own errors."""

from collections import defaultdict
from collections.abc import Iterable


class SeablendError(Exception):
    """Bad input or an impossible setting. The message is written for the user."""


class FileError(SeablendError):
    """A file that cannot be used, and why."""

    def __init__(self, path: object, reason: str) -> None:
        super().__init__(path, reason)
        self.path = str(path)
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.path}: {self.reason}"


def summarised(skipped: Iterable[FileError]) -> list[str]:
    """A line for each reason why files were skipped."""
    paths = defaultdict(list)
    for error in skipped:
        paths[error.reason].append(error.path)
    return [
        f"Skipped {first}{f' and {len(more)} more' if more else ''}: {reason}"
        for reason, (first, *more) in paths.items()
    ]
