"""The system's Chromium, driven by Playwright."""

import contextlib
import shutil

from playwright.sync_api import expect, sync_playwright

# The headless shell is Chromium without its user interface. It opens a page with a third of the work.
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# These flags keep the browser from contacting anything but the portal.
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--disable-site-isolation-trials",  # Otherwise every page keeps a spare process ready.
]


@contextlib.contextmanager
def running_chromium():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    assert program, "Chromium is not installed. Install it (on Debian: sudo apt install chromium-headless-shell)."
    expect.set_options(timeout=30_000)  # On a busy machine, the default of 5 s fails tests that are only slow.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()
