"""Reserve products for tools in which one holding of a unit counts toward several requirements."""

from typing import Any

from .draft import Draft


class Products:
    """A holding that meets several requirements is in a pool: a product that only counts toward them."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._products: dict[str, tuple[str, dict[str, Any]]] = {}

    def require(self, origin: str, name: str, **fields: Any) -> None:
        self._products[name] = origin, {"generators": [], "offers": {}, **fields}

    def pool(self, name: str, toward: list[str], **fields: Any) -> None:
        if name not in self._products:
            origin, _ = self._products[toward[0]]
            self.require(origin, name, requirement_mw=0.0, counts_toward=toward, **fields)

    def hold(self, name: str, unit: str, offer: dict[str, Any]) -> None:
        _, fields = self._products[name]
        fields["generators"].append(unit)
        fields["offers"][unit] = offer

    def add(self) -> None:
        for name, (origin, fields) in self._products.items():
            self._draft.add("reserves", origin, name, **fields)
