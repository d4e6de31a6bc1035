"""Everything that one unit takes and releases in its life, from the bill of materials that prices it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from techno.economics.factory import Line
from techno.economics.mismatches import unpaid
from techno.economics.plant import Bought
from techno.inventory import Part, parts
from techno.lifecycle.factors import FACTORY_GRID, SITE_GRID, Factors
from techno.scenario import Scenario
from techno.scenario.finance import Finance
from techno.scenario.lifecycle import CATEGORIES, Lifecycle
from techno.scenario.stack import Device

MANUFACTURE, TRANSPORT, INSTALLATION, USE, END = "manufacture", "transport", "installation", "use", "end of life"
NO_MATERIAL = "none"  # the item of a purchase that is a service
_DEFAULT_FINANCE = Finance()
_ALL, _TOXIC = tuple(CATEGORIES), ("cancer", "non_cancer", "ecotoxicity")
_RELEASED = dict.fromkeys(
    ("arsenic", "cadmium", "copper", "gallium", "indium", "lead", "selenium", "silver", "tin", "zinc"), _TOXIC
) | {"phosphorus": ("eutrophication",)}


class Flow(NamedTuple):
    """One line of the inventory, for one good unit."""

    phase: str
    name: str
    item: str | None  # its name in the factors
    amounts: Mapping[str, float]  # the same quantity in each unit in which it is known
    kept: float = 0.0  # the share of it that leaves the factory in the product
    categories: tuple[str, ...] = _ALL  # those in which it ought to have a factor
    assumed: bool = False  # whether the amount is itself an estimate


def _part(part: Part, name: str, item: str | None, times: float = 1.0, kept: float = 1.0) -> Flow:
    amounts = {} if part.mass_kg is None else {"kg": part.mass_kg * times}
    amounts["m2"] = part.area_m2 * times
    return Flow(MANUFACTURE, name, item, amounts, kept)


def _substances(part: Part, found: tuple[Part, ...]) -> list[Part]:
    """A coating stands for its films, if it has any."""
    films = [film for film in found if film.section == "films" and film.name == part.name]
    return films if films and part.section == "coatings" else [part]


def _supply(line: Bought) -> Flow:
    purchase = line.purchase
    amounts = {line.unit: line.quantity}
    if purchase.mass_kg is not None:
        amounts = {"kg": line.quantity * purchase.mass_kg} | amounts
    item = purchase.factor or (FACTORY_GRID if line.unit == "kWh" else None)
    return Flow(MANUFACTURE, line.name, item, amounts, 1 / line.gross_per_net)


def _goods(line: Line) -> list[Bought]:
    """The bill without its services. A part for which only a service is bought has still to be made."""
    return [bought for bought in line.plant.bill if (bought.purchase.factor or "").strip().lower() != NO_MATERIAL]


def _bought(line: Line) -> Iterator[Flow]:
    """A part that several lines buy, as a pane and its toughening, counts once unless the later ones name a factor.

    Even then it is carried only once.
    """
    counted: set[Part] = set()
    for bought in _goods(line):
        purchase = bought.purchase
        if not bought.net:
            continue
        if not bought.is_the_part:
            yield _supply(bought)
            continue
        made = [one for part in bought.parts if purchase.per in part.sizes for one in _substances(part, line.parts)]
        if purchase.mass_kg is not None:
            yield _supply(bought)._replace(item=purchase.factor or made[0].item)
        else:
            times, kept = purchase.amount * bought.gross_per_net, 1 / bought.gross_per_net
            for part in made:
                if purchase.factor or part not in counted:
                    name = bought.name if len(made) == 1 else f"{bought.name}: {part.label}"
                    yield _part(part, name, purchase.factor or part.item, times, 0.0 if part in counted else kept)
        counted.update(made)


def _manufacture(scenario: Scenario, line: Line | None) -> list[Flow]:
    """The bill, the line's electricity, and any part of the device that the bill misses."""
    flows = list(_bought(line)) if line else []
    missed = unpaid(line.parts, _goods(line)) if line else unpaid(parts(scenario), [])
    flows += [_part(part, part.label, part.item) for part in missed]
    if line:
        flows.append(Flow(MANUFACTURE, "line electricity", FACTORY_GRID, {"kWh": line.plant.kwh_per_unit}))
    return flows


def _inverters(scenario: Scenario, power_w: float) -> Iterator[Flow]:
    """Replaced when the owner's cash flow replaces it."""
    life_years = (scenario.finance or _DEFAULT_FINANCE).inverter_life_years
    replacements = (scenario.site.lifetime_years - 1) // life_years if scenario.site else 0
    yield Flow(INSTALLATION, "inverter", "inverter", {"kW": power_w * 1e-3})
    yield Flow(USE, "replacement inverters", "inverter", {"kW": power_w * 1e-3 * replacements})


def _releases(made: list[Flow], settings: Lifecycle, factors: Factors) -> Iterator[Flow]:
    for flow in made:
        for row in factors.content(flow.item or ""):
            if row.category in _RELEASED:
                known = row.per in flow.amounts
                amounts = {"kg": row.value * flow.amounts[row.per] * settings.release_fraction} if known else {}
                item = f"{row.category}-to-{settings.release_to}"
                name = f"{row.category} from {flow.name}"
                yield Flow(END, name, item, amounts, categories=_RELEASED[row.category], assumed=True)


def _freight(made: list[Flow], settings: Lifecycle) -> tuple[Flow, Flow]:
    tonnes = sum(flow.amounts.get("kg", 0.0) * flow.kept for flow in made) * 1e-3
    return (
        Flow(TRANSPORT, "delivery", "lorry", {"tkm": tonnes * settings.transport_km}),
        Flow(END, "removal", "lorry", {"tkm": tonnes * settings.disposal_km}),
    )


def _waste_treatment(settings: Lifecycle, area_m2: float) -> Flow:
    return Flow(END, "waste treatment", SITE_GRID, {"kWh": area_m2 * settings.disposal_kwh_per_m2})


def inventory(
    scenario: Scenario, settings: Lifecycle, line: Line | None, power_w: float | None, factors: Factors
) -> list[Flow]:
    """Manufacture with its scrap, delivery, the system around the device, its upkeep, and the end of life."""
    made, area_m2 = _manufacture(scenario, line), scenario.device.area_m2
    delivery, removal = _freight(made, settings)
    flows = [
        *made,
        delivery,
        Flow(INSTALLATION, "mounting and cabling", "mounting", {"m2": area_m2 * settings.mounting}),
        *(_inverters(scenario, power_w) if settings.inverter and power_w else ()),
        removal,
        _waste_treatment(settings, area_m2),
    ]
    # A release of nothing stays, so that a release fraction of zero gives zero and not "no factor".
    return [flow for flow in flows if any(flow.amounts.values())] + list(_releases(made, settings, factors))


def replaced_glazing(device: Device, settings: Lifecycle) -> list[Flow]:
    """The inventory of the glazing that would have been fitted anyway, at the size of one unit."""
    area_m2, perimeter_m = device.area_m2, device.outline.perimeter_m
    if device.shape == "rod":  # the glazing would have filled its shadow
        perimeter_m = 2 * (device.width_m + device.height_m)
    masses = [("panes", settings.replaced_material, settings.replaced_glass_kg_per_m2 * area_m2)]
    processes = []
    if settings.replaced_glazing == "sealed_unit":
        masses += [
            ("spacer", "aluminium", settings.replaced_spacer_kg_per_m * perimeter_m),
            ("sealant", "sealant", settings.replaced_sealant_kg_per_m * perimeter_m),
            ("coating", "silver", settings.replaced_silver_g_per_m2 * 1e-3 * area_m2),
        ]
        making = Flow(MANUFACTURE, "making", FACTORY_GRID, {"kWh": settings.replaced_making_kwh_per_m2 * area_m2})
        processes = [making, _waste_treatment(settings, area_m2)]
    made = [Flow(MANUFACTURE, name, item, {"kg": mass_kg}, 1.0) for name, item, mass_kg in masses]
    return [flow for flow in (*made, *processes, *_freight(made, settings)) if any(flow.amounts.values())]
