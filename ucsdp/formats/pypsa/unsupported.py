"""What changes a network's optimum and has no counterpart in an instance."""

from .component import Conversion

_EXPANSION = "capacity expansion is not supported; fix the capacity, and set this to False"
_QUADRATIC = "a quadratic cost is supported only on generators; remove it"
_SET_POINT = "a fixed dispatch of storage is not supported; remove it"
_DISPATCHED = {
    "p_nom_extendable": _EXPANSION,
    "maintainable": "maintenance planning is not supported; set this to False",
}
_STORED = {
    "marginal_cost_quadratic": _QUADRATIC,
    "marginal_cost_storage": "a cost of holding energy is not supported; remove it",
    "sign": "a sign other than 1 is not supported on storage; remove it",
    "p_set": _SET_POINT,
}
_REFUSED = {
    "generators": _DISPATCHED,
    "links": {
        **_DISPATCHED,
        "committable": "committable links are not supported; model the plant as a generator",
        "marginal_cost_quadratic": _QUADRATIC,
        "delay": "links with a delay are not supported; remove it",
        **{
            f"bus{n}": "links between more than two buses are not supported; remove this port"
            for n in range(2, 10)
        },
    },
    "lines": {"s_nom_extendable": _EXPANSION},
    "transformers": {"s_nom_extendable": _EXPANSION},
    "storage_units": {
        **_STORED,
        "p_nom_extendable": _EXPANSION,
        "p_dispatch_set": _SET_POINT,
        "p_store_set": _SET_POINT,
    },
    "stores": {**_STORED, "e_nom_extendable": _EXPANSION},
}


def refuse_unsupported(conversion: Conversion) -> None:
    draft, network = conversion.draft, conversion.network
    for place, what in network.unsupported:
        draft.refuse(place, f"{what} are not supported; export the network without them")
    if "snapshots" in network.tables and "period" in network.tables["snapshots"].static:
        draft.refuse(
            "snapshots.period", "investment periods are not supported; export one period's snapshots"
        )
    if conversion.active("processes"):
        draft.refuse("processes", "Process components are not supported; model them as links, or remove them")
    for table, attributes in _REFUSED.items():
        present = (
            network.tables[table].static | network.tables[table].series if table in network.tables else {}
        )
        for attribute in (attribute for attribute in attributes if attribute in present):
            for component in conversion.active(table):
                if component.is_set(attribute):
                    component.refuse(attribute, attributes[attribute])
