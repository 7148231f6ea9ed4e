"""Marking and grading in Chromium, and all that must not lose a mark."""

import pytest
from playwright.sync_api import expect

from tests.browser.using import command, drag, listed, point, press, shows
from tests.viewer.ward import DIP, MARKUP, PH, served, table, write_ward

pytestmark = pytest.mark.slow


@pytest.fixture
def ward():
    return write_ward(minutes=20)


@pytest.fixture
def address(ward):
    with served(ward, rater="A") as found:
        yield found


def begin(page, address, name="b2"):
    page.goto(address)
    ready(page, name)


def ready(page, name):
    shows(page, name)
    expect(page.locator("#note")).to_be_enabled()


def status(page, text):
    expect(page.locator("#saving")).to_have_text(text)


def events(page):
    """The events on disk, once the page says that they are saved."""
    status(page, "Saved")
    return [(r["kind"], r["type"], float(r["start_s"]), float(r["end_s"])) for r in table("events.csv")]


def near(kind, type, start, end):
    return kind, type, pytest.approx(start, abs=3), pytest.approx(end, abs=3)


def test_adding_moving_retyping_and_deleting_with_undo(page, address):
    begin(page, address)
    page.get_by_role("button", name="Deceleration", exact=True).click()
    drag(page, 400, 300)
    assert events(page) == [near("deceleration", "variable", 300, 400)]
    drag(page, 350, 450)
    drag(page, 500, 560)
    page.locator("#kind").select_option("Late deceleration")
    late = near("deceleration", "late", 400, 560)
    assert events(page) == [late]
    press(page, "x")
    drag(page, 700, 760)
    assert events(page) == [late, near("false_signal", "", 700, 760)]
    press(page, "v")
    drag(page, 480, 440)  # over an event that is not selected, this pans
    page.mouse.click(*point(page, 730))
    page.get_by_role("button", name="Delete the event").click()
    assert events(page) == [late]
    press(page, "Control+z Control+z Control+z")
    assert events(page) == [near("deceleration", "variable", 400, 560)]
    press(page, "Control+Shift+z")
    assert events(page) == [late]
    assert [(row["events_marked"], row["from_reading"]) for row in table("grades.csv")] == [("true", "false")]


def test_keys_alone_mark_from_the_reading_and_from_nothing(page, address):
    begin(page, address)
    expect(page.locator("#adopt")).to_be_enabled()
    press(page, "r")
    ((_, _, start, end),) = (event for event in events(page) if event[0] == "deceleration")
    assert (start, end) == pytest.approx(DIP, abs=15)
    assert table("grades.csv")[0]["from_reading"] == "true"
    press(page, "Control+z u . Enter > > Enter")
    ((kind, _, start, end),) = events(page)
    assert (kind, end - start, table("grades.csv")[0]["from_reading"]) == ("contraction", 60, "false")
    press(page, "+ > o t")
    assert events(page) == [("false_signal", "", start + 5, end + 30)]
    press(page, "Escape Home < < < ] Delete")
    assert events(page) == []


def test_grades_notes_progress_and_carrying_on_the_next_day(new_page, ward):
    note = f'=1+1, "late"\n{MARKUP} ž'
    with served(ward, rater="A") as address:
        begin(page := new_page(), address)
        press(page, "p q w")
        page.keyboard.insert_text(note)
        press(page, "Escape g")
        ready(page, "b9")
        page.get_by_role("button", name="Normal").click()
        status(page, "Saved")
        expect(page.locator("#graded")).to_have_text("A: 2 of 3 graded")
        page.close()
    saved = [(row["record"], row["grade"], row["note"], row["events_marked"]) for row in table("grades.csv")]
    assert saved == [("b2", "pathological", f"'{note}", "true"), ("b9", "normal", "", "false")]
    with served(ward, rater="A") as address:
        begin(page := new_page(), address, "b10")
        page.get_by_role("option", name="b2").click()
        expect(page.locator("#note")).to_have_value(note)
    with served(ward, rater="B") as address:
        begin(page, address)
        expect(page.locator(".raters p")).to_have_text(f"A Pathological 0 events · {note}")


def test_a_second_tab_overwrites_nothing_unseen(page, new_page, address):
    other = new_page()
    for tab in (page, other):
        begin(tab, address)
    press(page, "s")
    status(page, "Saved")
    press(other, "p")
    status(other, "Not saved")
    expect(other.locator("#conflict")).to_contain_text("Saved: suspicious")
    assert table("grades.csv")[0]["grade"] == "suspicious"
    other.get_by_role("button", name="Keep mine").click()
    status(other, "Saved")
    assert table("grades.csv")[0]["grade"] == "pathological"

    press(page, "n")
    page.get_by_role("button", name="Use the saved marks").click()
    status(page, "Saved")
    expect(page.locator("#grades [aria-pressed=true]")).to_have_text("Pathological")
    press(page, "Control+z")  # what was given up is not lost
    status(page, "Saved")
    other.evaluate("dispatchEvent(new Event('focus'))")
    expect(other.locator("#grades [aria-pressed=true]")).to_have_text("Normal")


def test_a_lost_answer_is_no_conflict_and_a_reload_loses_nothing(page, address):
    def unanswered(route):
        if route.request.method == "GET":
            return route.continue_()
        route.fetch()
        return route.abort()

    begin(page, address)
    page.route("**/marks", unanswered)
    press(page, "s")
    status(page, "Not saved")
    press(page, "p")
    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    status(page, "Not saved")
    assert table("grades.csv")[0]["grade"] == "suspicious"
    page.unroute_all(behavior="wait")
    status(page, "Saved")
    assert table("grades.csv")[0]["grade"] == "pathological"


def test_a_killed_server_loses_nothing(page, ward):
    arguments = ward, "--rater", "A", "--marks", "marks"
    with command(*arguments) as (server, address):
        begin(page, address)
        press(page, "s")
        status(page, "Saved")
        server.kill()
        server.wait()
    press(page, "a")
    drag(page, 100, 160)
    status(page, "Not saved")
    expect(page.locator("#conflict")).to_contain_text("Start it again")
    assert (table("grades.csv")[0]["grade"], table("events.csv")) == ("suspicious", [])
    with command(*arguments) as (server, again):
        assert again == address
        assert events(page) == [near("acceleration", "", 100, 160)]
        server.terminate()
        assert "A has graded 1 of 4" in server.stdout.read()


def test_a_blind_rater_gets_signals_and_nothing_else(page, ward):
    answers = []
    page.on("response", lambda response: "/api/" in response.url and answers.append(response))
    with served(ward, rater="A", blind=True) as address:
        page.goto(address)
        expect(page.locator("#rows .problem")).to_have_count(1)
        page.locator("#filters").get_by_text("To grade").click()
        for name in listed(page).all_inner_texts():
            ready(page, name)
            press(page, "r s")
            status(page, "Saved")
            press(page, "g")
        expect(page.locator("#carry-on")).to_have_text("All graded")
        expect(page.locator("#layers button:visible")).to_have_text(["Maternal"])
        sent = [answer.text() for answer in answers if not answer.url.endswith("/trace")]
    assert not [word for word in ("6.97", '"b9', "figo", "baseline", "torn", "mrn") if word in "".join(sent)]
    saved = {(row["record"], row["grade"], row["blind"]) for row in table("grades.csv")}
    assert (saved, table("events.csv")) == ({(name, "suspicious", "true") for name in PH}, [])
