"""The passing loop, worked in Chromium.

                   LW<  loop  >LE
                  /              \\
---- west >W ---1-- MW<  main  >ME --2--- E< east ----
"""

import json
import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from hmi.opcua.client import Login
from hmi.opcua.security.certificates import new_identity
from plc.station import load_station
from tests.hmi.panel.box import chromium, opened, serving, signal_box
from tests.hmi.rig import LOGINS, Rig
from tests.support import PASSING_LOOP, station


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def rig():
    with Rig(station(PASSING_LOOP)) as rig:
        yield rig


@pytest.fixture(scope="module")
def url(rig):
    with serving(rig) as url:
        yield url


@pytest.fixture(scope="module")
def shared_panel(browser, url):
    with opened(browser, url) as panel:
        yield panel


@pytest.fixture
def plc(rig):
    rig.plc.start()
    return rig.plc


@pytest.fixture
def panel(plc, shared_panel):
    """A fresh page, on a fresh PLC."""
    plc.steps("collar signal E")
    shared_panel.page.reload()
    expect(shared_panel.part("signal", "E")).to_have_attribute("data-collared", "")
    plc.steps("uncollar signal E")
    expect(shared_panel.part("signal", "E")).not_to_have_attribute("data-collared", "")
    return shared_panel


def test_set_a_route_by_clicking_and_watch_a_train_through(plc, panel):
    expect(panel.page.locator("#user")).to_have_text("the controller · traffic controller")
    assert "key" not in panel.page.url
    panel.click("signal", "W")
    expect(panel.page.locator(".name.exit")).to_have_text(["main", "loop", "east"])
    panel.click("track", "loop")
    expect(panel.answer).to_contain_text("Route W→loop set")
    expect(panel.part("point", "1")).to_have_attribute("data-position", "moving")
    plc.steps("wait 4s")
    panel.expect_aspect("W", "caution")
    panel.expect_track("loop", "route")
    expect(panel.part("signal", "W").locator(".lit")).to_have_attribute("data-lamp", "yellow")
    expect(panel.part("point", "1").locator("[data-gap]")).to_have_attribute("data-end", "normal")
    expect(panel.part("point", "1")).to_have_accessible_name("point 1: reverse, locked by W→loop")

    panel.page.get_by_role("tabpanel").get_by_label("Name").fill("T1")
    panel.page.get_by_role("tabpanel").get_by_label("Track").select_option("west")
    panel.button("Start train").click()
    panel.expect_track("west", "occupied")
    expect(panel.page.locator("[data-train]")).to_have_text("T1 ▸")
    plc.steps("wait 5min")
    panel.expect_track("loop", "occupied")
    panel.expect_track("west", "clear")
    panel.expect_aspect("W", "stop")
    expect(panel.part("point", "1")).to_have_accessible_name("point 1: reverse, free")
    expect(panel.page.get_by_role("tabpanel")).to_contain_text("waiting at LE")

    panel.click("signal", "LE")
    panel.click("track", "east")
    expect(panel.answer).to_contain_text("Route LE→east set")
    plc.steps("wait 5min")
    panel.expect_track("loop", "clear")
    expect(panel.page.locator("[data-train]")).to_have_count(0)
    expect(panel.page.locator("#events tr").first).to_contain_text(re.compile("route LE east.*the controller"))


def test_a_refusal_says_why_and_lights_up_the_obstacle(plc, panel):
    plc.steps("occupy main")
    panel.click("signal", "W")
    panel.click("signal", "ME")
    expect(panel.answer).to_contain_text(re.compile("Refused.*main.*occupied"))
    expect(panel.page.locator(".element.obstacle")).to_have_attribute("data-name", "main")
    expect(panel.page.locator(".glow path")).to_have_count(1)
    panel.expect_aspect("W", "stop")
    panel.page.keyboard.press("Escape")
    expect(panel.page.locator(".obstacle")).to_have_count(0)


def test_an_opposing_signal_is_never_taken_for_an_exit(plc, panel):
    panel.click("signal", "W")
    panel.click("signal", "MW")
    expect(panel.page.locator("#context")).to_contain_text("Signal MW: stop")
    panel.button("Why?").click()
    expect(panel.answer).to_contain_text("Signal MW is at stop")
    assert plc.bench.view("signal", "W")["route"] == ""


def test_it_works_by_keyboard_alone(plc, panel):
    keys = panel.page.keyboard
    keys.press("/")
    keys.type("W\n")
    for key in ("ArrowRight", "Enter"):
        keys.press(key)
    expect(panel.answer).to_contain_text("Route W→main set")
    panel.expect_aspect("W", "caution")
    keys.press("/")
    keys.type("ME east\n")
    panel.expect_aspect("W", "clear")
    keys.type("W\n")
    keys.press("Delete")
    panel.expect_aspect("W", "stop")
    expect(panel.page.locator(".exit")).to_have_count(0)


def test_zoom_and_pan_choose_nothing(panel):
    def box():
        return panel.part("signal", "W").bounding_box()

    fitted = box()
    panel.page.mouse.move(fitted["x"] + fitted["width"] - 8, fitted["y"] + fitted["height"] / 2)
    panel.page.mouse.down()
    panel.page.mouse.move(fitted["x"] + fitted["width"] + 92, fitted["y"] + fitted["height"] / 2, steps=3)
    panel.page.mouse.up()
    assert box()["x"] == pytest.approx(fitted["x"] + 100, abs=1)
    expect(panel.page.locator(".chosen")).to_have_count(0)
    panel.button("Zoom in").click()
    assert box()["width"] == pytest.approx(fitted["width"] * 1.4, rel=0.05)
    panel.page.keyboard.press("0")
    assert box() == pytest.approx(fitted, abs=1)


def test_an_emergency_release_is_sent_only_once_confirmed(plc, panel):
    plc.steps("route W main", "occupy 1T", "vacate 1T", "wait 5s", "cancel W")
    panel.type("release W")
    panel.button("Do not send").click()
    expect(panel.answer).to_contain_text("Not sent")
    panel.click("signal", "W")
    panel.button("Emergency release…").click()
    panel.page.get_by_label("Reason").fill("track circuit failed")
    panel.button("Send").click()
    expect(panel.page.get_by_role("alertdialog")).to_contain_text('release W "track circuit failed"')
    assert plc.bench.view("counter", "emergency releases") == {"count": 0}
    panel.button("Confirm").click()
    expect(panel.answer).to_contain_text("Emergency release 1")


def test_a_fault_raises_an_alarm_to_acknowledge(plc, panel):
    panel.page.get_by_label("Fail", exact=True).select_option("fail point")
    panel.page.get_by_role("dialog").get_by_label("Point").select_option("2")
    panel.page.get_by_role("dialog").get_by_label("Fault").select_option("detection")
    panel.button("Send").click()
    expect(panel.part("point", "2")).to_have_accessible_name(re.compile("not detected"))
    expect(panel.page.locator("#diagram .badge")).to_have_text("?")
    plc.steps("wait 10s")
    expect(panel.page.locator("#alarm-count")).to_contain_text("new")
    alarm = panel.page.locator("#alarms tr").filter(has_text="Point 2 is not detected")
    alarm.get_by_role("button", name="Acknowledge").click()
    expect(alarm).to_contain_text("seen")


def test_throw_and_collar_a_point(plc, panel):
    panel.click("point", "1")
    panel.button("Collar").click()
    expect(panel.page.locator("#diagram .badge")).to_have_text("C")
    panel.button("Reverse").click()
    expect(panel.answer).to_contain_text(re.compile("Refused.*collar"))
    panel.button("Take collar off").click()
    expect(panel.page.locator("#diagram .badge")).to_have_count(0)
    panel.button("Reverse").click()
    expect(panel.part("point", "1")).to_have_attribute("data-position", "moving")


def expect_nothing_current(panel, words):
    expect(panel.page.locator("#lost")).to_contain_text(words)
    expect(panel.page.locator("#diagram :is([data-aspect], [data-position], .lit)")).to_have_count(0)
    expect(panel.page.locator('#diagram .leg:not([data-shows="unknown"])')).to_have_count(0)


@pytest.mark.parametrize("fate", ["dies", "hangs"])
def test_the_loss_of_the_plc_is_shown_and_so_is_its_return(plc, panel, fate):
    plc.steps("route W main")
    panel.expect_aspect("W", "caution")
    if fate == "dies":
        plc.kill()
    plc.hung = True
    expect_nothing_current(panel, "The PLC does not answer")
    plc.start()
    panel.expect_aspect("W", "stop")
    expect(panel.page.locator("#lost")).to_be_hidden()


def test_two_seconds_of_silence_on_an_open_link_are_too_many(browser, url, plc):
    with opened(browser, url) as panel:
        heard = [True]

        def relay(socket):
            socket.connect_to_server().on_message(lambda message: heard[0] and socket.send(message))

        panel.page.route_web_socket("**/feed", relay)
        panel.page.clock.install(time=0)
        panel.page.reload()
        panel.expect_aspect("W", "stop")
        heard[0] = False
        # With the page's clock stopped, only these two seconds can bring the warning.
        panel.page.clock.pause_at(panel.page.evaluate("Date.now()") / 1000 + 1.5)
        panel.page.clock.run_for(500)
        expect_nothing_current(panel, "The link to the server is lost")


def test_state_that_comes_late_is_not_shown_as_current(browser, url, plc):
    with opened(browser, url) as panel:
        delay_ms = [0]

        def relay(socket):
            def forward(text):
                message = json.loads(text)
                socket.send(json.dumps(message | {"sent_ms": message.get("sent_ms", 0) - delay_ms[0]}))

            socket.connect_to_server().on_message(forward)

        panel.page.route_web_socket("**/feed", relay)
        panel.page.reload()
        panel.expect_aspect("W", "stop")
        delay_ms[0] = 60_000
        expect_nothing_current(panel, "The link to the server is lost")


def test_the_page_outlives_a_restart_of_the_hmi_and_stays_logged_in(browser, rig, plc):
    first = serving(rig)
    url = first.__enter__()
    with opened(browser, url) as panel:
        first.__exit__(None, None, None)
        expect_nothing_current(panel, "The link to the server is lost")
        with serving(rig, urlsplit(url).port):
            panel.expect_link("live")
            panel.type("route W main")
            panel.expect_aspect("W", "caution")


def test_commands_need_a_login_and_a_role(browser, url, plc):
    with opened(browser, url.partition("#")[0]) as panel:
        assert panel.answer.text_content() == "", "one who only watches is refused nothing"
        panel.click("signal", "W")
        panel.click("track", "main")
        expect(panel.answer).to_contain_text("commands need a login")
        panel.log_in(Login("the observer", "a wrong guess"))
        expect(panel.page.get_by_role("dialog")).to_contain_text("wrong user name or password")
        panel.log_in(LOGINS["observer"])
        expect(panel.page.locator("#user")).to_have_text("the observer · observer")
        panel.type("route W main")
        expect(panel.answer).to_contain_text(re.compile("Not allowed.*signaller"))
        assert plc.bench.view("signal", "W")["route"] == ""
        panel.button("Log out").click()
        expect(panel.page.locator("#user")).to_have_text("watching only")


def test_over_tls_even_watching_needs_a_login(browser, rig, plc):
    with serving(rig, identity=new_identity("panel")) as url:
        assert url.startswith("https://")
        with opened(browser, url.partition("#")[0], live=False, ignore_https_errors=True) as panel:
            panel.expect_link("no-login")
            expect(panel.page.locator("#diagram svg")).to_have_count(0)
            panel.log_in(LOGINS["observer"])
            panel.expect_aspect("W", "stop")


def test_names_from_a_station_file_stay_text(browser, tmp_path):
    name = "<img src=x onerror=alert(1)> '&\""
    text = PASSING_LOOP.read_text(encoding="utf-8").replace('"Passing loop"', json.dumps(name))
    text = text.replace("\nW  =", f"\n{json.dumps(name)} =").replace("\nE  =", "\n__proto__ =")
    (tmp_path / "odd.toml").write_text(text, encoding="utf-8")
    with signal_box(load_station(tmp_path / "odd.toml")) as (_, url), opened(browser, url) as panel:
        expect(panel.page.locator("h1")).to_have_text(name)
        panel.page.locator("#diagram text").filter(has_text=name).click()
        panel.click("track", "main")
        expect(panel.answer).to_contain_text(f"Route {name}→main set")
        panel.click("signal", "__proto__")
        panel.click("track", "main")
        expect(panel.answer).to_contain_text(re.compile("Refused.*onerror"))
        expect(panel.page.locator("#events")).to_contain_text(name)
        expect(panel.page.locator("img")).to_have_count(0)
