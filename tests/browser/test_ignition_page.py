def test_hour_season_return_period_a_branch_and_a_tap(visit, neyshabur, tmp_path):
    tab = visit().open(neyshabur + "?case=tehran-3&iterations=100")
    page, first = tab.page, tab.views()
    assert "Hazus, gives" in first["answer"]
    page.screenshot(path=tmp_path / "first.png")
    tab.changed(lambda: tab.slide("Hour of the day", "ArrowLeft", 2), "sources")
    afternoon = tab.views()
    assert all(afternoon[name] != first[name] for name in ("answer", "map", "table", "spread", "by_structure"))
    tab.changed(lambda: tab.choose("Season", "Summer"), "sources")
    assert tab.headline() != afternoon["answer"]

    tab.changed(lambda: tab.press("Over the years"))
    tab.changed(lambda: tab.slide("Return period", "ArrowRight", 4))
    assert page.get_by_text("Fire once in 200 years:").is_visible()
    tab.changed(lambda: page.mouse.click(*tab.pixel(5_725_700, 4_268_300)), "own_years")
    assert page.get_by_text("At least one: 1 in").is_visible()
    page.screenshot(path=tmp_path / "tapped.png")

    tab.choose("Tree of", "Loose contents")
    page.get_by_text("on its top floor").wait_for()
    page.get_by_role("combobox", name="Edit a branch").filter(has_text="This appliance").wait_for()
    tab.choose("Edit a branch", "It grows past the occupants")
    tab.changed(lambda: tab.type("Probability, 0 to 1", "0.05"), "own_sources")
    assert page.locator(".notes").get_by_text("The tree of loose contents is edited").is_visible()
    page.screenshot(path=tmp_path / "tree.png")

    cell = page.locator(".tabulator-row", has_text="samovar").first.locator("[tabulator-field=present]")
    cell.scroll_into_view_if_needed()
    tab.settle()
    cell.click()
    page.locator(".tabulator-editing input").fill("0.9")
    tab.changed(lambda: page.keyboard.press("Enter"), "own_sources")
    assert "samovar" in tab.query()["ignition.appliances"]
    page.screenshot(path=tmp_path / "appliances.png")
