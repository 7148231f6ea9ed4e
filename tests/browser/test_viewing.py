"""Browsing recordings and runs in Chromium."""

import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import ctgexp
from tests.browser.using import drag, geometry, inked, listed, point, press, shows
from tests.helpers import SMALL
from tests.viewer.ward import DIP, GAP, MARKUP, labour, served, write_ward

pytestmark = pytest.mark.slow
CM = 96 / 2.54
BASELINE = 47, 127, 216


@pytest.fixture
def ward(page):
    with served(write_ward()) as address:
        page.goto(address)
        shows(page, "b2")
        yield page


def test_the_list_is_searched_sorted_and_filtered_and_an_unreadable_file_stops_nothing(ward):
    expect(listed(ward)).to_have_text(["b2", "b9", "b10", "torn"])
    expect(ward.locator("#rows .problem")).to_contain_text("no table of numbers")
    by_ph = ward.locator("#columns").get_by_text("pH")
    by_ph.click()
    expect(listed(ward)).to_have_text(["b9", "b10", "b2", "torn"])
    by_ph.click()
    expect(listed(ward)).to_have_text(["b2", "b10", "b9", "torn"])
    for search, found in (("1", ["b10"]), ("b PH < 7,3", ["b10", "b9"]), ("minutes>41.5 ph<7", [])):
        ward.locator("#search").fill(search)
        expect(listed(ward)).to_have_text(found)
    ward.locator("#search").fill("")
    press(ward, "Escape f")
    expect(listed(ward)).to_have_text(["torn"])
    expect(ward.locator("#message")).to_contain_text("torn.csv")
    press(ward, "f ArrowUp")
    shows(ward, "b9")
    expect(ward.locator("#summary")).to_contain_text("pH 6.97")
    expect(ward.locator("#details dl")).to_contain_text(MARKUP)
    ward.reload()
    shows(ward, "b9")


def test_the_paper_has_its_true_size_and_leaves_gaps_open(ward):
    press(ward, "Shift+C Shift+B Shift+E Shift+H")  # the paper now begins 8 pixels down

    def fhr_rows(second, centimetres):
        return [row - 8 for row in inked(ward, second) if row < 8 + centimetres * CM]

    assert geometry(ward)["perSecond"] == pytest.approx(CM / 60)
    assert np.mean(fhr_rows(105, 8)) == pytest.approx((210 - 144) / 20 * CM, abs=2.5)
    assert fhr_rows(np.mean(GAP), 8) == []
    press(ward, "3 z")
    assert geometry(ward)["perSecond"] == pytest.approx(3 * CM / 60)
    assert np.mean(fhr_rows(105, 7)) == pytest.approx((240 - 144) / 30 * CM, abs=1.5)
    ward.reload()
    expect(ward.get_by_role("button", name="American")).to_have_attribute("aria-pressed", "true")

    ward.set_viewport_size({"width": 1300, "height": 610})
    expect(ward.locator("#shrunk")).to_contain_text("%")
    paper = geometry(ward)
    assert paper["cm"] < CM
    assert paper["perSecond"] == pytest.approx(3 * paper["cm"] / 60)


def test_the_readout_and_the_layers(ward):
    readout = ward.locator("#readout")
    ward.mouse.move(*point(ward, np.mean(DIP)))
    expect(readout).to_contain_text("deceleration")
    for text in ("5:45", "FHR 99 bpm", "Baseline 140 bpm", "Maternal 79 bpm", "UC 10"):
        expect(readout).to_contain_text(text)
    expect(ward.locator(".reading")).to_contain_text("FIGO 2015: baseline 140 bpm")
    assert inked(ward, 105, BASELINE)
    for layer in ("Baseline", "Events", "Classes", "Maternal"):
        ward.locator("#layers").get_by_text(layer).click()
    ward.mouse.move(*point(ward, np.mean(DIP)))
    expect(readout).to_have_text("5:45FHR 99 bpmUC 10")
    expect(ward.locator(".reading")).to_have_count(0)
    assert not inked(ward, 105, BASELINE)
    expect(ward.locator("#layers").get_by_text("Second stage")).to_be_visible()
    ward.mouse.move(*point(ward, np.mean(GAP)))
    expect(readout).to_contain_text("FHR no signal")
    press(ward, "?")
    expect(ward.get_by_role("dialog")).to_contain_text("Pan by a page")


def test_panning_by_keys_drag_wheel_and_overview(ward):
    press(ward, "3")
    span = (ward.locator("#chart").bounding_box()["width"] - 52) / geometry(ward)["perSecond"]
    press(ward, "ArrowRight Shift+ArrowRight")
    assert geometry(ward)["start"] == pytest.approx(span)
    press(ward, "Home")
    ward.mouse.move(*point(ward, 100))
    ward.mouse.wheel(0, 3 * CM)
    expect(ward.locator("#chart")).not_to_have_attribute("data-start", "0")
    assert geometry(ward)["start"] == pytest.approx(60, abs=1)
    drag(ward, 300, 200)
    assert geometry(ward)["start"] >= 159  # and further, if it was flung
    ward.locator("#overview").click()
    assert geometry(ward)["start"] + span / 2 == pytest.approx(1200, abs=5)
    ward.emulate_media(reduced_motion="no-preference")
    press(ward, "End")
    ward.wait_for_function(f"() => document.getElementById('chart').dataset.start > {2400 - span}")


def test_a_run_lists_its_worst_errors_first_with_the_score_over_time(page, no_figures):
    result = ctgexp.evaluate(None, "model=decision_tree", *SMALL, "output=run")
    rows = result.predictions.assign(error=lambda rows: (rows["label"] - rows["score"]).abs())
    missed = rows[(rows["label"] == 1) & (rows["predicted"] == 0)]
    false_alarms = rows[(rows["label"] == 0) & (rows["predicted"] == 1)]
    worst = (
        rows[rows["label"] != rows["predicted"]]
        .sort_values(["error", "record"], ascending=[False, True])
        .iloc[0]
    )
    with served("run") as address:
        page.goto(address)
        shows(page, worst["record"])
        ph = ctgexp.load_cohort(*SMALL).table.set_index("record")["pH"][worst["record"]]
        expect(page.locator("#rows .row").first).to_contain_text(f"{ph:.2f}{worst['score']:.2f}")
        page.mouse.move(*point(page, 60))
        expect(page.locator("#readout")).to_contain_text("Alarm above")
        for name, expected in (("Missed", missed), ("False alarms", false_alarms)):
            page.locator("#filters").get_by_text(name).click()
            expect(listed(page)).to_have_count(len(expected))
            assert set(listed(page).all_inner_texts()) == set(expected["record"])


def test_twenty_thousand_rows_make_few_elements_and_a_tablet_gets_a_drawer(new_page):
    page = new_page(820, 1180, has_touch=True)
    with served(write_ward(minutes=2)) as address:

        def lengthened(route):
            listing = route.fetch().json()
            more = [{"key": f"k{number}", "name": f"r{number}"} for number in range(20_000)]
            route.fulfill(json=listing | {"rows": more + listing["rows"]})

        page.route("**/api/list", lengthened)
        page.goto(address)
        expect(page.locator("#sidebar")).to_be_hidden()
        page.get_by_role("button", name="Show or hide the list").tap()
        page.locator("#list").evaluate("list => list.scrollTop = list.scrollHeight")
        expect(listed(page).last).to_have_text("torn")
        assert listed(page).count() < 50
        page.get_by_role("option", name="b10").tap()
        shows(page, "b10")
        expect(page.locator("#sidebar")).to_be_hidden()
        assert page.evaluate("document.documentElement.scrollWidth") == 820


def test_one_file_works_offline_and_says_that_it_holds_patient_data(new_page, cli):
    status, _, warned = cli("view", write_ward(minutes=12), "--html", "ward.html")
    assert (status, "holds patient data" in warned) == (0, True)
    page = new_page(offline=True)
    page.goto(Path("ward.html").absolute().as_uri())
    expect(page.locator("#warning")).to_contain_text("holds patient data")
    expect(page.locator("#rows .problem")).to_contain_text("no table of numbers")
    press(page, "ArrowDown")
    shows(page, "b9")
    page.mouse.move(*point(page, np.mean(DIP)))
    expect(page.locator("#readout")).to_contain_text("deceleration")


def test_a_notebook_shows_the_same_page_and_an_id_stays_text(page):
    import nbformat
    from IPython.core.formatters import DisplayFormatter

    signals, name = labour(12).replace(0, np.nan), f'</script>"{MARKUP}'
    shown = DisplayFormatter().format(ctgexp.view(ctgexp.Record(name, signals["fhr"], signals["uc"])))[0]
    output = json.loads(json.dumps(nbformat.v4.new_output("execute_result", shown)))
    page.set_content(output["data"]["text/html"])
    frame = page.frame_locator("iframe")
    shows(frame, name)
    expect(frame.locator("#name")).to_have_text(name)
    expect(frame.locator(".reading")).to_contain_text("baseline 140 bpm")
    expect(frame.locator("img")).to_have_count(0)
