"""Drives the console in headless Chromium."""
import os
import shutil
import time
import unittest
from urllib.parse import urlencode

from http_support import ServerTest

try:
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service
except ImportError:
    webdriver = None

FLAGS = ["--headless=new", "--disable-gpu", "--disable-dev-shm-usage", "--no-proxy-server",
         "--disable-background-networking", "--disable-component-update",
         # The console must work offline, so the test's server is all that the browser can reach.
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
PATIENCE = 120  # Seconds; only a failure takes so long.
CTRL_ENTER = "\ue009\ue007"
ENTER, LEFT, RIGHT, DOWN = "\ue007", "\ue012", "\ue014", "\ue015"


class BrowserTest(ServerTest):
    """One browser serves a whole class. A test fails if the page logs an error."""

    @classmethod
    def setUpClass(cls):
        driver = shutil.which("chromedriver")
        if not webdriver or not driver:
            raise unittest.SkipTest("chromium, chromium-driver or python3-selenium is absent")
        options = webdriver.ChromeOptions()
        options.ignore_local_proxy_environment_variables()
        # Chromium refuses to start as root otherwise.
        for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        cls.browser = webdriver.Chrome(service=Service(driver), options=options)
        cls.addClassCleanup(cls.browser.quit)
        cls.browser.set_script_timeout(PATIENCE)
        cls.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": 1366, "height": 768, "deviceScaleFactor": 1, "mobile": False})

    def tearDown(self):
        self.browser.get("about:blank")
        # Refused requests are logged too, and tests provoke those.
        self.assertEqual([entry["message"] for entry in self.browser.get_log("browser")
                          if not (entry["source"] == "network" and "/console/" not in
                                  entry["message"])], [])

    def script(self, text, *arguments):
        return self.browser.execute_script(text, *arguments)

    def settle(self):
        """Waits until the page has handled a change of address, and has its answers."""
        self.browser.execute_async_script("""
            const done = arguments[0];
            const look = () => document.querySelector("[aria-busy]") &&
                !document.querySelector("dialog[open]") ? afterFrame(look) : afterFrame(done);
            // A frame's end comes after pending events, and after graphs have been fitted.
            const afterFrame = next => requestAnimationFrame(() => setTimeout(next));
            afterFrame(look);""")

    def visit(self, view, **parameters):
        self.browser.get(f"{self.url}/#{view}?{urlencode(parameters)}")
        self.settle()

    def texts(self, selector):
        """Of the elements that are on show."""
        return self.script("""return [...document.querySelectorAll(arguments[0])]
            .filter(each => (each.matches("title") ? each.parentNode : each).checkVisibility())
            .map(each => each.textContent)""", selector)

    def expect(self, selector, wanted):
        deadline = time.monotonic() + PATIENCE
        while self.texts(selector) != wanted and time.monotonic() < deadline:
            time.sleep(0.05)
        self.assertEqual(self.texts(selector), wanted, self.texts(".problem"))

    def find(self, selector, text=""):
        search = """return [...document.querySelectorAll(arguments[0])].find(each =>
            each.getClientRects().length && each.textContent.startsWith(arguments[1]))"""
        deadline = time.monotonic() + PATIENCE
        while not (found := self.script(search, selector, text)) and time.monotonic() < deadline:
            time.sleep(0.05)
        self.assertIsNotNone(found, f"no {selector} starts with {text}: {self.texts(selector)}")
        return found

    def pointer(self):
        return webdriver.ActionChains(self.browser, duration=0)

    def click(self, selector, text=""):
        self.find(selector, text).click()
        self.settle()

    def click_in_graph(self, selector, title, right=False):
        label = self.find(selector, title).find_element("css selector", "text")
        (self.pointer().context_click(label) if right else self.pointer().click(label)).perform()
        self.settle()

    def type(self, selector, keys):
        field = self.find(selector)
        field.clear()
        field.send_keys(keys)
        self.settle()

    def set_query(self, text):
        self.script("document.querySelector('.CodeMirror').CodeMirror.setValue(arguments[0])", text)

    def run_query(self, text):
        self.set_query(text)
        self.click("#query-run")
