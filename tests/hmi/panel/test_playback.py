"""Scenarios, refutations and journals, played back in Chromium from one file; and `entrevia draw --watch`."""

import re

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from entrevia.app import build_app
from entrevia.commands import prove
from simulators.scenario.file import Scenario
from tests.hmi.panel.box import chromium, opened, started
from tests.hmi.panel.test_alive import COLLISION
from tests.plc.proof.mutants import PROVING_STATION, with_route
from tests.support import PASSING_LOOP, cli

LOOP = PASSING_LOOP.read_text(encoding="utf-8")
FAILS = """station station.toml
route W loop
wait 5s
train '<b>&amp;' west
wait 20s
occupy loop
wait 1s
expect signal W open
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "station.toml").write_text(LOOP, encoding="utf-8")
    return tmp_path


@pytest.mark.parametrize(
    ("other", "counts"),
    [(FAILS, "0 passed, 1 failed"), ("station station.toml\nwait 1s\n", "1 passed, 0 failed")],
    ids=["failed", "passed"],
)
def test_the_file_of_a_test_run_names_an_invalid_scenario_with_its_reason(browser, folder, other, counts):
    (folder / "a.scenario").write_text(other)
    (folder / "b.scenario").write_text("station '<b>vía.toml'\nwait 1s\n", encoding="utf-8")
    assert cli("test", ".", "--html", "failures.html", cwd=folder).returncode != 0
    with opened(browser, (folder / "failures.html").as_uri(), live=False) as panel:
        body = panel.page.locator("body")
        expect(body).to_contain_text(f"Not every scenario was run: {counts}, 1 invalid.")
        expect(body).to_contain_text(re.compile("b.scenario is invalid: .*<b>vía.toml"))
        expect(body).not_to_contain_text("No scenario failed")


def test_a_test_run_writes_its_failures_as_one_file_that_explains_every_moment(browser, folder):
    (folder / "a.scenario").write_text(FAILS)
    (folder / "b.scenario").write_text("station station.toml\nexpect signal W stop\n")
    (folder / "c.scenario").write_text(
        "station station.toml\nrestart\nwait 3s\nscan off section.main.clear\nexpect signal E open\n"
    )
    assert cli("test", ".", "--html", "failures.html", cwd=folder).returncode == 1
    with opened(browser, (folder / "failures.html").as_uri(), size=(1366, 768)) as panel:
        page, why = panel.page, panel.page.locator("#context")
        expect(page.locator("#recording option")).to_have_text(["a.scenario", "c.scenario"])
        expect(page.locator("#verdict")).to_contain_text("Failed at a.scenario:8: expect signal W open")
        expect(page.locator("[data-train]")).to_have_text("<b>&amp; ▸")
        panel.click("signal", "W")
        expect(why).to_contain_text(re.compile("Signal W is at stop: .*loop.* occupied"))

        page.get_by_label("Time", exact=True).fill("10000")
        panel.expect_aspect("W", "caution")
        panel.expect_track("loop", "route")
        page.get_by_label("Time", exact=True).fill("1000")
        expect(why).to_contain_text(re.compile("Signal W is at stop: point 1 "))
        expect(page.locator("[data-train]")).to_have_count(0)

        page.get_by_label("Filter the log").fill("line ")
        panel.button("Next event").click()
        expect(page.locator("#events tr").first).to_contain_text("line 4: train")
        panel.button("Previous event").click()
        expect(page.locator("#events tr").first).to_contain_text("line 3: wait 5s")
        page.get_by_label("Speed of playback").select_option("100")
        panel.button("Play").click()
        panel.expect_track("loop", "occupied")
        expect(panel.button("Play")).to_be_visible()

        panel.click("track", "main")
        panel.click("signal", "W")
        page.keyboard.press("Delete")
        expect(panel.answer).to_contain_text("this is a recording")

        page.get_by_label("Recording").select_option(label="c.scenario")
        expect(page.locator("#verdict")).to_contain_text("c.scenario:5")
        panel.expect_track("main", "occupied")
        panel.expect_track("west", "clear")


def test_a_proofs_refutation_opens_at_its_breach(browser, tmp_path, monkeypatch):
    faulty, page = with_route("W→main", lambda route: {"flank_points": {}}), tmp_path / "refuted.html"
    monkeypatch.setattr(prove, "open_station", lambda *_: faulty)
    monkeypatch.setattr(Scenario, "station", lambda _: faulty)
    for arguments, status in (
        (["prove", PROVING_STATION, "--scenarios", tmp_path, "--max-scans", 3], 1),
        (["replay", tmp_path / "signal-flanks.scenario", "--html", page], 0),
    ):
        assert CliRunner().invoke(build_app(), list(map(str, arguments))).exit_code == status
    with opened(browser, page.as_uri()) as panel:
        expect(panel.page.locator("#verdict")).to_contain_text("point 3 is not detected normal")
        expect(panel.part("signal", "W")).to_have_attribute("data-aspect", re.compile("caution|clear"))
        expect(panel.part("point", "3")).not_to_have_attribute("data-position", "normal")


def test_an_accident_opens_at_its_moment_and_no_train_hides_its_mark(browser, folder):
    steps = ["station station.toml", *COLLISION, "wait 10min"]
    (folder / "a.scenario").write_text("\n".join(steps))
    done = cli("test", "a.scenario", "--html", "failures.html", cwd=folder)
    seconds = float(re.search(r"found: +passed.at.stop at ([\d.]+) s", done.stdout)[1])
    with opened(browser, (folder / "failures.html").as_uri()) as panel:
        expect(panel.page.locator("[data-incident]")).to_have_text("passed at stop")
        assert float(panel.page.locator("#moment-text").inner_text().split()[0]) == pytest.approx(seconds, abs=0.3)
        panel.page.locator("#moment").press("End")
        expect(words := panel.page.locator('[data-incident="west"] text')).to_have_text("collision")
        mark, tags = (
            words.bounding_box(),
            [each.bounding_box() for each in panel.page.locator("[data-train] rect").all()],
        )
        assert len(tags) == 2
        for tag in tags:
            axes = ("x", "width"), ("y", "height")
            assert any(mark[at] >= tag[at] + tag[size] or tag[at] >= mark[at] + mark[size] for at, size in axes)


def test_a_station_is_redrawn_as_it_is_saved_with_its_problems_beside_it(browser, folder):
    path = folder / "station.toml"
    with started("draw", path, "--watch") as said, opened(browser, said.split()[-1], size=(1366, 768)) as panel:
        page, problems = panel.page, panel.page.locator("#problems")
        expect(problems).to_contain_text("Passing loop: 8 routes; 0 errors")
        expect(panel.part("signal", "W").locator(".lit")).to_have_attribute("data-lamp", "red")

        path.write_text(LOOP.replace('"main.a", reverse', '"mian.a", reverse'), encoding="utf-8")
        expect(problems).to_contain_text(re.compile(r"error: station.toml:\d+.*mian.*Did you mean"))
        expect(page.locator("#lost")).to_contain_text("the last version that could be drawn")
        problems.get_by_role("button").first.click()
        expect(panel.part("point", "1")).to_have_class(re.compile("obstacle"))

        # As many editors save: the file is away for a moment.
        path.unlink()
        expect(problems).not_to_contain_text("mian")
        path.write_text('timetable = "day.csv"\n' + LOOP.replace("LW =", "Starter ="), encoding="utf-8")
        expect(panel.part("signal", "Starter")).to_be_visible()
        expect(problems).to_contain_text("1 error")
        (folder / "day.csv").write_text("train,time,from,to\n1,06:00,west,east\n")
        expect(problems).to_contain_text("0 errors")
