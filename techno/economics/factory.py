"""The production line at work: stations, cost of a unit, and the price that sustains it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from techno.economics import line_tables
from techno.economics.mismatches import mismatches, offcuts
from techno.economics.plant import Bought, Plant, Work, plant
from techno.economics.projections import projections
from techno.inventory import Part, followed, parts, size
from techno.outcome import Absent, Outcome, Value
from techno.scenario import Scenario
from techno.scenario.factory import MEASURES, Factory
from techno.scenario.remedies import COSTS, InputWarning
from techno.scenario.stack import Device

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Line(Outcome):
    """A line sized for the scenario's volume."""

    scenario: Scenario
    parts: tuple[Part, ...]
    plant: Plant

    def metrics(self) -> Mapping[str, Value | Callable[[], Value]]:
        sized, usd = self.plant, self.plant.usd_per_unit
        area_m2 = self.scenario.device.area_m2
        return {
            "factory.cost_usd_per_unit": sized.cost_usd_per_unit,
            "factory.cost_usd_per_m2": sized.cost_usd_per_unit / area_m2,
            "factory.sustainable_price_usd_per_unit": self._sustainable_price,
            "factory.materials_usd_per_unit": usd["materials"],
            "factory.direct_labour_usd_per_unit": usd["labour"],
            "factory.staff_usd_per_unit": usd["staff"],
            "factory.electricity_usd_per_unit": usd["electricity"],
            "factory.maintenance_usd_per_unit": usd["maintenance"],
            "factory.opex_usd_per_unit": sized.opex_usd_per_unit,
            "factory.capital_usd_per_unit": sized.capital_usd_per_unit,
            "factory.equipment_usd": sized.equipment_usd,
            "factory.building_usd": sized.building_usd,
            "factory.capex_usd": sized.installed_usd + sized.building_usd,
            "factory.floor_m2": sized.floor_m2,
            "factory.electricity_kwh_per_unit": sized.kwh_per_unit,
            **{f"factory.stations.{name}": count for name, count in sized.stations.items()},
        }

    def _sustainable_price(self) -> Value:
        price = self.plant.sustainable_price_usd_per_unit
        return (
            Absent("overhead, tax and working capital take all that a higher price brings") if price is None else price
        )

    def tables(self) -> Mapping[str, Callable[[], "pd.DataFrame"]]:
        makers = {
            "costs": line_tables.costs,
            "stages": line_tables.stages,
            "materials": line_tables.materials,
            "capex": line_tables.capex,
            "volume": line_tables.volume,
        }
        if self.plant.sustainable_price_usd_per_unit is not None:
            makers["maker_cash_flow"] = line_tables.maker_cash_flow
        return {name: partial(maker, self.plant) for name, maker in makers.items()}

    def warnings(self) -> tuple[str, ...]:
        unmatched = mismatches(self.scenario, self.plant.factory, self.parts, self.plant.bill)
        lines = [InputWarning(line, steps=COSTS) for line in unmatched]
        return (*lines, *offcuts(self.scenario, self.plant.bill), *projections(self.plant))

    def notes(self) -> tuple[str, ...]:
        idle = ", ".join(work.name for work in self.plant.works if not work.started)
        return (
            (f"These stages are skipped, because the device has no part for them to work on: {idle}.",) if idle else ()
        )


def _works(device: Device, factory: Factory, found: tuple[Part, ...]) -> tuple[list[Work], dict[str, float]]:
    """Each stage's work, and the units that pass its place in the line for each good one at the end."""
    sizes = {name: size(stage, followed(stage, found), device) for name, stage in factory.stages.items()}
    works, passing = [], {}
    for name, stage in factory.stages.items():
        passing[name] = 1 / math.prod(factory.stages[n].good_fraction for n in factory.route(name) if sizes[n])
        following_h = sizes[name] * stage.batch_units / stage.rate_per_h if stage.rate_per_h else 0.0
        works.append(Work(name, stage, stage.cycle_h + following_h, passing[name] if sizes[name] else 0.0))
    return works, passing


def run_line(scenario: Scenario) -> Line:
    """Size the scenario's line and cost one good unit.

    A stage starts 1 / (the product of its own yield and those after it) units for each good one, and uses materials,
    labour and electricity for all of them. Its cycle is `cycle_h` + batch × measure / `rate_per_h`. A stage that drops
    out takes its supplies with it, but not the parts of the device that are bought there.
    """
    assert scenario.factory is not None
    found = parts(scenario)
    return Line(scenario, found, _sized(scenario.factory, scenario.device, found))


@lru_cache(maxsize=16)
def _sized(factory: Factory, device: Device, found: tuple[Part, ...]) -> Plant:
    works, passing = _works(device, factory, found)
    idle = {work.name for work in works if not work.started}
    bill = []
    for name, purchase in factory.materials.items():
        counted = followed(purchase, found)
        dropped = purchase.stage in idle and not MEASURES[purchase.per][0]
        net = 0.0 if dropped else purchase.amount * size(purchase, counted, device)
        bill.append(
            Bought(name, purchase, counted, net, passing.get(purchase.stage or "", 1.0) / purchase.used_fraction)
        )
    return plant(factory, works, bill, factory.units_per_year)
