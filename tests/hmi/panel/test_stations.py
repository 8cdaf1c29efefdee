"""The bundled stations in Chromium, and the lists that their rulebooks add."""

import re

import pytest
from playwright.sync_api import expect

from tests.hmi.panel.box import chromium, opened, signal_box
from tests.support import station

# Texts as the browser set them: the least height of their font on the screen, and the pairs that overlap.
MEASURE_LABELS = """() => {
  const texts = [...document.querySelectorAll("#diagram text")].filter((text) => text.getBoundingClientRect().width);
  const px = (text) => parseFloat(getComputedStyle(text).fontSize) * Math.abs(text.getScreenCTM().a);
  const boxes = texts.map((text) => [text.textContent, text.getBoundingClientRect()]);
  const meet = (a, b) => a.left < b.right && b.left < a.right && Math.abs(a.top - b.top) < 0.75 * a.height;
  return {
    px: Math.min(...texts.map(px)),
    shown: texts.length,
    overlaps: boxes.flatMap(([a, box], n) => boxes.slice(0, n).filter((b) => meet(box, b[1])).map(([b]) => [a, b])),
  };
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def working(name):
    @pytest.fixture(scope="module")
    def fixture(browser):
        with signal_box(station(name)) as (plc, url), opened(browser, url) as panel:
            yield plc, panel

    return fixture


barcelona, villalba = working("barcelona-termino"), working("madrid-villalba")


def open_tab(panel, name):
    panel.page.get_by_role("tab", name=name).click()
    return panel.page.get_by_role("tabpanel")


def fill_and_send(panel, **values):
    for name, value in values.items():
        field = panel.page.locator(f'#form [name="{name}"]')
        field.select_option(value) if field.evaluate("node => node.options") else field.fill(value)
    panel.button("Send").click()


@pytest.mark.parametrize("name", ["barcelona", "villalba"])
def test_it_is_legible_at_1920_by_1080_and_every_tab_shows(name, request):
    _, panel = request.getfixturevalue(name)
    measured = panel.page.evaluate(MEASURE_LABELS)
    assert measured["overlaps"] == []
    assert measured["px"] >= 11
    expect(panel.page.get_by_role("tab").first).to_contain_text("Posts" if name == "barcelona" else "Line")
    for tab in panel.page.get_by_role("tab").all():
        tab.click()
        expect(panel.page.get_by_role("tabpanel")).to_contain_text(re.compile(r"\w"))
        expect(panel.page.get_by_role("tabpanel")).not_to_contain_text(re.compile("undefined|object|NaN|false"))


@pytest.mark.parametrize("name", ["barcelona", "villalba"])
def test_at_1366_by_768_fewer_names_show_and_each_area_shows_all_its_own(name, request):
    _, panel = request.getfixturevalue(name)
    page, crowded = panel.page, panel.page.locator("#diagram .crowded")
    roomy = page.evaluate(MEASURE_LABELS)
    page.set_viewport_size({"width": 1366, "height": 768})
    try:
        page.wait_for_function(f"() => ({MEASURE_LABELS})().shown < {roomy['shown']}")
        measured = page.evaluate(MEASURE_LABELS)
        assert (measured["overlaps"], measured["px"] >= 11) == ([], True)
        hidden = page.locator("#diagram .name.crowded.of-point")
        if hidden.count():
            wanted = hidden.first.get_attribute("data-name")
            panel.type(wanted)
            expect(page.locator(f'#diagram .name[data-name="{wanted}"]')).to_be_visible()
            page.keyboard.press("Escape")
        for part in page.locator('#area [label="Parts"] option').all_inner_texts():
            page.get_by_label("Area").select_option(label=part)
            expect(crowded).to_have_count(0)
        group, track = ("E", "E3") if name == "barcelona" else ("Pozuelo", None)
        page.get_by_label("Area").select_option(label=group)
        expect(panel.part("track", track) if track else page.locator(".caption", has_text=group)).to_be_in_viewport()
        expect(page.locator("#diagram .signal").first).not_to_be_in_viewport()
    finally:
        page.set_viewport_size({"width": 1920, "height": 1080})
        panel.button("Fit").click()
    expect(page.get_by_label("Area")).to_have_value("")


def test_the_key_says_what_this_rulebooks_signals_mean(barcelona, villalba):
    for (_, panel), kind, meanings, lit in (
        (villalba, "Block", ["red: stop", "green: caution", "yellow: clear"], "yellow"),
        (barcelona, "Entry", ["arms level: stop", "arm b raised: caution, on sight", "arm a raised: clear"], "a"),
    ):
        panel.button("Key").click()
        entry = panel.page.locator("#key-signals > div", has_text=f"{kind}, such as")
        expect(entry.locator("dd")).to_have_text(meanings)
        expect(entry.locator("dt").last.locator(".lit:not(.marker)")).to_have_attribute("data-lamp", lit)
        panel.page.keyboard.press("Escape")


def test_a_semaphore_lifts_its_arm_and_a_disc_turns(barcelona):
    plc, panel = barcelona
    panel.click("signal", "P")
    panel.click("track", "C7")
    expect(panel.answer).to_contain_text("C7 set")
    plc.steps("wait 10s")
    expect(panel.part("signal", "P").locator('[data-lamp="a"]')).to_have_css("rotate", "-45deg")
    expect(panel.part("signal", "P").locator('[data-lamp="b"]')).to_have_css("rotate", "none")
    expect(panel.part("signal", "K").locator(".bar")).to_have_css("rotate", "-45deg")
    expect(panel.part("signal", "K").locator(".violet")).to_be_visible()
    panel.click("signal", "N")
    panel.click("track", "C7")
    expect(panel.answer).to_contain_text(re.compile("Refused.*section C7|, C7: each is held by route"))
    plc.steps("cancel P", "cancel K")


def test_a_post_calls_and_is_answered_by_siren(barcelona):
    plc, panel = barcelona
    sheet = open_tab(panel, "Posts")
    plc.steps("talk 2 press", "wait 1s")
    expect(panel.part("post", "2")).to_have_attribute("data-talking", "")
    plc.steps("talk 2 release", "wait 1s")
    sheet.get_by_role("button", name="Note track").click()
    fill_and_send(panel, track="A3")
    expect(sheet.get_by_role("row").last).to_contain_text("A3")
    panel.click("post", "2")
    expect(sheet.locator('[data-for^="siren 2"]')).to_have_count(6)
    plc.steps("wait 10s")
    panel.button("Clear lines").click()
    expect(panel.part("post", "2")).to_have_accessible_name(re.compile("siren sounds clear-lines"))
    panel.button("Drop").click()
    expect(sheet).to_contain_text("Waiting: none")


def test_a_protection_shows_its_collars_until_it_is_ended(barcelona):
    plc, panel = barcelona
    sheet = open_tab(panel, "Protections")
    panel.button("Work begin…").click()
    fill_and_send(panel, track="C1", duration="20min", crew="the fitters")
    expect(sheet).to_contain_text("the fitters")
    plc.steps("wait 10s")
    for point in plc.bench.view("protection", "C1")["points"]:
        expect(panel.part("point", point)).to_have_accessible_name(re.compile("collared to protect C1"))
    expect(panel.page.locator('#diagram [data-letter="W"]')).to_have_count(1)
    panel.button("End").click()
    panel.button("Confirm").click()
    expect(panel.page.locator('#diagram :is([data-letter="W"], [data-letter="C"])')).to_have_count(0)


def test_an_authority_is_listed_and_withdrawn(barcelona):
    plc, panel = barcelona
    plc.steps("block-signal S1-S3 closed", "route C3 'Salidas Mataró'", "wait 10s")
    sheet = open_tab(panel, "Authorities")
    panel.button("Authorise departure…").click()
    fill_and_send(panel, signal="C3", train="411", deputy="the deputy", reason="S1-S3 is closed")
    expect(sheet).to_contain_text("S1-S3 is closed")
    panel.button("Withdraw").click()
    expect(sheet).to_contain_text("Standing: none")
    assert plc.bench.view("authorities", "book") == {"issued": 1, "standing": []}


def test_line_clear_is_asked_and_given(villalba):
    plc, panel = villalba
    plc.steps("block-out MAD-POZ")
    sheet = open_tab(panel, "Line")
    expect(sheet).to_contain_text("block out")
    panel.button("Ask line…").click()
    fill_and_send(panel, origin="Madrid", destination="Pozuelo", train="21")
    panel.button("Give").click()
    expect(sheet).to_contain_text("has line clear")


def test_repeaters_and_the_junction_indicator_follow_the_field(villalba):
    plc, panel = villalba
    sheet = open_tab(panel, "Repeaters")
    lit = panel.part("signal", "D219").locator(".lit[data-indicator]:not([data-indicator=corner])")
    expect(lit).to_have_attribute("data-indicator", "vertical")
    plc.steps("occupy d010", "throw MAT-J reverse", "wait 5s")
    expect(sheet).to_contain_text("■ D010 stop")
    expect(lit).to_have_attribute("data-indicator", "horizontal")


def test_a_shunter_is_offered_the_route_that_runs_over_his_track(barcelona):
    plc, panel = barcelona
    plc.start()
    plc.steps("train Loco D3 toward b length 40", "shunt Loco 'Vía H' post 3")
    panel.page.locator(".bubble").get_by_role("button", name="Set D3 → Vía H").click()
    expect(panel.answer).to_contain_text("Route D3→F4 set")
    assert plc.bench.view("requests", "queue") == {"waiting": []}
