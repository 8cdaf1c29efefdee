"""A panel over a real OPC UA server, and a page of Chromium to work it with."""

import asyncio
import re
import shutil
import subprocess
import threading
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from hmi.panel.server import start_panel
from tests.hmi.rig import LOGINS, Rig
from tests.support import ENTREVIA, require_peer

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)
# Each new window would load the hidden pages of its address bar, which costs more than the panel does.
_ADDRESS_BAR = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,InitialWebUI,PreloadTopChromeWebUI"
# Our list takes the place of Playwright's, so it repeats what disturbs a test or calls other hosts.
_DISTURBING = (
    "AimEnabled,AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,"
    "HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "OptimizationHints,PaintHolding,PreconnectToSearch,ThirdPartyStoragePartitioning"
)
_UNUSED = f"--disable-features={_ADDRESS_BAR},{_DISTURBING},SpareRendererForSitePerProcess"


@contextmanager
def chromium():
    # The shell has the same engine without the windows around it, and costs much less.
    names = ("chromium-headless-shell", "chromium", "chromium-browser")
    path = require_peer(next(filter(None, map(shutil.which, names)), None), "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[_UNUSED])
        yield browser
        browser.close()


@contextmanager
def serving(rig, port=0, **options):
    """The panel's address, with the key of the traffic controller."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()

    def run(work):
        return asyncio.run_coroutine_threadsafe(work, loop).result(120)

    try:
        panel = run(start_panel(rig.endpoint, "127.0.0.1", port, LOGINS["controller"], **options))
        try:
            yield panel.url
        finally:
            run(panel.close())
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def signal_box(station):
    with Rig(station) as rig, serving(rig) as url:
        yield rig.plc, url


@contextmanager
def started(*arguments):
    """The first line that this `entrevia` command prints. It must then stop cleanly when asked to."""
    with subprocess.Popen([*ENTREVIA, *map(str, arguments)], stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()
    assert process.returncode == 0


@contextmanager
def opened(browser, url, live=True, size=(1920, 1080), script=None, **options):
    """Fails the test on any error in the page, or any request to another origin."""
    context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
    if script:
        context.add_init_script(script)
    context.set_default_timeout(PATIENCE_MS)
    page, faults = context.new_page(), []
    origin = url if url.startswith("file:") else re.match(r"\w+://[^/]+/", url)[0]
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("request", lambda request: request.url.startswith((origin, "data:")) or faults.append(request.url))
    page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    try:
        page.goto(url)
        panel = Page(page)
        if live:
            panel.expect_link("live")
        yield panel
    finally:
        context.close()
        assert faults == []


class Page:
    def __init__(self, page):
        self.page = page
        self.answer = page.locator("#answer")

    def part(self, kind, name):
        return self.page.locator(f'#diagram [role="button"][data-kind="{kind}"][data-name="{name}"]')

    def click(self, kind, name):
        """Where a hand would: on the name."""
        self.page.locator(f'#diagram [data-kind="{kind}"][data-name="{name}"] > :is(text, .name)').click()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def type(self, text):
        self.page.get_by_label("Command", exact=True).first.fill(text)
        self.page.keyboard.press("Enter")

    def log_in(self, login):
        self.page.get_by_label("User").fill(login.user)
        self.page.get_by_label("Password").fill(login.password)
        self.page.keyboard.press("Enter")

    def expect_link(self, link):
        expect(self.page.locator("body")).to_have_attribute("data-link", link)

    def expect_aspect(self, signal, aspect):
        expect(self.part("signal", signal)).to_have_attribute("data-aspect", aspect)

    def expect_track(self, track, shows):
        expect(self.part("track", track).locator(".leg")).to_have_attribute("data-shows", shows)
