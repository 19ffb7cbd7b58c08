def test_the_report_downloads_and_opens_with_no_request(visit, neyshabur, tmp_path):
    tab = visit().open(neyshabur)
    headline = tab.headline()
    tab.press("Files")
    with tab.page.expect_download() as download:
        tab.press("Report")
    download.value.save_as(path := tmp_path / "report.html")
    reader, requests = visit().page, []
    reader.on("request", lambda request: requests.append(request.url))
    reader.goto(path.as_uri())
    assert reader.locator(".answer .headline").first.inner_text() == headline
    assert reader.get_by_role("img", name="Map.").first.is_visible()
    assert requests == [path.as_uri()]
