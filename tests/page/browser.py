"""A browser tab that remembers its errors and requests."""

import csv
from pathlib import Path

PATIENCE_MS = 60_000


class Tab:
    def __init__(self, page):
        from playwright.sync_api import expect

        expect.set_options(timeout=PATIENCE_MS)
        page.set_default_timeout(PATIENCE_MS)
        self.page, self.expect = page, expect
        self.errors, self.requests = [], []
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request))

    def forgive(self, *marks):
        """Chromium logs every refused request as an error, also one that the test brings about."""
        self.errors[:] = [error for error in self.errors if not any(mark in error for mark in marks)]

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def figure(self, name):
        return self.page.locator(f'.figures > div:has(dt:text-is("{name}")) dd')

    def shows_state(self, text):
        self.expect(self.page.locator(".heading .badge")).to_have_text(text)

    def traces(self, description):
        """What plotly was given for a chart, once it has drawn it."""
        chart = self.page.get_by_role("img", name=description, exact=True)
        chart.locator(".xtick").first.wait_for(state="attached")
        return chart.evaluate("element => element.data")

    def download(self, name):
        with self.page.expect_download() as event:
            self.button(name).click()
        return Path(event.value.path()).read_bytes()

    def download_rows(self, name):
        return list(csv.DictReader(self.download(name).decode("utf-8-sig").splitlines()))

    def scrolls_sideways(self):
        return self.page.evaluate("document.documentElement.scrollWidth > innerWidth")
