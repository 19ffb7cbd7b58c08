def test_magnitude_water_hazards_footprints_and_a_tap(visit, neyshabur, tmp_path):
    tab = visit().open(neyshabur + "?case=tehran-20&iterations=100")
    page, first = tab.page, tab.views()
    assert tab.column("dense", "dw")
    tab.changed(lambda: tab.slide("Magnitude", "ArrowLeft", 3), "spread")
    moved = tab.views()
    assert all(moved[name] != first[name] for name in ("answer", "table", "map", "states", "both complete"))
    assert moved["flood moderate"] == first["flood moderate"]

    tab.changed(lambda: tab.press("Both"), "states")
    tab.changed(lambda: tab.slide("Water level", "ArrowRight", 5), "flooded")
    assert all(tab.views()[name] != moved[name] for name in ("answer", "map", "flood moderate"))
    assert tab.plotted("earthquake complete") == moved["earthquake complete"]
    page.screenshot(path=tmp_path / "both.png")
    tab.changed(lambda: tab.choose("Show", "Blocks"))
    assert 1000 < len(tab.column("footprints", "colour")) < 5000
    page.screenshot(path=tmp_path / "blocks.png")
    tab.changed(lambda: tab.choose("Show", "Buildings"))

    page.mouse.move(*tab.pixel(5_726_600, 4_245_300))
    while not tab.column("footprints", "colour"):
        tab.changed(lambda: page.mouse.wheel(0, -500))
    assert not tab.column("dense", "dw")
    x, y = tab.column("assets", "x"), tab.column("assets", "y")
    middle = min(range(len(x)), key=lambda index: abs(x[index] - 5_726_600) + abs(y[index] - 4_245_300))
    tab.changed(lambda: page.mouse.click(*tab.mark("assets", middle)), "performance")
    assert page.get_by_text(tab.column("assets", "name")[middle] + ":").is_visible()
    assert all(page.get_by_text(text).is_visible() for text in ("Its fragility", "Its flood damage", "m deep"))
    page.screenshot(path=tmp_path / "tapped.png")
    tab.changed(lambda: tab.press("Times the event's chance"), "both complete")
    page.get_by_text("Every building").scroll_into_view_if_needed()
    page.screenshot(path=tmp_path / "twelve.png")
