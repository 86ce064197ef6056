"""A folder dropped on the Data page in Chromium, to its first maps."""

import re
import tempfile
import time
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.reading import REAL_DATA
from benchmarks.report import peak_memory, report
from tests.browser.chromium import launch
from tests.browser.driver import Visit, serving

MANY = 2500
_STAMP, _FORMAT = re.compile(rb"(?<=%TimeStamp: )[\d ]+"), "%Y %m %d  %H %M %S"


def main() -> None:
    record = REAL_DATA / "cap-de-creus"
    files = sorted(record.rglob("*.ruv"))
    if not files:
        raise SystemExit(f"No radials in {record}: set SEABLEND_REAL_DATA.")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        browser = launch(playwright)
        few = _to_first_maps(browser, {file.parent.resolve() for file in files}, 15)
        _repeat(files, Path(scratch, "radials"))
        many = _to_first_maps(browser, {Path(scratch, "radials")}, None)
        report(f"{MANY} files take longer by", many / few, "times", 10)


def _repeat(files: list[Path], folder: Path) -> None:
    """The record again in each following week. Every other week is in folders by site and day."""
    written = set()
    for week, file in ((week, file) for week in count() for file in files):
        content = file.read_bytes()
        when = datetime.strptime(_STAMP.search(content)[0].decode().strip(), _FORMAT)
        when += timedelta(weeks=week)
        site = re.search(rb"%Site: (\w+)", content)[1].decode()
        # A site's stray early file falls on an hour of the week before.
        if (site, when) in written:
            continue
        written.add((site, when))
        place = folder / site / f"{when:%Y/%m/%d}" if week % 2 else folder
        place.mkdir(parents=True, exist_ok=True)
        shifted = _STAMP.sub(when.strftime(_FORMAT).encode(), content)
        (place / f"RDLm_{site}_{when:%Y_%m_%d_%H%M}.ruv").write_bytes(shifted)
        if len(written) == MANY:
            return


def _to_first_maps(browser: Browser, folders: set[Path], limit: float | None) -> float:
    sizes = [path.stat().st_size for folder in folders for path in folder.rglob("*.ruv")]
    what = f"{len(sizes)} files of {sum(sizes) / 1e6:.0f} MB"
    with serving() as server, peak_memory("... the server's memory", server.process.pid, 3):
        visit = Visit(browser, server.address, link="?page=Data")
        visit.until(lambda: _has_maps(visit))
        began = time.perf_counter()
        visit.drop(*folders)
        visit.await_own_blend()
        report(f"{what}, from the drop until all are read", time.perf_counter() - began, "s")
        visit.until(lambda: visit.column("map1.points", "u").size)
        report("... until the first maps", seconds := time.perf_counter() - began, "s", limit)
        visit.open("Data")
        visit.until(lambda: "BEGU and CREU" in visit.sentence and _has_maps(visit))
        assert visit.page.get_by_text(f"Files: {len(sizes)} read").count(), visit.sentence
        assert not visit.faults, visit.faults
        visit.context.close()
    return seconds


def _has_maps(visit: Visit) -> bool:
    return bool(visit.get("data0.cells", "data.value.length"))


if __name__ == "__main__":
    main()
