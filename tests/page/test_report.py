"""`ucsdp report`, opened from disk in Chromium."""

import json

import pytest

import ucsdp
from tests.cli.running import call
from tests.page import checks
from tests.page.cases import DAYS, TAG, every_product, example, large_fleet, long_solve
from tests.results.cases import solved
from ucsdp.model.validation import as_instance
from ucsdp.report.assets import STATIC
from ucsdp.report.pairing import paired


def write_report(folder, instance, result):
    (folder / "case.json").write_text(json.dumps(instance))
    (folder / "result.json").write_text(json.dumps(result))
    return call("report", "case.json", "result.json", "-o", "out.html", cwd=folder)


def open_report(tab, folder, instance, result):
    done = write_report(folder, instance, result)
    assert done.returncode == 0, done.stderr
    tab.page.goto((folder / "out.html").as_uri())


def test_a_report_has_every_view_and_loads_nothing(tab, tmp_path):
    instance = example("four-towns")
    _, result = solved(instance, gap=0.05, load_factor=1.02)
    open_report(tab, tmp_path, instance, result.model_dump(mode="json"))
    checks.views_agree_with_the_result(tab, instance)
    fetched = [request.url for request in tab.requests if not request.url.startswith(("blob:", "data:"))]
    assert fetched == [(tmp_path / "out.html").as_uri()]


def test_the_optional_elements_have_their_views_and_odd_names_stay_text(tab, tmp_path):
    _, result = solved(every_product())
    open_report(tab, tmp_path, every_product(), result.model_dump(mode="json"))
    assert tab.traces("Links over time")[0]["y"] == result.links["<b>dc</b>"].from_mw
    assert tab.traces("Interfaces over time")[0]["y"] == result.interface_mw[TAG]
    tab.expect(tab.card("Budgets").locator("tbody tr")).to_contain_text(f"{TAG}70.00–70.00")
    tab.expect(tab.card("Reserves").locator("tbody tr").last).to_contain_text("__proto__10.5")
    *layers, demand = tab.traces("Dispatch stacked against demand")
    assert len(layers) == 3 and layers[-1]["name"] == "Link losses"
    assert [sum(mw) for mw in zip(*(own["y"] for own in layers), strict=True)] == pytest.approx(demand["y"])
    checks.odd_names_stay_text(tab, result.links)


def test_a_result_with_ac_power_flow_shows_voltages_and_losses(tab, tmp_path):
    instance, result = large_fleet(6, 2)
    instance["buses"] += [{"id": "far", "shunt_mw": 10, "v_min_pu": 0.94}]
    instance["lines"] = [{"id": "l", "from_bus": "far", "to_bus": "bus", "reactance_pu": 0.1, "limit_mw": 10}]
    result |= {"voltage_pu": {"bus": [1.0, 1.02], "far": [0.95, 1.05]}, "reactive_mvar": {"unit-0": [3, -2]}}
    result |= {"flow_mw": {"l": [-3, 6]}, "flow_mva": {"l": [5, 10]}, "losses_mw": [0.5, 0.25]}
    open_report(tab, tmp_path, instance, result)
    assert [trace["y"] for trace in tab.traces("Voltages over time")] == [[0.95, 1.02], [1.0, 1.05]]
    tab.expect(tab.card("Voltages").locator("tbody tr").first).to_contain_text("far0.95001.05000.9400")
    assert tab.traces("Reactive output over time")[0]["y"] == [3, -2]
    assert tab.traces("Loading of lines over time")[0]["y"] == [0.5, 1]
    tab.expect(tab.card("Losses")).to_contain_text("0.8 MWh")
    *_, losses, demand = tab.traces("Dispatch stacked against demand")
    assert losses["y"] == [-0.5, -0.25] and demand["y"] == pytest.approx([20 + 9.025, 30 + 11.025])


def test_900_units_can_be_searched_and_sorted_without_prices(tab, tmp_path):
    instance, result = large_fleet(900, 168)
    assert ucsdp.verify(as_instance(instance), result) == []
    del instance["name"]
    open_report(
        tab, tmp_path, instance, result | {"iterations": [step.model_dump() for step in long_solve()]}
    )
    tab.expect(tab.page.locator("h1")).to_have_text("case.json")
    tab.expect(tab.card("Downloads")).to_contain_text("too large for a report to hold its workbook")
    assert tab.traces("Gap over time")[1]["y"] == pytest.approx([0.1 * 0.93**step for step in range(10)])
    cuts, closed = tab.traces("Cuts in each round")
    assert cuts["y"] == [7] * 30 and closed["y"][-1] == pytest.approx(1 - 0.93**30)
    tab.expect(tab.card("Convergence").get_by_text("30 rounds of the loop added 210 cuts")).to_be_visible()

    card = tab.card("Commitment")
    assert len(tab.traces("Commitment by unit and period")[0]["z"]) == 748
    tab.expect(card).to_contain_text("Not shown: 152 units off throughout")
    assert card.bounding_box()["height"] < 900
    assert len(tab.traces("Dispatch stacked against demand")) == 4
    tab.expect(tab.card("Prices")).to_contain_text("before prices")

    card.get_by_label("Units to show").select_option("all")
    card.get_by_text("as a table").click()
    card.get_by_role("button", name="Next").press("Enter")
    tab.expect(card).to_contain_text("13–24 of 900")
    for _ in range(2):
        card.get_by_role("button", name="Unit", exact=True).press("Enter")
    tab.expect(card.locator("tbody th").first).to_have_text("unit-899")

    card.get_by_label("Find a unit").fill("UNIT-51")
    tab.expect(card.locator(".ytick")).to_have_count(11)
    card.get_by_label("Units to show").select_option("switching")
    tab.expect(card.locator(".ytick")).to_have_count(10)


def test_a_result_of_another_instance_is_refused(tmp_path):
    done = write_report(tmp_path, large_fleet(6, 4)[0], large_fleet(6, 3)[1])
    assert done.returncode == 2
    assert "commitment: has 3 periods, the instance 4" in done.stderr
    assert not (tmp_path / "out.html").exists()
    for units, complaint in ((7, "lacks the instance's 'unit-6'"), (5, "has 'unit-5'")):
        with pytest.raises(ucsdp.InputError, match=complaint):
            paired(as_instance(large_fleet(units, 3)[0]), ucsdp.Result(**large_fleet(6, 3)[1]))


def test_a_result_of_changed_data_is_shown_with_a_warning():
    instance, result = large_fleet(6, 3)
    solved = as_instance(instance)
    result = ucsdp.Result(
        **result, provenance={"version": "1", "options": {}, "instance_sha256": solved.sha256()}
    )
    assert paired(solved, result).warnings == []
    assert "other data" in paired(solved.scaled(2), result).warnings[0].message


def test_bundled_examples_are_listed_load_and_match_their_originals():
    folder = STATIC / "examples"
    listed = {entry["file"] for entry in json.loads((folder / "index.json").read_text())}
    assert listed == {path.name for path in folder.iterdir()} - {"index.json"}
    for name in listed:
        instance = ucsdp.load(folder / name)
        assert not (DAYS / name).exists() or instance == ucsdp.load(DAYS / name)
