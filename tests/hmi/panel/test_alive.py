"""Trains, sounds, requests and incidents, on the passing loop with a telephone post beside its west track."""

import json
import re

import pytest
from playwright.sync_api import expect

from plc.station import load_station
from tests.hmi.panel.box import chromium, opened, serving, started
from tests.hmi.rig import Rig
from tests.support import PASSING_LOOP, cli, wait_until

POSTS = """
[posts]
P = { track = "west" }
[whistles]
loop = "-.."
[settings.siren]
understood = "."
clear-section = "-.."
alarm = "----"
"""
# Notes each tone that the page starts, and measures what really reaches the loudspeaker.
EAR = """
window.tones = [];
const { start, stop } = OscillatorNode.prototype, { connect } = AudioNode.prototype;
OscillatorNode.prototype.start = function (at) {
  tones.push((this.tone = { hertz: this.frequency.value, at, delay: at - this.context.currentTime }));
  start.call(this, at);
};
OscillatorNode.prototype.stop = function (at) { this.tone.length = at - this.tone.at; stop.call(this, at); };
AudioNode.prototype.connect = function (to) {
  if (to instanceof AudioDestinationNode) connect.call(this, (window.meter ??= new AnalyserNode(this.context)));
  return connect.call(this, to);
};
window.loud = () => {
  const samples = new Float32Array(2048);
  window.meter?.getFloatTimeDomainData(samples);
  return samples.some((each) => Math.abs(each) > 0.01);
};
"""
SIREN, WHISTLE, CALL, ALARM = 440, 1480, 740, 988
COLLISION = ["train A west toward b", "halt A", "train B main toward a", "fail driver B", "fail lookout B"]


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    path = tmp_path_factory.mktemp("posts") / "station.toml"
    path.write_text(PASSING_LOOP.read_text(encoding="utf-8") + POSTS, encoding="utf-8")
    with Rig(load_station(path)) as rig, serving(rig) as url:
        yield rig.plc, url


@pytest.fixture
def box(browser, served):
    plc, url = served
    plc.start()
    plc.steps("collar signal E")
    with opened(browser, url, size=(1366, 768), script=EAR) as panel:
        expect(panel.part("signal", "E")).to_have_attribute("data-collared", "")
        panel.button("Start sound").click()
        expect(panel.button("Sound on")).to_be_visible()
        yield plc, panel


def tones(panel, hertz, count):
    panel.page.wait_for_function(f"() => tones.filter((each) => each.hertz === {hertz}).length === {count}")
    return [each for each in panel.page.evaluate("tones") if each["hertz"] == hertz]


def expect_loud(panel, loud):
    panel.page.wait_for_function(f"() => loud() === {json.dumps(loud)}")


def test_a_train_is_drawn_at_its_length_and_glides_between_reports(box):
    plc, panel = box
    plc.steps("train T1 main toward b length 100", "halt T1", "train T2 loop toward a length 300", "halt T2")
    extent = "node => node.getBBox().width"
    for train, track, share in (("T1", "main", 100 / 400), ("T2", "loop", 300 / 400)):
        whole = panel.part("track", track).locator(".rail").evaluate("node => node.getTotalLength()")
        body = panel.page.locator(f'[data-train="{train}"] .body')
        assert body.evaluate("node => node.getTotalLength()") / whole == pytest.approx(share, abs=0.04)

    plc.steps("train T3 west", "wait 15s")
    body = panel.page.locator('[data-train="T3"] .body')
    assert body.evaluate(extent) > 0
    # The page's own clock is stepped, so that a busy machine cannot drop the frames.
    panel.page.evaluate("window.now = performance.now(); performance.now = () => now; 0")
    plc.steps("wait 5min")
    expect(panel.page.locator('[data-train="T3"]')).to_have_attribute("data-state", "stopped")
    places = [body.evaluate("node => node.getBBox().x")]
    for _ in range(2):
        panel.page.evaluate("now += 300")
        places.append(wait_until(lambda: (x := body.evaluate("node => node.getBBox().x")) > places[-1] and x))


def test_the_siren_sounds_exactly_while_the_plc_drives_it(box):
    plc, panel = box
    plc.steps("siren P clear-section")
    for blast in range(1, 4):
        tones(panel, SIREN, blast)
        expect_loud(panel, True)
        plc.run_until(lambda: not plc.bench.output("post.P.siren"))
        expect_loud(panel, False)
        plc.run_until(lambda: plc.bench.output("post.P.siren"))
    assert len(tones(panel, SIREN, 3)) == 3


def test_muting_silences_a_siren_and_is_remembered_and_so_does_losing_the_plc(box):
    plc, panel = box
    plc.steps("siren P alarm")
    expect_loud(panel, True)
    plc.hung = True
    panel.expect_link("no-plc")
    expect_loud(panel, False)
    plc.start()
    plc.steps("siren P alarm")
    expect_loud(panel, True)
    panel.button("Sound on").click()
    expect_loud(panel, False)
    panel.page.reload()
    expect(panel.button("Muted")).to_be_visible()


def test_a_shunter_is_heard_and_read_and_one_click_sets_his_route(box):
    plc, panel = box
    plc.steps("train Pilot west toward b", "halt Pilot", "shunt Pilot loop post P")
    tones(panel, CALL, 2)
    bubble = panel.page.locator(".bubble")
    expect(bubble).to_contain_text("Post P: “Pilot at W asks for loop”")
    expect(panel.page.get_by_role("tabpanel")).to_contain_text("Pilot at W asks for loop")
    assert plc.bench.view("requests", "queue")["waiting"][0]["track"] == "", "the PLC cannot hear what was said"
    bubble.get_by_role("button", name="Set W → loop").click()
    expect(panel.answer).to_contain_text("Route W→loop set")
    expect(bubble).to_have_count(0)
    assert plc.bench.view("requests", "queue") == {"waiting": []}


def test_a_whistle_keeps_its_rhythm_and_needs_no_simulated_shunter(box):
    plc, panel = box
    plc.steps("occupy west", "fail telephone P", "wait 1s")
    tones(panel, ALARM, 3)
    plc.steps("whistle P -..")
    for count in range(1, 4):
        plc.run_until(lambda count=count: len(plc.bench.view("post", "P")["whistle"]) == count)
        heard = tones(panel, WHISTLE, count)
    assert [round(each["length"] * 2) for each in heard] == [3, 1, 1]
    plc.steps("wait 5s")
    expect(panel.page.locator(".bubble")).to_contain_text("Post P asks for loop, by whistle")
    expect(panel.page.locator(".bubble button")).to_have_text(["Set W → loop"])


def test_a_request_that_offers_no_route_says_why(box):
    plc, panel = box
    plc.steps("fail telephone P", "wait 1s", "whistle P -..", "wait 15s")
    for place in (panel.page.locator(".bubble"), panel.page.get_by_role("tabpanel")):
        expect(place).to_contain_text("No route is offered: no vehicle is at a signal whose route ends there.")
    plc.steps("occupy west")
    expect(panel.page.locator(".bubble")).to_have_text("Post P asks for loop, by whistleSet W → loop")
    plc.start()
    plc.steps("train Pilot east toward b", "halt Pilot", "shunt Pilot east post P")
    expect(panel.page.locator(".bubble")).to_contain_text("No route is offered: he is not at a signal that you work.")


def test_an_incident_is_marked_heard_and_listed_as_the_simulators(box):
    plc, panel = box
    plc.steps(*COLLISION, "wait 2min")
    row = panel.page.locator('#alarms [data-status="incident"]', has_text="collided on west")
    expect(row).to_contain_text(re.compile("Simulator.*Collision: trains B and A"))
    expect(panel.page.locator('[data-incident="west"]')).to_have_text("collision")
    expect(panel.page.locator("#incident-count")).to_have_text("✸ 2 incidents")
    panel.page.wait_for_function(f"() => tones.some((each) => each.hertz === {ALARM})")
    assert not any("collided" in alarm.text for alarm in plc.bench.alarms())
    row.get_by_role("button", name="Hide").click()
    expect(panel.page.locator("[data-incident]")).to_have_text(["passed at stop"])
    star = panel.page.locator('[data-incident="MW"] .leader').bounding_box()
    signal = panel.part("signal", "MW").bounding_box()
    assert signal["x"] - star["width"] - 10 <= star["x"] <= signal["x"] + signal["width"] + 10


def test_the_log_shows_a_long_refusal_in_full_and_is_wider_than_an_empty_alarm_list(box):
    plc, panel = box
    plc.steps("route W loop", "collar track loop", "collar point 2")
    panel.type("acknowledge all")  # The HMI raises an alarm of its own when the PLC is started anew.
    expect(panel.page.locator("#alarms")).to_have_text("No alarms.")
    panel.type("route E loop")
    refusal = panel.page.locator("#events .refusal td:nth-child(3)").first
    expect(refusal).to_contain_text("route E loop: refused")
    assert refusal.evaluate("node => node.scrollWidth <= node.clientWidth")
    assert refusal.bounding_box()["height"] > 30, "it needs more than one line"
    log, alarms = (panel.page.locator(each).bounding_box()["width"] for each in ("#events", "#alarms"))
    assert log > 2 * alarms


def test_the_lists_are_resized_by_pointer_and_keys_and_stay_so(box):
    _, panel = box
    page, alarms = panel.page, panel.page.locator("#alarms")
    before, edge = alarms.bounding_box(), page.get_by_label("Height of the lists").bounding_box()
    page.mouse.move(300, edge["y"] + 4)
    page.mouse.down()
    page.mouse.move(300, edge["y"] + 4 - 150)
    page.mouse.up()
    page.get_by_label("Left edge of the alarms").press("ArrowLeft")
    page.reload()
    panel.expect_link("live")
    assert alarms.bounding_box()["height"] == pytest.approx(before["height"] + 150, abs=2)
    assert alarms.bounding_box()["width"] == pytest.approx(before["width"] + 24, abs=2)
    page.get_by_label("Height of the lists").dblclick()
    assert alarms.bounding_box()["height"] == before["height"]


def test_a_real_run_starts_at_its_time_pauses_and_journals_an_incident_for_playback(browser, tmp_path):
    day, state = tmp_path / "day.csv", tmp_path / "state"
    day.write_text("train,time,from,to\n1,06:00,west,east\n2,07:00,east,loop\n3,07:29,east,main\n2,09:00,,west\n")
    ports = [f"--{each}-port=0" for each in ("opcua", "panel", "modbus")]
    options = ["--sim", "--json", "--set=stale_ms=60000", "--timetable", day, "--start=07:30", "--state", state]
    with started("run", PASSING_LOOP, *options, *ports) as ready, opened(browser, json.loads(ready)["panel"]) as panel:
        page, clock = panel.page, panel.page.locator("#day-clock")
        expect(clock).to_have_text(re.compile("07:3"))
        expect(page.locator("#next .move")).to_have_text(["09:00 2 loop → west"])
        expect(page.locator('[data-train="2"]')).to_have_attribute("data-state", "stopped")
        expect(page.locator('[data-train="3"]')).to_have_attribute("data-state", "moving")

        panel.button("×2").click()
        expect(panel.button("×2")).to_have_attribute("aria-pressed", "true")
        panel.button("Pause").click()
        expect(panel.button("Resume")).to_be_visible()
        paused_at = clock.inner_text()
        page.get_by_role("tab", name="System").click()
        scans = page.get_by_role("tabpanel").locator("table", has_text="Scans")
        for _ in range(8):
            expect(scans).not_to_have_text(scans.text_content())
        panel.expect_link("live")
        assert clock.inner_text() == paused_at

        for step in ["remove 3", *COLLISION]:
            panel.type(step)
            expect(panel.answer).to_have_text(re.compile(f"✓.*{step[1:]}"))
        panel.type("speed 0")
        expect(panel.answer).to_have_text(re.compile("✓.*peed 0"))
        page.reload()
        panel.button("Resume").click()
        expect(panel.button("×2")).to_have_attribute("aria-pressed", "true")
        panel.button("×30").click()
        expect(page.locator('[data-incident="west"]')).to_be_visible()
        wait_until(lambda: "collided" in "".join(each.read_text() for each in state.glob("journal/*")))

    assert "match bit for bit" in cli("replay", state).stdout
    assert "incident simulator: collision: trains B and A collided" in cli("replay", state, "--element=west").stdout
    with started("replay", state, "--panel") as said, opened(browser, said.split()[-1]) as panel:
        expect(panel.page.locator("[data-incident]")).to_have_count(0)
        panel.page.get_by_label("Filter the log").fill("collision")
        panel.button("Next event").click()
        expect(panel.page.locator('[data-incident="west"]')).to_have_text("collision")
        panel.expect_track("west", "occupied")
