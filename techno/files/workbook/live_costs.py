"""The factory as formulas: the line's size, and the roll-up of a unit's cost. It mirrors techno.economics.plant."""

import math
from dataclasses import dataclass
from functools import reduce
from operator import mul

from techno.files.workbook import charts
from techno.files.workbook.guidance import price_format
from techno.files.workbook.side_by_side import Live
from techno.files.workbook.terms import (
    MONEY,
    PERCENT,
    WHOLE,
    Inputs,
    Listing,
    Term,
    call,
    larger,
    place,
    term,
    total,
    weighted,
    when,
)
from techno.files.xlsx import Page, number_format
from techno.inventory import followed, parts, size
from techno.scenario import Scenario
from techno.scenario.factory import MEASURES, Factory, Follower, Stage
from techno.scenario.table import specs

_TERMS = (
    "units_per_year", "days_per_year", "hours_per_day", "max_utilisation", "wage_usd_per_h", "burden",
    "electricity_usd_per_kwh", "building_kwh_per_m2", "installation", "maintenance", "building_usd_per_m2",
    "floor_factor", "discount_rate",
)  # fmt: skip
_STAGE_INPUTS = (
    "batch_units", "cycle_h", "rate_per_h", "good_fraction", "workers", "kwh_per_batch", "power_kw", "equipment_usd",
    "floor_m2",
)  # fmt: skip
_STAGE_COSTS = ("Labour", "Electricity", "Maintenance", "Equipment", "Installation", "Building")
LEAD = (
    "Green figures come from the input sheets: change them there. Grey ones, such as sizes, power and energy, are "
    "fixed results of the run."
)


@dataclass(frozen=True)
class LiveLine:
    """The cells of a sized line."""

    terms: dict[str, Term]
    stages: dict[str, dict[str, Term]]
    recovery: Term
    installed_usd: Term
    building_usd: Term
    metrics: dict[str, Term]


def _measure(scenario: Scenario, follower: Follower) -> float:
    return size(follower, followed(follower, parts(scenario)), scenario.device)


def _round_up(load: Term) -> Term:
    return call("ROUNDUP", lambda value, _: math.ceil(value), load * (1 - term(1e-12)), 0)


def _stage_table(
    page: Page, top: int, scenario: Scenario, factory: Factory, inputs: Inputs, terms: dict[str, Term]
) -> dict[str, dict[str, Term]]:
    """A column for each stage, to the right of the terms."""
    stages: dict[str, dict[str, Term]] = {name: {} for name in factory.stages}
    page.line(top, ["Stage", "Unit"], "header", 5)
    page.line(top, stages, "header", 7, "right")
    rows = iter(range(top + 1, top + 100))

    def line(key: str, label: str, unit: str, contents: dict[str, Term], linked: bool = False) -> None:
        row, shown = next(rows), number_format(content.value for content in contents.values())
        page.put(row, 5, label)
        page.put(row, 6, unit, "note")
        for column, (name, content) in enumerate(contents.items(), 7):
            stages[name][key] = place(page, row, column, content, shown, "link" if linked else "plain")

    for key in _STAGE_INPUTS:
        spec = specs(Stage)[key]
        line(key, spec.label, spec.unit, {name: inputs("factory", "stages", name, key) for name in stages}, True)
    sizes = {name: _measure(scenario, stage) for name, stage in factory.stages.items()}
    line("size", "Quantity it scales with, as run", "per unit", {name: term(sizes[name]) for name in stages})
    passing = {}
    for name in stages:
        yields = [stages[later]["good_fraction"] for later in factory.route(name) if sizes[later]]
        passing[name] = 1 / reduce(mul, yields) if yields else term(1)
    line("passing", "Units started per good unit", "", passing)
    batches = {name: when(s["size"] > 0, s["passing"] / s["batch_units"], 0) for name, s in stages.items()}
    line("batches", "Batches", "per unit", batches)
    following = {
        n: when(s["rate_per_h"] > 0, s["size"] * s["batch_units"] / s["rate_per_h"], 0) for n, s in stages.items()
    }
    line(
        "hours",
        "Station time",
        "h/unit",
        {n: s["batches"] * (s["cycle_h"] + following[n]) for n, s in stages.items()},
    )
    open_h = terms["days_per_year"] * terms["hours_per_day"] * terms["max_utilisation"]
    line("load", "Load", "stations", {n: s["hours"] * terms["units_per_year"] / open_h for n, s in stages.items()})
    counts = {name: when(s["size"] > 0, larger(_round_up(s["load"]), 1), 0) for name, s in stages.items()}
    line("stations", "Stations", "", counts)
    line("floor", "Floor", "m²", {n: s["stations"] * s["floor_m2"] * terms["floor_factor"] for n, s in stages.items()})
    kwh = {
        name: s["batches"] * s["kwh_per_batch"]
        + s["hours"] * s["power_kw"]
        + s["floor"] * terms["building_kwh_per_m2"] / terms["units_per_year"]
        for name, s in stages.items()
    }
    line("kwh", "Electricity, including the building's", "kWh/unit", kwh)
    return stages


def write_line(page: Page, scenario: Scenario, inputs: Inputs) -> LiveLine:
    factory = scenario.factory
    assert factory is not None
    page.heading(f"Production line: {scenario.name}", LEAD)
    page.widths([27, 15, 10, 3, 32, 13, *[15] * len(factory.stages)])
    listing = Listing(page, 4)
    listing.head("Inputs")
    terms = inputs.listed(listing, ("factory",), _TERMS)
    years, rate = listing.add("Line life, as run", factory.lifetime_years, "years"), terms["discount_rate"]
    stages = _stage_table(page, 4, scenario, factory, inputs, terms) if factory.stages else {}

    def across(key: str) -> list[Term]:
        return [stage[key] for stage in stages.values()]

    listing.row += 1
    listing.head("Capital")
    annuity = when(rate > 1e-9, rate / (1 - 1 / (1 + rate) ** years), 1 / years)
    recovery = listing.add("Capital recovery factor", annuity, "per year", "0.00%")
    equipment = listing.add("Equipment", weighted(across("stations"), across("equipment_usd")), "USD", WHOLE)
    installed = listing.add("Installed equipment", equipment * (1 + terms["installation"]), "USD", WHOLE)
    floor = listing.add("Floor", total(across("floor")), "m²", WHOLE)
    building = listing.add("Building", floor * terms["building_usd_per_m2"], "USD", WHOLE)
    metrics = {
        "factory.equipment_usd": equipment,
        "factory.floor_m2": floor,
        "factory.building_usd": building,
        "factory.capex_usd": listing.add("Investment", installed + building, "USD", WHOLE, "total"),
        **{f"factory.stations.{name}": stage["stations"] for name, stage in stages.items()},
    }
    page.frozen = 4, 0
    return LiveLine(terms, stages, recovery, installed, building, metrics)


def _head(page: Page, row: int, title: str, columns: list[str]) -> None:
    page.put(row, 1, title, "header")
    page.line(row, columns, "header", 2, "right")


def _materials(page: Page, top: int, scenario: Scenario, inputs: Inputs, line: LiveLine, live: Live) -> list[Term]:
    assert scenario.factory is not None
    titles = ["Quantity, as run", "Amount", "Share used", "Bought, with scrap", "Unit", "Price", "USD per unit"]
    _head(page, top, "Material", titles)
    for row, (name, purchase) in enumerate(scenario.factory.materials.items(), top + 1):
        section, unit = MEASURES[purchase.per][0], purchase.unit or MEASURES[purchase.per][1]
        stage = line.stages.get(purchase.stage or "")
        dropped = stage is not None and not stage["size"].value and not section
        page.put(row, 1, name)
        measure = place(page, row, 2, 0.0 if dropped else _measure(scenario, purchase))
        amount = place(page, row, 3, inputs("factory", "materials", name, "amount"), "General", "link")
        used = place(page, row, 4, inputs("factory", "materials", name, "used_fraction"), PERCENT, "link")
        bought = place(page, row, 5, measure * amount / used * stage["passing"] if stage else measure * amount / used)
        page.put(row, 6, unit.replace("m2", "m²"), "note", align="right")
        price = place(page, row, 7, inputs("factory", "materials", name, "price_usd"), price_format(unit), "link")
        live.prices[name], live.materials[name] = (
            (price, price_format(unit)),
            place(page, row, 8, bought * price, MONEY),
        )
    return list(live.materials.values())


def _stage_costs(page: Page, top: int, line: LiveLine) -> dict[str, list[Term]]:
    _head(page, top, "Stage, USD per unit", [*_STAGE_COSTS, "Total"])
    terms, columns = line.terms, {title: list[Term]() for title in _STAGE_COSTS}
    for row, (name, stage) in enumerate(line.stages.items(), top + 1):
        equipment = stage["stations"] * stage["equipment_usd"] / terms["units_per_year"]
        costs = (
            stage["hours"] * stage["workers"] * terms["wage_usd_per_h"] * (1 + terms["burden"]),
            stage["kwh"] * terms["electricity_usd_per_kwh"],
            equipment * (1 + terms["installation"]) * terms["maintenance"],
            equipment * line.recovery,
            equipment * line.recovery * terms["installation"],
            stage["floor"] * terms["building_usd_per_m2"] / terms["units_per_year"] * line.recovery,
        )
        page.put(row, 1, name)
        cells = [place(page, row, column, cost, MONEY) for column, cost in enumerate(costs, 2)]
        place(page, row, 8, total(cells), MONEY)
        for title, cell in zip(_STAGE_COSTS, cells, strict=True):
            columns[title].append(cell)
    return columns


def _staff(page: Page, top: int, factory: Factory, inputs: Inputs, line: LiveLine) -> list[Term]:
    costs = []
    for row, name in enumerate(factory.staff, top + 1):
        _head(page, top, "Staff", ["People", "Salary, USD", "USD per unit"])
        page.put(row, 1, name)
        people = place(page, row, 2, inputs("factory", "staff", name, "count"), "General", "link")
        salary = place(page, row, 3, inputs("factory", "staff", name, "salary_usd"), WHOLE, "link")
        costs.append(
            place(page, row, 4, people * salary * (1 + line.terms["burden"]) / line.terms["units_per_year"], MONEY)
        )
    return costs


def write_costs(page: Page, scenario: Scenario, inputs: Inputs, line: LiveLine, live: Live) -> None:
    """The roll-up at the top, and its items below. Their cells are entered in `live`."""
    factory = scenario.factory
    assert factory is not None
    page.heading(f"Cost of one unit: {scenario.name}", LEAD)
    page.widths([28, *[19] * 5, 27, 19])
    top = 21
    materials = _materials(page, top, scenario, inputs, line, live)
    by_stage = _stage_costs(page, top + len(materials) + 2, line)
    staff = _staff(page, top + len(materials) + len(line.stages) + 4, factory, inputs, line)

    _head(page, 4, "Cost breakdown", ["USD per unit", "Share"])
    listing, items = Listing(page, 5), {"Materials": materials, "Staff": staff} | by_stage
    live.costs = usd = {title: listing.add(title, total(cells), shown=MONEY) for title, cells in items.items()}
    cells = list(usd.values())
    cost = listing.add("Cost of a unit", total(cells), shown=MONEY, look="total")
    for row, cell in enumerate(cells, 5):
        place(page, row, 3, when(cost > 0, cell / cost, 0), PERCENT)
    page.widths([3], 9)
    if inputs.alone:
        live.roll_up = charts.named(charts.Column(page, 2, 5, 4 + len(cells)))
        charts.bars(page, "E4", "Cost of a unit, USD", live.roll_up, (14, 7.6))
    if inputs.alone and materials:
        rows = charts.named(charts.Column(page, 8, top + 1, top + len(materials)))
        charts.bars(page, f"J{top}", "Materials, USD per unit", rows, (14, min(3 + 0.45 * len(materials), 30)))
    listing.row += 1
    live.metrics |= {
        "factory.cost_usd_per_unit": cost,
        "factory.materials_usd_per_unit": usd["Materials"],
        "factory.staff_usd_per_unit": usd["Staff"],
        "factory.direct_labour_usd_per_unit": usd["Labour"],
        "factory.electricity_usd_per_unit": usd["Electricity"],
        "factory.maintenance_usd_per_unit": usd["Maintenance"],
        "factory.opex_usd_per_unit": listing.add("Operating cost", total(cells[:5]), shown=MONEY),
        "factory.capital_usd_per_unit": listing.add("Capital charge", total(cells[5:]), shown=MONEY),
        "factory.cost_usd_per_m2": listing.add("Cost per m²", cost / scenario.device.area_m2, shown=MONEY),
    }
