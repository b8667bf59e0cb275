"""The page in Chromium, against a real service with keys on."""

import gzip
import json
import re

import httpx
import pytest

from tests.page import checks
from tests.page.cases import DAYS, example, odd_names
from tests.service.cases import endless
from tests.service.harness import Service, kill
from ucsdp.model.clock import clock_text, period_starts
from ucsdp.model.result import Horizon

KEY = "first-key-0123456789"
OTHER_KEY = "other-key-0123456789"
NUMBER = re.compile(r"\d")
# Every lower bound that the page shows for a running job, however briefly.
RECORD_BOUNDS = """() => {
  window.shown = new Set();
  new MutationObserver(() => {
    const term = [...document.querySelectorAll(".figures dt")].find((dt) => dt.textContent === "Lower bound");
    const text = term?.nextSibling.textContent;
    if (document.querySelector(".heading .badge.busy") && /[0-9]/.test(text)) shown.add(text);
  }).observe(document.querySelector("main"), { childList: true, subtree: true });
}"""


@pytest.fixture(scope="module")
def service(shared_tab, tmp_path_factory):
    shared_tab.page.add_init_script(f"if (location.search) sessionStorage.setItem('ucsdp-api-key', '{KEY}')")
    with Service(tmp_path_factory.mktemp("service"), api_keys=f"{KEY},{OTHER_KEY}") as running:
        yield running


@pytest.fixture
def page(tab, service):
    tab.page.goto(f"{service.url}/?with-key")
    yield tab.page
    for job in service.client.list():
        service.client.delete(job.id)


def choose(page, content, name="case.json"):
    buffer = content if isinstance(content, bytes) else json.dumps(content).encode()
    page.get_by_label("Instance file").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": buffer}
    )


def job_id(page):
    page.wait_for_url(re.compile("#/jobs/"))
    return page.url.rpartition("/")[2]


def test_the_bounds_move_before_the_job_ends(tab, page, service):
    ahead = service.client.submit(
        endless(), {"gap": 0, "threads": 1}
    )  # Holds the worker until the page is watching.
    page.get_by_label("Instance file").set_input_files(DAYS / "ieee14-24h.json")
    tab.button("Solve").click()
    tab.shows_state("Queued")
    page.evaluate(RECORD_BOUNDS)
    service.client.delete(ahead.id)
    tab.shows_state("Optimal")
    result = service.client.result(job_id(page))
    tab.expect(tab.figure("Total cost")).to_have_text(f"{result.total_cost:,.2f}")
    bounds = list(dict.fromkeys(f"{step.lower_bound:,.2f}" for step in result.iterations if step.lower_bound))
    assert len(bounds) > 1 and page.evaluate("[...shown]") == bounds


def test_a_running_job_shows_its_bounds_and_stop_keeps_the_schedule(tab, page, service):
    choose(page, endless())
    page.get_by_label("Gap (%)").fill("0")
    tab.button("Solve").click()
    for name in ("Lower bound", "Best cost"):
        tab.expect(tab.figure(name)).to_have_text(NUMBER)
    assert len(tab.traces("Lower bound and best cost over time")) == 2
    tab.expect(tab.card("Convergence").locator(".key:visible")).to_contain_text("Relaxation")
    tab.shows_state("Running")
    assert service.client.status(job_id(page)).status == "running"

    tab.button("Stop and keep best").click()
    tab.shows_state("Feasible")
    result = service.client.result(job_id(page))
    tab.expect(tab.figure("Total cost")).to_have_text(f"{result.total_cost:,.2f}")
    assert len(tab.traces("Commitment by unit and period")[0]["z"]) == sum(
        map(any, result.commitment.values())
    )
    assert all(request.url.startswith((service.url, "blob:", "data:")) for request in tab.requests)


def test_an_example_by_keyboard_on_a_narrow_screen(tab, page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("radio").first.wait_for()
    assert not tab.scrolls_sideways()
    page.get_by_label("Instance file").focus()
    for key in ("Tab", "Space", "Tab", "Control+a", "4", ",", "5", "Enter"):
        page.keyboard.press(key)
    tab.shows_state("Optimal")
    tab.expect(page.locator(".heading")).to_contain_text("asked gap of 4.5%")
    tab.expect(page.locator("h1")).to_be_focused()
    checks.views_agree_with_the_result(tab, example("four-towns"))
    assert not tab.scrolls_sideways()
    tab.tables_fit()
    settlement = tab.card("Settlement")
    tab.expect(settlement.locator("thead th:visible")).not_to_contain_text(["Profit"])
    seen = set()
    for _ in range(6):
        seen |= set(settlement.locator("thead th:visible").all_text_contents())
        settlement.get_by_text("Columns →").press("Enter")
        tab.tables_fit()
    assert seen == {"Participant", "Revenue", "Cost", "Make-whole", "Profit", "Kind"}
    tab.expect(page.locator('#jobs [aria-current="page"]')).to_contain_text("Four towns")


def test_dropped_file_with_odd_names(tab, page):
    dropped = page.evaluate_handle(
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'odd.json')); return d }",
        json.dumps(odd_names()),
    )
    page.locator("header.bar").dispatch_event("drop", {"dataTransfer": dropped})
    tab.button("Solve").click()
    tab.shows_state("Optimal")
    checks.odd_names_stay_text(tab)
    tab.expect(page.locator("#jobs .name")).to_have_text(["<h1>name</h1>"])


def test_errors_appear_by_field_and_a_mended_file_goes_through(tab, page, service):
    tab.button("Solve").click()
    tab.expect(page.locator(".faults")).to_contain_text("Choose a file")

    case = example("evening-outage")
    del case["name"]
    choose(page, case | {"generators": [case["generators"][0] | {"bus": "<b>nowhere</b>"}]})
    page.get_by_label("Time limit").fill("1,000")
    tab.button("Solve").click()
    tab.expect(page.get_by_label("Time limit")).to_have_accessible_description(re.compile("thousands"))
    page.get_by_label("Time limit").fill("0")
    tab.button("Solve").click()
    tab.expect(page.locator(".faults li")).to_contain_text(
        [re.compile(r"generators\[0\]\.bus.*<b>nowhere</b>")]
    )
    tab.expect(page.get_by_label("Time limit")).to_have_attribute("aria-invalid", "true")
    assert service.client.list() == []
    tab.forgive("422")

    choose(page, gzip.compress(json.dumps(case).encode()), "outage.json.gz")
    page.get_by_label("Time limit").fill("60")
    tab.button("Solve").click()
    tab.shows_state("Infeasible")
    tab.expect(page.locator("h1")).to_have_text("outage.json.gz")
    reason = service.client.result(job_id(page)).diagnosis[0].message
    tab.expect(tab.card("Why there is no schedule")).to_contain_text(reason)
    capacity, demand, _ = tab.traces("Demand against capacity")
    assert capacity["y"][18] < demand["y"][18] + 70


def test_a_broken_stream_resumes_then_cancel_and_delete(tab, page, service):
    # It is queued when the page opens it, so its first bound can only have come by the stream.
    ahead, job = (service.client.submit(endless(), {"gap": 0, "threads": 1}, name=name) for name in "ab")
    page.locator(f"#jobs li a[href$='{job.id}']").click()
    tab.expect(page.locator(".heading")).to_contain_text("Waiting for a worker")
    service.client.delete(ahead.id)
    tab.expect(tab.figure("Lower bound")).to_have_text(NUMBER)
    with page.expect_response(lambda answer: "last-event-id" in answer.request.headers and answer.ok):
        kill(*service.processes("api"))
    tab.button("Cancel").click()
    tab.shows_state("Cancelled")
    page.get_by_text("Iterations as a table").click()
    tab.card("Convergence").locator("tbody th").first.wait_for()
    steps = tab.card("Convergence").locator("tbody th").all_text_contents()
    assert steps == [str(index) for index in range(len(steps))]

    tab.button("Delete").click()
    tab.expect(page.locator("h1")).to_have_text("New job")
    tab.expect(page.get_by_text("No jobs yet")).to_be_visible()
    page.goto(f"{service.url}/?with-key#/jobs/{job.id}")
    tab.expect(page.locator("h1")).to_have_text("No such job")
    tab.forgive("net::ERR_", "404")


def test_a_late_answer_to_delete_leaves_the_reader_where_they_went(tab, page, service):
    gone, kept = (service.client.submit(odd_names(), name=name) for name in ("gone", "kept"))
    held = []
    page.locator(f"#jobs li a[href$='{gone.id}']").click()
    tab.shows_state("Optimal")
    with page.route(f"**/v1/jobs/{gone.id}", lambda route: held.append(route)):
        tab.button("Delete").click()
        page.locator(f"#jobs li a[href$='{kept.id}']").click()
        tab.expect(page.locator("h1")).to_have_text("kept")
        (deletion,) = held
        deletion.continue_()
    tab.expect(page.locator("#jobs .name")).to_have_text(["kept"])
    assert page.url.endswith(kept.id)


def test_the_page_asks_for_a_key_and_shows_only_its_jobs(tab, service):
    job = service.client.submit(odd_names(), name="mine")
    page = tab.page
    page.goto(service.url)

    def enter(key):
        page.locator("#key").fill(key)
        page.keyboard.press("Enter")

    enter("wrong")
    tab.expect(page.get_by_role("dialog")).to_contain_text("did not accept")
    enter(OTHER_KEY)
    tab.expect(page.get_by_text("No jobs yet")).to_be_visible()
    tab.button("API key").click()
    enter(KEY)
    tab.expect(page.locator("#jobs .name")).to_have_text(["mine"])
    assert not any(KEY in request.url for request in tab.requests)
    tab.forgive("401")
    service.client.delete(job.id)


def test_the_page_tells_the_same_times_as_the_result(page):
    horizons = [
        {"start_time": start, "time_zone": zone, "period_minutes": minutes, "periods": 60}
        for start in (
            "2030-03-30T22:00",
            "2030-10-26T23:30:00Z",
            "2030-04-06T20:00:30",
            "2030-11-03T01:00-05:00",
        )
        for zone in (None, "Europe/Berlin", "America/New_York", "Australia/Lord_Howe")
        for minutes in (7.5, 60, 1440)
    ]
    drawn = page.evaluate(
        """async (horizons) => {
          const { clockOf } = await import("/static/parts/clock.js");
          return horizons.map(clockOf).map((clock) => [clock.texts(), clock.ticks(8).length]);
        }""",
        horizons,
    )
    for horizon, (texts, ticks) in zip(horizons, drawn, strict=True):
        assert texts[:-1] == [clock_text(start) for start in period_starts(Horizon(**horizon))], horizon
        assert 2 <= ticks <= 10, horizon


def test_static_files_need_no_key_and_allow_only_their_own_scripts(service):
    for path in ("/", "/static/page.js", "/static/plotly.min.js", "/static/index.html"):
        response = httpx.get(service.url + path)
        assert response.status_code == 200
        assert "script-src 'self';" in response.headers["content-security-policy"]
        again = httpx.get(service.url + path, headers={"If-None-Match": response.headers["etag"]})
        assert again.status_code == 304
    assert httpx.get(service.url + "/static/%2e%2e/assets.py").status_code == 404
