"""A browser tab that remembers its errors and requests."""

import csv
from pathlib import Path

PATIENCE_MS = 60_000
WIDE = {"width": 1280, "height": 900}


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
        page.on("dialog", lambda question: question.accept())

    def clear(self):
        """Leave the page, and return the errors that it had."""
        self.page.evaluate("location.protocol === 'http:' && sessionStorage.clear()")
        errors = list(self.errors)
        self.page.goto("about:blank")
        self.page.set_viewport_size(WIDE)
        self.errors.clear()
        self.requests.clear()
        return errors

    def forgive(self, *marks):
        """Chromium logs every refused request as an error, also one that the test brings about."""
        self.errors[:] = [error for error in self.errors if not any(mark in error for mark in marks)]

    def card(self, title):
        """Not by role, which has the browser weigh every element of every chart."""
        return self.page.locator(f'section[aria-label="{title}"]')

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def figure(self, name):
        return self.page.locator(f'.figures > div:has(dt:text-is("{name}")) dd')

    def shows_state(self, text):
        self.expect(self.page.locator(".heading .badge")).to_have_text(text)

    def traces(self, description):
        """What plotly was given for a chart, once it has drawn it."""
        chart = self.page.locator(f'[role="img"][aria-label="{description}"]')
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

    def tables_fit(self):
        self.page.wait_for_function(
            "() => [...document.querySelectorAll('.scroll')].every(own => own.scrollWidth <= own.clientWidth)"
        )
