"""Each way to spoil an AC result is found."""

import pytest

import ucsdp
from tests.ac.support import case, solved

NAME = "case14_ieee-1h"


def kinds(instance, result):
    return {violation.kind for violation in ucsdp.verify(instance, result)}


@pytest.mark.parametrize(
    ("field", "name", "change", "kind"),
    [
        ("voltage_pu", "9", 1e-5, "balance"),
        ("angle_deg", "9", 1e-3, "balance"),
        ("reactive_mvar", "g3", -0.002, "balance"),
        ("dispatch_mw", "g1", 0.002, "balance"),
        ("reactive_mvar", "g2", 0.002, "reactive"),  # it is off
        ("flow_mw", "l1", 0.002, "flow"),
        ("flow_mvar", "l1", 0.002, "flow"),
        ("flow_mva", "l1", 0.002, "flow"),
        ("losses_mw", None, 0.002, "flow"),
    ],
)
def test_a_changed_figure_is_found(field, name, change, kind):
    result = solved(NAME).model_dump()
    (result[field] if name is None else result[field][name])[0] += change
    assert kind in kinds(case(NAME), result)


def test_each_limit_is_held_against_the_result():
    result = solved(NAME)
    span = result.angle_deg["1"][0] - result.angle_deg["2"][0]
    for elements, row, field, value, kind in (
        ("buses", 8, "v_min_pu", result.voltage_pu["9"][0] + 1e-5, "voltage"),
        ("buses", 8, "v_max_pu", result.voltage_pu["9"][0] - 1e-5, "voltage"),
        ("generators", 2, "q_max_mvar", result.reactive_mvar["g3"][0] - 0.002, "reactive"),
        ("lines", 0, "angle_max_deg", span - 0.001, "angle"),
        *(
            ("lines", row, "limit_mw", mva[0] - 0.002, "line_limit")
            for row, mva in enumerate(result.flow_mva.values())
            if mva[0] > 1
        ),
    ):
        instance = case(NAME)
        instance[elements][row][field] = value
        assert kinds(instance, result) == {kind}


def test_a_result_that_claims_ac_needs_its_voltages():
    assert kinds(case(NAME), solved(NAME).model_dump() | {"voltage_pu": {}}) == {"format"}
