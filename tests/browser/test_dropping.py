import re
import shutil

import pytest

from tests.browser.proxy import Proxy


@pytest.fixture
def folder(small, tmp_path):
    """Radials in nested folders, more files than a browser lists at once, and several pieces."""
    folder = tmp_path / "radar"
    for number, file in enumerate(sorted((small / "radials").iterdir())):
        (place := folder / f"day {number % 3}" / f"{number}").mkdir(parents=True)
        shutil.copy(file, place / "same name.ruv")
    for number in range(120):
        (folder / f"{number}.log").touch()
    (folder / "photo.bin").write_bytes(bytes(5_000_000))
    return folder


def names_under(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder.parent).as_posix() for path in files)


def test_every_dropped_file_is_read_or_named_as_skipped_also_when_the_connection_breaks(
    visit, small_server, folder
):
    with Proxy() as tunnel:
        page = visit(tunnel.lead_to(small_server), link="?page=Data")
        zone = page.page.locator(".zone")

        def drop_in_part():
            page.until(lambda: "with a model" in page.sentence)
            tunnel.quota = 3_000_000
            page.drop(folder)
            page.until(lambda: tunnel.stalled and "Sending 143 files: 2.0" in zone.inner_text())
            assert page.title == "Data"

        drop_in_part()
        page.press("Cancel")
        tunnel.flow()
        zone.get_by_text("None of those files is kept").wait_for()

        drop_in_part()
        tunnel.cut()
        zone.get_by_text("none of these was read").wait_for()
        zone.get_by_text("143 files skipped").click()
        assert zone.locator("pre").inner_text().splitlines() == names_under(folder)

        page.page.reload()
        drop_in_part()
        tunnel.flow()
        page.await_own_blend()
        page.open("Data")
        page.until(lambda: "without a model. 121 files were skipped" in page.sentence)
        named = page.page.locator("main details:not(.warnings) td:first-child").all_text_contents()
        assert sorted(named) == names_under(folder)
        assert re.search(
            r"Files: 22 read", page.page.locator("main details:not(.warnings)").last.text_content()
        )


def test_a_drop_that_the_browser_cannot_read_whole_is_refused_by_the_files_name(
    visit, small_server, folder
):
    with Proxy() as tunnel:
        page = visit(tunnel.lead_to(small_server), link="?page=Data")
        page.until(lambda: "with a model" in page.sentence)
        tunnel.quota = 1_000_000
        page.drop(folder / "photo.bin", folder / "0.log")
        page.until(lambda: tunnel.stalled)
        (folder / "photo.bin").unlink()
        tunnel.flow()
        page.until(lambda: page.sentence.startswith("photo.bin: the browser could not read it"))
        assert (page.title, page.page.locator(".zone .state").inner_text()) == ("Data", "")
