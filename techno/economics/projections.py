"""Warnings that a cost rests on prices that are projected and cannot be had yet."""

from collections.abc import Iterator

from techno.economics.plant import Plant
from techno.scenario.remedies import COSTS, InputWarning, Remedy


def _usd(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"


def projections(plant: Plant) -> Iterator[str]:
    """One for each material that is bought below today's price or, where that is unknown, at the projected one."""
    for line in plant.bill:
        price, current = line.purchase.price_usd, line.purchase.current_price_usd
        projected = price == line.purchase.projected_price_usd if current is None else price < current
        if not (projected and line.quantity):
            continue
        unit, rest = f"USD/{line.unit.replace('m2', 'm²')}", "Enter your own price to clear this warning."
        if current is not None:
            cost = plant.cost_usd_per_unit
            rest = (
                f"Today's price is {_usd(current)} {unit}, at which a unit would cost "
                f"{_usd(cost + line.quantity * (current - price))} USD instead of {_usd(cost)}. If you can buy at "
                "your price today, enter it as current_price_usd too."
            )
        path = f"factory.materials.{line.name}.price_usd"
        remedies = [] if current is None else [Remedy("Use today's price", {path: current})]
        text = f"{_usd(price)} {unit} is a long-term projection. {rest}"
        yield InputWarning(text, path=path, remedies=remedies, steps=COSTS)
