from test_own_data import upload


def test_drag_the_site_set_completeness_and_send_the_governing_earthquake(visit, neyshabur, tmp_path):
    tab = visit().open(neyshabur + "?case=chah-nimeh&hazard.map_sites=100", "spectrum")
    page, first = tab.page, tab.views()
    assert "Zahedan" in first["answer"]
    assert page.locator(".notes").get_by_text("reads their m/s² as g").first.is_visible()

    tab.changed(lambda: tab.drag(tab.mark("assets"), -110, 30), "curves")
    moved = tab.views()
    assert all(moved[name] != first[name] for name in ("answer", "map", "table", "disaggregation", "spectrum"))
    assert "hazard.sites" in tab.query()

    tab.changed(lambda: tab.type("Return periods (years)", "2475, 475"), "disaggregation")
    assert tab.headline().startswith("Once in 2,475 years")
    page.get_by_text("PGA (g) once in 2,475 years:").wait_for()

    tab.changed(lambda: tab.press("What if the governing fault breaks?"))
    magnitude = float(tab.query()["earthquake.magnitude"].strip("[]").split(",")[0])
    assert f"magnitude {magnitude:.1f} at" in tab.headline()
    page.get_by_text("Typical shaking (PGA, g)").wait_for()
    page.screenshot(path=tmp_path / "what_if.png")
    star = tab.column("star", "x")
    tab.changed(lambda: tab.press("What if the likeliest cause strikes?"))
    assert tab.column("star", "x") != star

    page.get_by_text("Outside the complete periods").scroll_into_view_if_needed()
    tab.settle()
    tab.changed(lambda: page.mouse.click(*tab.pixel(1990, 3.45, "completeness")), "recurrence")
    assert "3.5" in tab.query()["catalogue.completeness"]
    page.screenshot(path=tmp_path / "completeness.png")
    tab.press("Catalogue")
    tab.changed(lambda: tab.type("Completeness", "1900 6.6"), "recurrence")
    assert page.get_by_text("gives no recurrence").first.is_visible()
    page.screenshot(path=tmp_path / "too_few.png")


def test_the_papers_score_and_edits_to_a_dam_its_modes_and_its_tree(visit, neyshabur, tmp_path):
    tab = visit().open(neyshabur + "?case=chah-nimeh&page=dams", "f_n")
    page = tab.page
    assert page.get_by_text("Chances of failure are illustrative").is_visible()
    tab.changed(lambda: tab.choose("Scenario", "As in the paper"), "ranking")
    assert "risk factor of 96" in tab.headline()

    page.mouse.click(*tab.mark("assets"))
    tab.press("Edit")
    tab.changed(lambda: tab.type("Height (m)", "120"), "ranking")
    assert "risk factor of 96" not in tab.headline()
    page.screenshot(path=tmp_path / "form.png")

    tab.choose("Edit a branch", "The lake is near full")
    tab.changed(lambda: tab.type("Probability, 0 to 1", "0.9"), "f_n")
    assert page.locator(".notes").get_by_text("The tree of dam failure is edited").is_visible()
    tab.changed(lambda: tab.type("A new mode", "seiche"), "fragility")
    assert page.locator(".tree .box", has_text="Seiche").is_visible()
    page.get_by_text("Score sheet").evaluate("heading => heading.scrollIntoView()")
    assert page.get_by_role("cell", name="Severity, ESI").is_visible()
    page.screenshot(path=tmp_path / "sheet.png")


def test_from_real_files_of_dams_faults_and_events_to_both_pages(visit, neyshabur, real, tmp_path):
    tab = visit().open(neyshabur + "?iterations=300")
    page = tab.page

    def bring(path, **choices):
        upload(tab, real / path)
        for label, option in choices.items():
            tab.choose(label, option)
        page.get_by_text("Check which column is which").wait_for()
        page.screenshot(path=tmp_path / "dialog.png")
        tab.press("Show on the map")
        page.get_by_text("Check which column is which").wait_for(state="hidden")

    bring("lifelines/iran/dams_grand.csv", **{"Longitude or x": "DamLon", "Latitude or y": "DamLat"})
    tab.wait_for_map("f_n")
    assert tab.headline().startswith("No dam can be given a risk class")
    assert len(tab.column("assets", "x")) == 56
    bring("faults/gem_active_faults_iran.geojson")
    bring("catalogues/comcat_iran_region.csv", **{"ml (": "Mw"})
    page.get_by_text("magnitudes of type ml are taken as mw").wait_for()
    tab.settle()
    page.screenshot(path=tmp_path / "dams.png")
    tab.press("Site hazard")
    tab.press("Switch it on")
    tab.wait_for_map("recurrence")
    assert "the governing fault" in tab.headline()
    page.screenshot(path=tmp_path / "hazard.png")
