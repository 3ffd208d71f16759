"""A page in headless Chromium, with whatever it logs or tries to fetch."""

import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

_FLAGS = ("gpu", "quic", "background-networking", "component-update", "sync")


@contextmanager
def opened_page(path, width=1280):
    url, problems = Path(path).resolve().as_uri(), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[f"--disable-{flag}" for flag in _FLAGS]
        )
        page = browser.new_context(
            viewport={"width": width, "height": 800}, offline=True
        ).new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("request", lambda asked: asked.url == url or problems.append(asked.url))
        page.goto(url)
        yield page, problems
        browser.close()
