"""What must hold alike on the page and in a report."""

import io
import json

import openpyxl
import pytest

from tests.page.cases import CLOSER, FORMULA, ODD_UNITS, TAG


def odd_names_stay_text(tab, links=()):
    page = tab.page
    tab.expect(page.locator("h1")).to_have_text("<h1>name</h1>")
    tab.expect(tab.card("Commitment").locator(".ytick")).to_have_count(len(ODD_UNITS))
    for drawn, name in zip(
        tab.card("Commitment").locator(".ytick").all_text_contents(), ODD_UNITS, strict=True
    ):
        start, _, end = drawn.partition("…")
        assert drawn == name or (len(start) > 10 and name.startswith(start) and name.endswith(end))
    assert sorted(tab.card("Settlement").locator("tbody th").all_text_contents()) == sorted(
        [*ODD_UNITS, *links]
    )
    tab.expect(tab.card("Most loaded lines").locator(".legendtext")).to_have_text(['<a href="x">tie</a>'])

    cell = tab.card("Commitment").locator(".nsewdrag")
    cell.hover(position={"x": 20, "y": 8}, force=True)
    tab.expect(tab.card("Commitment").locator(".hovertext")).to_contain_text(TAG)
    tab.card("Dispatch").locator(".nsewdrag").hover(force=True)
    for text in (TAG[:15] + "…", CLOSER):  # A legend's long names are cut in the middle.
        tab.expect(tab.card("Dispatch").locator(".hoverlayer")).to_contain_text(text)

    page.get_by_text("Each sheet and column").click()
    tab.expect(tab.card("How the tables were read").locator("li")).to_have_text([TAG])
    assert page.locator("main :is(img, b, i, a)").count() == 0
    assert page.evaluate("window.hacked") is None
    in_csv = {row["id"] for row in tab.download_rows("schedule.csv")}
    assert in_csv == {"'" + name if name == FORMULA else name for name in [*ODD_UNITS, *links]}
    book = openpyxl.load_workbook(io.BytesIO(tab.download("result.xlsx")))
    assert book["Summary"]["B1"].value == "<h1>name</h1>"
    assert [(cell.value, cell.data_type) for cell in book["Status"]["A"][1:]] == [
        (name, "s") for name in ODD_UNITS
    ]


def views_agree_with_the_result(tab, instance):
    """For the example `four-towns`, which has something for every view."""
    result = json.loads(tab.download("result.json"))
    load_factor = result["provenance"]["options"]["load_factor"]
    tab.expect(tab.figure("Total cost")).to_have_text(f"{result['total_cost']:,.2f}")
    tab.expect(tab.figure("Uplift")).to_have_text(f"{result['settlement']['totals']['uplift']:,.2f}")

    tab.expect(tab.card("Cost").locator("tbody tr").first).to_contain_text(
        f"Energy{result['cost_split']['energy']:,.2f}"
    )
    wind = tab.card("Output by kind").locator("tr", has_text="wind")
    tab.expect(wind).to_contain_text(f"{sum(result['dispatch_mw']['Coast wind']):,.1f}")

    (heat,) = tab.traces("Commitment by unit and period")
    statuses = [result["commitment"][unit["id"]] for unit in instance["generators"]]
    assert [[int(shade >= 0) for shade in row] for row in heat["z"]] == statuses
    tab.expect(tab.card("Commitment").locator(".xtick").first).to_have_text("00:0015 Jan")

    bus_demand = {bus["id"]: [load_factor * mw for mw in bus["demand_mw"]] for bus in instance["buses"]}
    demand = [sum(mw) for mw in zip(*bus_demand.values(), strict=True)]
    *layers, line = tab.traces("Dispatch stacked against demand")
    assert {"wind", "Charging", "Discharging"} <= {layer["name"] for layer in layers}
    assert line["y"] == pytest.approx(demand)
    assert [sum(mw) for mw in zip(*(layer["y"] for layer in layers), strict=True)] == pytest.approx(demand)

    lmp = result["prices"]["lmp"]
    mean = [sum(lmp[bus][t] * mw[t] for bus, mw in bus_demand.items()) / demand[t] for t in range(24)]
    prices = {trace["name"]: trace["y"] for trace in tab.traces("Prices over time")}
    assert prices["Marginal (LMP)"] == pytest.approx(mean)
    tab.page.get_by_label("Bus", exact=True).select_option(label="Bus City")
    tab.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert {trace["name"]: trace["y"] for trace in tab.traces("Prices over time")}["Marginal (LMP)"] == lmp[
        "City"
    ]

    limits = {line["id"]: line["limit_mw"] for line in instance["lines"]}
    for trace in tab.traces("Loading of lines over time"):
        flows = result["flow_mw"][trace["name"]]
        assert trace["y"] == pytest.approx([abs(mw) / limits[trace["name"]] for mw in flows])
    assert any(
        result["prices"]["lines"][tab.card("Most loaded lines").locator("tbody th").first.inner_text()]
    )

    (level,) = tab.traces("Stored energy over time")
    assert level["y"] == [40, *result["storage"]["City battery"]["level_mwh"]]
    assert {row["id"] for row in tab.download_rows("flows.csv")} == limits.keys()
