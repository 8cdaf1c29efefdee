"""Present-day signals and lineside equipment, worked in Chromium. The station's file has a sketch."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.hmi.panel.box import chromium, opened, signal_box
from tests.hmi.panel.test_stations import MEASURE_LABELS, fill_and_send
from tests.support import PASSING_LOOP, station

EQUIPPED = Path(__file__).parents[1] / "equipped.toml"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def shared(browser):
    with signal_box(station(EQUIPPED)) as (plc, url), opened(browser, url) as panel:
        yield plc, panel


@pytest.fixture
def plc(shared):
    """A fresh PLC, which the page is seen to have taken up."""
    plc, panel = shared
    plc.start()
    plc.steps("collar signal Yard")
    expect(panel.part("signal", "Yard")).to_have_attribute("data-collared", "")
    plc.steps("uncollar signal Yard")
    expect(panel.part("signal", "Yard")).not_to_have_attribute("data-collared", "")
    panel.page.keyboard.press("Escape")
    return plc


@pytest.fixture
def panel(shared, plc):
    return shared[1]


def says(panel, kind, name, words):
    expect(panel.part(kind, name)).to_have_accessible_name(re.compile(words))


def lit(panel, signal):
    return panel.part("signal", signal).locator(".lit").evaluate_all("all => all.map((each) => each.dataset.lamp)")


def letters(panel):
    return panel.page.locator("#diagram .badge")


def press(panel, text, answer):
    panel.page.locator("#context").get_by_role("button", name=text, exact=True).click()
    if answer:
        expect(panel.answer).to_contain_text(answer)


def test_a_call_on_is_set_by_clicking_and_shows_on_the_subsidiary(plc, panel):
    plc.steps("occupy platform", "occupy approach")
    panel.click("signal", "Home")
    press(panel, "Call-on", None)
    panel.click("track", "platform")
    expect(panel.answer).to_contain_text("Route Home→platform/call-on set")
    plc.steps("wait 5s")
    says(panel, "signal", "Home", "subsidiary, proceed on sight")
    assert lit(panel, "Home") == ["red", "subsidiary", "subsidiary"]
    expect(panel.part("signal", "Home").locator(".arrow.first")).to_have_css("fill", "rgb(17, 22, 28)")
    panel.click("signal", "Home")
    expect(panel.button("Call-on")).to_have_attribute("aria-pressed", "false")


def test_a_shunt_is_set_by_keyboard_and_has_exits_of_its_own(plc, panel):
    exits = panel.page.locator(".name.exit")
    panel.type("Home")
    expect(exits.first).to_have_text("platform")
    panel.page.keyboard.press("s")
    expect(exits.first).to_have_text("throat")
    for key in ("ArrowRight", "Enter"):
        panel.page.keyboard.press(key)
    expect(panel.answer).to_contain_text("Route Home→throat/shunt set")


def test_two_yellows_an_indication_and_the_distant_signals(plc, panel):
    says(panel, "signal", "Far", "caution, follows the next main signal")
    plc.steps("route Home road variant 2", "wait 40s")
    says(panel, "signal", "Home", "preliminary, indication L")
    assert lit(panel, "Home") == ["yellow", "top_yellow", "L"]
    expect(panel.part("signal", "Home").locator(".arrow.second")).to_be_visible()
    says(panel, "signal", "Near", "clear")
    assert lit(panel, "Near") == ["green", "white"]
    says(panel, "signal", "Loop", "lamps are not proved")
    says(panel, "point", "3", "trap points")
    says(panel, "track", "far", "trains run to the right only")
    panel.click("signal", "Onward")
    press(panel, "Why?", "Signal Onward is at")


def test_a_derailer_is_taken_off_and_goes_back_by_itself(plc, panel):
    wedge = panel.part("derailer", "D1").locator(".wedge")
    says(panel, "derailer", "D1", "on the rail")
    wedge.click()
    press(panel, "Take off", "D1")
    expect(panel.part("derailer", "D1")).not_to_have_accessible_name(re.compile("on the rail"))
    plc.steps("wait 4s")
    says(panel, "derailer", "D1", "off the rail")
    expect(wedge).to_have_css("fill", "none")
    plc.steps("wait 3min")
    says(panel, "derailer", "D1", "on the rail")
    expect(wedge).not_to_have_css("fill", "none")


def test_a_level_crossing_is_closed_by_keyboard_and_shows_no_barriers_without_a_reading(plc, panel):
    barrier = panel.part("level_crossing", "Mill").locator(".barrier").first
    expect(barrier).to_have_css("rotate", "-90deg")
    panel.type("Mill")
    for key in ("Tab", "Enter"):
        panel.page.keyboard.press(key)
    expect(panel.answer).to_contain_text("closed by hand")
    plc.steps("wait 40s")
    expect(barrier).to_have_css("rotate", "0deg")
    expect(letters(panel)).to_have_text(["M"])
    plc.steps("fail level-crossing Mill power", "wait 5s")
    says(panel, "level_crossing", "Mill", "mains supply lost")
    plc.steps("fail device field", "wait 1s")
    says(panel, "level_crossing", "Mill", "no reading")
    expect(barrier).to_have_css("visibility", "hidden")


def test_an_axle_counter_is_reset_from_its_track(plc, panel):
    plc.steps("fail axle-counter platform", "wait 3min")
    expect(letters(panel)).to_have_text(["D"])
    panel.click("track", "platform")
    press(panel, "Reset counter…", None)
    fill_and_send(panel, reason="lightning")
    panel.button("Confirm").click()
    expect(panel.answer).to_contain_text("Reset 1 of the axle counter")
    plc.steps("wait 15s")
    says(panel, "track", "platform", "axle counter reset, and waiting for a sweep")
    expect(letters(panel)).to_have_text(["R"])


def test_a_key_is_released_and_a_point_is_clamped(plc, panel):
    panel.click("ground_frame", "Quarry")
    press(panel, "Release…", None)
    fill_and_send(panel, agent="Ana")
    says(panel, "ground_frame", "Quarry", "key lock Quarry: released, agent Ana")
    says(panel, "point", "h", "key lock Quarry released")
    expect(panel.part("ground_frame", "Quarry").locator(".key")).to_have_css("rotate", "-60deg")
    press(panel, "Restore", "release withdrawn")

    panel.click("point", "4")
    press(panel, "Clamp…", None)
    fill_and_send(panel, agent="Eva")
    says(panel, "point", "4", "clamped normal by Eva")
    expect(panel.page.locator("#diagram .clamp")).to_have_count(1)
    press(panel, "Unclamp", "no longer clamped")
    expect(panel.page.locator("#diagram .clamp")).to_have_count(0)


def test_consent_is_asked_of_the_next_box_and_a_slot_is_given(plc, panel):
    panel.click("next_box", "Cedar")
    press(panel, "Ask", "asked for")
    plc.steps("wait 20s", "neighbour ask Works", "wait 2s")
    expect(panel.part("next_box", "Cedar")).to_have_attribute("data-out", "consent")
    expect(panel.part("next_box", "Works")).to_have_attribute("data-in", "asked")
    panel.click("next_box", "Works")
    press(panel, "Accept", "given to the next box")
    expect(panel.part("next_box", "Works")).to_have_attribute("data-in", "consent")
    plc.steps("fail link Cedar", "wait 1s")
    says(panel, "next_box", "Cedar", "the next box is not heard")


def test_auto_working_and_a_stored_route(plc, panel):
    plc.steps("route Home platform", "wait 10s")
    panel.type("Home")
    panel.page.keyboard.press("a")
    expect(letters(panel)).to_have_text(["A"])
    panel.click("signal", "Back")
    press(panel, "Store", None)
    panel.click("track", "far")
    says(panel, "signal", "Back", "stored route Back→far, .*held")
    expect(letters(panel)).to_have_text(["A", "S"])
    panel.click("signal", "Back")
    press(panel, "Unstore", "taken back")
    panel.click("signal", "Home")
    press(panel, "Auto off", "out of auto-working")
    expect(letters(panel)).to_have_count(0)


def test_the_key_and_the_tabs_have_only_what_the_station_has(browser, panel):
    assert panel.page.evaluate(MEASURE_LABELS)["overlaps"] == []
    for tab in panel.page.get_by_role("tab").all():
        expect(tab).to_be_in_viewport(ratio=0.9)
        tab.click()
    for words in ("subsidiary", "repeater", "derailer", "level crossing", "axle counter", "key released", "slot"):
        expect(panel.page.locator("#key-equipment")).to_contain_text(words)
    with signal_box(station(PASSING_LOOP)) as (_, url), opened(browser, url) as plain:
        plain.button("Key").click()
        expect(plain.page.locator("#key-equipment dd")).to_have_count(0)
        expect(plain.page.locator("#key [data-needs]:visible")).to_have_count(0)
