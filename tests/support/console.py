"""The console as its users meet it: over HTTP, and in headless Chromium."""

import http.client
import json
import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

PASSWORD = "消防-2026-密码"
PHONE, DESK = {"width": 390, "height": 844}, {"width": 1280, "height": 800}
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_NOT_WORDS = re.compile(r"\S*[/\\]\S*|\S+\.(yaml|csv|xlsx?|pub|zip)\b|\b(MiB|KiB|Modbus|LoRaWAN)\b")


def address_of(console):
    return re.search(r"127\.0\.0\.1:\d+", console.stdout.readline())[0]


def fetch(address, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection(address, timeout=60)
    connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
    with connection.getresponse() as answer:
        data = answer.read()
        return answer.status, data if data[:2] == b"PK" else data.decode(), answer.headers


class Client:
    """Makes the page's requests, without a browser."""

    def __init__(self, address, language="en"):
        self.address = address
        self._headers = {"X_Firegate": language}

    def call(self, method, path, body=None, **fields):
        """Returns the status, and the JSON or the zip file."""
        status, answer, headers = fetch(
            self.address, path, method, body or (json.dumps(fields) if fields else None), **self._headers
        )
        if cookie := headers["Set-Cookie"]:
            self._headers["Cookie"] = cookie.partition(";")[0]
        return status, answer if isinstance(answer, bytes) else json.loads(answer)

    def ok(self, method, path, body=None, **fields):
        status, answer = self.call(method, path, body, **fields)
        assert status == 200, answer
        return answer

    def claim(self):
        self.ok("POST", "/api/claim", password=PASSWORD)
        return self

    def edit(self, change=lambda tree: None, **fields):
        settings = self.ok("GET", "/api/settings")
        change(settings["tree"])
        return self.call("PUT", "/api/settings", tree=settings["tree"], revision=settings["revision"], **fields)

    def states(self):
        """Of the changes, newest first."""
        return [change["state"] for change in self.ok("GET", "/api/changes")["changes"]]


@contextmanager
def chromium_page():
    """An error in one of the page's scripts fails the test."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        page = browser.new_page(locale="zh-CN", viewport=PHONE)
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        browser.close()
    assert errors == []


def look(page, name, besides=()):
    """It must fit the phone, and show no English word. FIREGATE_SCREENSHOTS names a folder for a picture of each."""
    shown = _NOT_WORDS.sub("", page.inner_text("body"))
    assert set(re.findall(r"[A-Za-z]*[a-z]{2,}", shown)) - set(besides) == set(), shown
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    if folder := os.environ.get("FIREGATE_SCREENSHOTS"):
        for size in (DESK, PHONE):
            page.set_viewport_size(size)
            page.screenshot(path=Path(folder, f"{name}-{size['width']}.png"), full_page=True)
