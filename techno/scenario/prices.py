"""What each price is per."""

from techno.scenario.factory import MEASURES, Purchase
from techno.scenario.paths import find
from techno.scenario.root import Scenario

_PER = {
    "area_m2": "m2 of device", "perimeter_m": "m of perimeter", "layer_m2": "m2 of layer",
    "luminophore_od_m2": "m2 at optical density 1", "cell_m2": "m2 of cell", "cell_count": "cell",
    "cell_wiring_m": "m of wiring", "coating_m2": "m2 of coating", "film_kg": "kg of film",
    "film_um_m2": "m2 of 1 µm film", "edge_m2": "m2 of edge",
}  # fmt: skip
_PRICES = {"price_usd_per_unit": "USD per unit", "equipment_usd": "USD per station", "salary_usd": "USD a year each"}


def price_per(purchase: Purchase) -> str:
    """What a purchase's price is for, such as "m² of cell"."""
    return (purchase.unit or _PER.get(purchase.per) or MEASURES[purchase.per][1]).replace("m2", "m²")


def price_unit(field: str, unit: str) -> str:
    return _PRICES.get(field, unit)


def unit_of(scenario: Scenario, path: str) -> str:
    """An input's unit. A price says what it is per, which for a purchase depends on its line."""
    unit, (table, _, field) = find(scenario, path).spec.unit, path.rpartition(".")
    if unit == "USD" and isinstance(part := scenario[table], Purchase):
        return f"USD per {price_per(part)}"
    return price_unit(field, unit)
