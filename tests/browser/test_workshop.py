import shutil

import pandas as pd
import pytest

from dashboard.pages.challenge.scoreboard import Scoreboard
from tests.browser.driver import serving
from tests.browser.exports import Numbers, exported


def test_a_visitor_from_the_network_logs_in_enters_the_challenge_and_uploads(
    visit, small, tmp_path
):
    board, temporary = tmp_path / "board.sqlite", tmp_path / "temporary"
    temporary.mkdir()
    flags = ["--radials", small / "radials", "--model", small / "model.nc", "--workshop"]
    flags += ["--scoreboard", board, "--network", "--address", "127.0.0.1", "--password", "tide"]
    with serving(*flags, TMPDIR=str(temporary)) as server:
        page = visit(server, link="/?page=Challenge&blend.etkf.rep_error=0.3")
        page.log_in("wrong")
        page.page.get_by_text("That was not the password.").wait_for()
        page.log_in("tide")
        page.until(lambda: "Nobody has entered yet" in page.sentence)
        page.press("Enter these settings")
        page.until(lambda: "Give a name" in page.sentence)
        page.page.get_by_role("textbox", name="Your name").fill("=<b>Zoë</b>")
        page.press("Enter these settings")
        page.until(lambda: "=<b>Zoë</b> is number 1 of 1" in page.sentence)
        (entry,) = Scoreboard(board).entries()
        row = f"1\t=<b>Zoë</b>\tETKF\trep_error=0.3\t{entry.rms_m_s:.3f}"
        assert row in page.page.locator("main table").inner_text()
        assert pd.read_csv(exported(page, "All entries")).name.tolist() == ["'=<b>Zoë</b>"]
        [saved] = Numbers(page)["Scoreboard"].to_dict("records")
        assert (saved["Name"], saved["RMS (m/s)"]) == ("'=<b>Zoë</b>", pytest.approx(entry.rms_m_s))

        page.open("Data")
        page.until(lambda: "09:00 UTC" in page.sentence, "the record without its last two hours")
        assert page.page.get_by_text("Download Cap de Creus").count() == 0
        archive = shutil.make_archive(tmp_path / "radials", "zip", small / "radials")
        page.upload(archive)
        page.await_own_blend()
        page.open("Data")
        page.until(lambda: "without a model" in page.sentence)
        page.open("Blend")
        page.until(lambda: "page=Blend" in page.page.url)
        page.page.reload()
        page.until(lambda: page.get("map0", "title.text") == "First guess (m/s)", "the upload")
        assert "seablend-" not in exported(page, "Settings (TOML)").read_text()

        assert list(temporary.glob("seablend-*/radials.zip"))
        server.process.terminate()
        page.page.get_by_text("The connection to Seablend is lost.").wait_for()
        server.process.wait(60)
        assert not list(temporary.glob("seablend-*"))
