def test_work_that_never_reports_shows_as_an_error_until_it_does(visit, small_server):
    page, held, releases = visit(small_server, link="/origin?of=localhost"), [], []

    def hold_changes(browser_end):
        def forward(message):
            changes = isinstance(message, str) and '"PATCH-DOC"' in message
            if releases and (held or changes):
                held.append(message)
            else:
                browser_end.send(message)

        releases.append(browser_end.send)
        browser_end.connect_to_server().on_message(forward)

    page.page.route_web_socket("**/ws", hold_changes)
    page.page.clock.install()
    page.page.goto(small_server.address)
    page.until(lambda: held and page.page.locator(".notice .stale").count())
    page.page.clock.fast_forward("02:01")
    assert "has not reported for 2 minutes" in page.page.get_by_role("alert").inner_text()

    send = releases.pop()
    for message in held:
        send(message)
    page.settle()
    # The curve on withheld patches comes last, and is work too until it has.
    awaited = "[...Bokeh.documents[0].all_models].some((model) => model.reports > 0)"
    page.until(lambda: page.column("patches.withheld", "y").size)
    page.until(lambda: not page.page.evaluate(awaited), "all work to end")
    page.page.clock.fast_forward("05:00")
    assert "Blending EAST and WEST lowers" in page.sentence
