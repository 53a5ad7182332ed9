"""A real browser, and the app as a test starts it."""

import contextlib
import os
import shutil
import subprocess

from conftest import lacking
from selenium import webdriver
from selenium.common import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait
from support import COMMAND


def chromium():
    """It is kept off the network."""
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        lacking("needs chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = ["headless=new", "disable-dev-shm-usage", "disable-background-networking"]
    flags.append("host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)  # root has none
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


@contextlib.contextmanager
def started_app(*arguments, **how):
    """Its address and its process."""
    words = [*COMMAND, "app", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, **how) as process:
        try:
            yield process.stdout.readline().split()[-1], process
        finally:
            process.terminate()


class Visitor:
    """Does what a user does, to one stock's part of the page."""

    def __init__(self, browser, stock="A"):
        self.browser, self.stock = browser, stock

    def until(self, condition, why=""):
        wait = WebDriverWait(self.browser, 120, 0.05, [StaleElementReferenceException])
        return wait.until(lambda _: condition(), why)

    def find(self, selector):
        return self.until(lambda: self.browser.find_element(By.CSS_SELECTOR, selector), selector)

    def selector(self, key):
        return f'[data-input="{self.stock}-change"] [data-key="{key}"]'

    def control(self, key):
        return self.find(self.selector(key))

    def sees(self, part, text):
        def seen():
            return text in (found := self.find(f"#{self.stock}-{part}").text) and found

        return self.until(seen, f"'{text}' in {part}")

    def text_in(self, box):
        return self.control(f"entry {box}").get_attribute("value")

    def drops(self, *files, into="upload"):
        box = self.find(f"#{self.stock}-{into}")
        self.browser.execute_script("arguments[0].value = ''", box)  # as a new choice does
        box.send_keys("\n".join(map(str, files)))

    def picks(self, case):
        self.until(lambda: not Select(self.control("shipped")).select_by_value(case))

    def chooses(self, key, shown):
        self.until(lambda: not Select(self.control(key)).select_by_visible_text(shown))

    def activates(self, selector):
        """By the keyboard, as a figure that arrives may move the place of a click."""
        self.until(lambda: not self.find(selector).send_keys(Keys.ENTER))

    def presses(self, key):
        self.activates(self.selector(key))

    def types(self, key, text, leaves=True):
        box = self.control(f"entry {key}")
        box.send_keys(Keys.CONTROL, "a")
        box.send_keys(text + Keys.TAB * leaves)

    def downloads(self, what, file):
        where = {"behavior": "allow", "downloadPath": str(file.parent)}
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", where)
        self.activates(f'#{self.stock}-{what}[href*="session"]')
        self.until(file.exists, str(file))
        return file
