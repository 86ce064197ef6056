import shutil
import tomllib

import pytest
import requests

from tests.browser.driver import Visit, serving
from tests.browser.exports import exported
from tests.browser.proxy import Proxy

PREFIX = "/user/me/proxy/5006"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2VhYmxlbmQgdGVzdCBrZXk=",
}


@pytest.mark.parametrize("password", ["", "tide"])
def test_page_login_upload_and_download_work_through_proxies_and_other_origins_are_refused(
    password, visit, browser, small, seablend, tmp_path
):
    shutil.copytree(small / "radials", tmp_path / "my radials")
    flags = ["--radials", small / "radials", "--model", small / "model.nc", "--prefix", PREFIX]
    with Proxy(PREFIX) as keeps, Proxy(PREFIX, strips=True) as strips, Proxy(PREFIX) as unnamed:
        flags += ["--allow-origin", keeps.origin, "--allow-origin", strips.address]
        with serving(*flags, "--password", password) as server:
            link = "?page=Blend&blend.etkf.rep_error=0.3#mark"
            for proxy, slash in ((keeps, ""), (strips, "/")):
                page = visit(proxy.lead_to(server), link=slash + link)
                if password:
                    page.log_in(password)
                page.until(lambda page=page: "Blending EAST and WEST" in page.sentence)
                assert page.page.url.startswith(f"{proxy.address}/?")
                assert page.page.url.endswith("rep_error=0.3#mark")

            page.open("Data")
            page.until(lambda: "with a model" in page.sentence)
            page.drop(tmp_path / "my radials")
            page.await_own_blend()
            page.open("Data")
            page.until(lambda: "without a model" in page.sentence)
            page.open("Blend")
            page.until(lambda: page.get("map0", "title.text") == "First guess (m/s)")
            settings = tmp_path / "settings.toml"
            settings.write_bytes(exported(page, "Settings (TOML)").read_bytes())

            def status(origin):
                headers = UPGRADE | {"Origin": origin}
                return requests.get(f"{unnamed.address}/ws", headers=headers).status_code

            unnamed.lead_to(server)
            assert status(unnamed.origin) == 403
            if password:
                assert status(keeps.origin) == 403, "the websocket needs the password too"
            else:
                stranger = Visit(browser, unnamed.address)
                stranger.page.get_by_text(f"--allow-origin {unnamed.origin}").wait_for()
                stranger.context.close()
            assert f"start it with --allow-origin {unnamed.origin}" in server.log

    stored = tomllib.loads(settings.read_text())
    names = [f"my radials/{file.name}" for file in (tmp_path / "my radials").iterdir()]
    assert (sorted(stored["radials"]), "model" in stored) == (sorted(names), False)
    assert seablend.json("blend", settings)["sites"] == ["EAST", "WEST"]
