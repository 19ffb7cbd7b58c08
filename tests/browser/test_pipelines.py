import numpy as np
import pytest
from test_own_data import upload


def test_the_earthquake_the_wind_the_stepper_and_the_tree(visit, neyshabur, tmp_path):
    tab = visit().open(
        neyshabur + "?case=kermanshah&scenario=As+in+the+paper&iterations=1000&view=47.095,34.318,47.135,34.338"
    )
    page, extent, first = tab.page, tab.extent(), tab.views()
    tab.changed(lambda: tab.slide("Magnitude", "ArrowLeft", 5), "spread")
    assert all(tab.views()[name] != first[name] for name in ("answer", "table", "map", "repairs"))

    tab.changed(lambda: tab.press("Fire zone"))
    assert tab.column("exposure", "dw")
    tab.changed(lambda: page.mouse.click(*tab.asset("16 inch gasoline line, segment 4")), "heat")
    assert page.get_by_role("heading", name="16 inch gasoline line, segment 4", exact=True).is_visible()
    tab.changed(lambda: tab.choose("Figure", "People in the zone"), "spread")
    page.screenshot(path=tmp_path / "exposure.png")

    tab.changed(lambda: tab.press("One earthquake"))
    tab.changed(lambda: tab.press("Next"))
    assert page.get_by_label("Iteration", exact=True).input_value() == "2"
    tab.changed(lambda: tab.press("Typical"))
    tab.changed(lambda: tab.press("Worst"))
    assert {"circle", "triangle"} <= set(tab.column("failures", "marker"))

    def middle():
        return np.mean([list(ring.values()) if isinstance(ring, dict) else ring for ring in tab.column("zones", "xs")])

    tab.changed(lambda: tab.slide("Wind speed", "ArrowRight", 8), "heat")
    before = middle()
    tab.changed(lambda: tab.slide("Wind from", "ArrowLeft", 12))
    assert middle() < before - 10
    page.screenshot(path=tmp_path / "iteration.png")
    assert tab.extent() == pytest.approx(extent, abs=1, rel=1e-4)

    other = visit().open(page.evaluate("location.href"))
    assert other.headline() == tab.headline()
    assert other.column("failures", "x") == tab.column("failures", "x")
    other.context.close()

    headline, tree = tab.headline(), page.locator(".tree")
    tab.choose("Edit a branch", "Something can burn (inferred)")
    tab.type("Probability, 0 to 1", "1.5")
    page.get_by_role("alert").filter(has_text="1.5 is out of bounds").wait_for()
    tab.changed(lambda: tab.type("Probability, 0 to 1", "0.5"), "spread")
    assert tab.headline() != headline
    assert tree.inner_text().startswith("10.5%")
    page.screenshot(path=tmp_path / "tree.png")
    page.set_viewport_size({"width": 820, "height": 1180})  # a tablet: neither tree nor controls may widen the page
    tab.until(lambda: (box := page.locator("h2[role=status]").bounding_box())["x"] + box["width"] <= 820)


def test_a_line_is_drawn_bent_and_undone(visit, neyshabur, tmp_path):
    tab = visit().open(neyshabur + "?case=kermanshah&iterations=300")
    page, first = tab.page, tab.headline()
    tab.press("Edit")
    tab.press("Draw a line")
    page.get_by_text("Tap the map at each corner").wait_for()
    x, y = tab.mark("star")
    for count, (dx, dy) in enumerate([(-150, -40), (-150, -140), (-60, -140)], 1):
        tab.settle()  # or two taps would be a double one
        page.mouse.click(x + dx, y + dy)
        tab.until(lambda count=count: len(tab.column("draft", "x")) == count)
    tab.changed(lambda: tab.press("Finish"), "spread")
    drawn = tab.headline()
    assert " 30 km" in first
    assert " 30 km" not in drawn
    assert tab.column("corners", "at") == [0, 0.5, 1, 1.5, 2]
    assert page.get_by_label("Pressure (bar)").first.input_value()

    grip, (west, south, east, _) = tab.mark("corners", 1), tab.extent()
    pixel_m = (east - west) / (tab.pixel(east, south)[0] - tab.pixel(west, south)[0])
    wanted = [tab.column("corners", "x")[1] - 50 * pixel_m, tab.column("corners", "y")[1]]
    tab.changed(lambda: tab.drag(grip, -50, 0), "spread")
    assert len(tab.column("corners", "at")) == 7
    assert [tab.column("corners", axis)[2] for axis in "xy"] == pytest.approx(wanted, abs=3 * pixel_m)
    page.screenshot(path=tmp_path / "drawn.png")
    tab.changed(lambda: page.mouse.dblclick(*tab.mark("corners", 2)), "spread")
    assert tab.headline() == drawn
    tab.changed(lambda: tab.choose("Made of", "Welded steel"), "spread")
    for _ in range(4):
        tab.changed(lambda: tab.press("Undo"), "spread")
    assert tab.headline() == first


def test_an_epanet_file_asks_for_its_place_and_its_pipes_and_gives_outage(visit, neyshabur, real, tmp_path):
    tab = visit().open(neyshabur + "?iterations=100")
    upload(tab, real / "lifelines/epanet/ky4.inp")
    tab.press("Show on the map")
    tab.page.get_by_role("alert").filter(has_text="Say what kind every row is").wait_for()
    tab.choose("Every row", "Cast iron")
    tab.press("Show on the map")
    tab.page.get_by_role("alert").filter(has_text="crs").wait_for()
    tab.type("Coordinate system", "EPSG:3547")
    tab.page.screenshot(path=tmp_path / "dialog.png")
    tab.press("Show on the map")
    tab.until(lambda: " 260 km of pipe" in tab.headline())
    tab.press("Service")
    tab.until(lambda: "nodes lose water from ky4" in tab.headline())


def test_an_empty_page_offers_its_case_and_takes_an_upload(visit, neyshabur, tmp_path):
    tab = visit()
    page = tab.page
    page.goto(neyshabur + "?case=chah-nimeh&page=pipelines")
    page.get_by_text("This study has no pipelines").wait_for()
    page.screenshot(path=tmp_path / "empty.png")
    tab.press("Open the Kermanshah case")
    tab.until(lambda: " 30 km of pipe" in tab.headline())
    tab.until(lambda: tab.query()["case"] == "kermanshah")
    tab.press("Facilities")
    tab.press("Open the Neyshabur case")
    tab.until(lambda: " 66 facilities" in tab.headline())

    (path := tmp_path / "mains.csv").write_text('material,wkt\nTJDCI,"LINESTRING (58.8 36.2, 58.8 36.3)"\n')
    tab.press("Files")
    page.locator("input[type=file]").set_input_files(path)
    tab.choose("TJDCI (1 row)", "Ductile iron")
    tab.choose("Put it in", "The open study")
    page.screenshot(path=tmp_path / "upload.png")
    tab.press("Show on the map")
    tab.until(lambda: " 228 km of pipe" in tab.headline())
    tab.wait_for_map()
    path.write_text('material,wkt\nPVC,"LINESTRING (58.8 36.2, 58.8 36.4)"\n')  # again, it takes its layer's place
    page.locator("input[type=file]").set_input_files(path)
    page.get_by_role("combobox", name="Put it in").filter(has_text="Place of mains").wait_for()
    tab.press("Show on the map")
    tab.until(lambda: " 239 km of pipe" in tab.headline())
    tab.press("Facilities")
    tab.until(lambda: " 66 facilities" in tab.headline())
