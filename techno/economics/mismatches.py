"""Warnings that a production line and its bill of materials do not match the device."""

from collections.abc import Iterator

from techno.economics.plant import Bought
from techno.errors import shown, suggest
from techno.inventory import Part, followed
from techno.scenario import Scenario
from techno.scenario.coating import Coating
from techno.scenario.factory import MEASURES, Factory, Follower
from techno.scenario.films import SUBSTANCES
from techno.scenario.materials import LIBRARIES, materials
from techno.scenario.remedies import COSTS, InputWarning, Remedy
from techno.scenario.table import specs


def _pays(line: Bought, part: Part) -> bool:
    """A line pays for a part by buying it, or as an ingredient that names it. Paste and wire make no cell."""
    ingredient = part.section != "cells" and bool(line.purchase.part or line.purchase.made_of)
    return line.purchase.amount > 0 and line.purchase.per in part.sizes and (line.is_the_part or ingredient)


def unpaid(found: tuple[Part, ...], bill: list[Bought]) -> list[Part]:
    """The parts that no line pays for. A coating is paid for whole, or film by film."""
    paid = {part for line in bill for part in line.parts if _pays(line, part)}
    whole = {part.name for part in paid if part.section == "coatings"}
    filmed = {part.name for part in found if part.section == "films"}
    return [
        part
        for part in found
        if part not in paid
        and not (part.section == "films" and part.name in whole)
        and not (part.section == "coatings" and part.name in filmed)
    ]


def _makes(section: str) -> tuple[str, ...]:
    if section in LIBRARIES:
        return tuple(materials(section))
    return tuple(SUBSTANCES) if section == "films" else specs(Coating)["kind"].choices


def _warnings(follower: Follower, scenario: Scenario, found: tuple[Part, ...]) -> Iterator[str]:
    section, material = MEASURES[follower.per][0], follower.made_of
    home = "coatings" if section == "films" else section
    if follower.part is not None and follower.part not in (names := getattr(scenario, home)):
        yield f"counts as zero, as nothing in {home} is named {shown(follower.part)}; {suggest(follower.part, names)}"
    elif material is not None and material not in (known := _makes(section)):
        yield f"nothing in {section} can be made of {shown(material)}; {suggest(material, known)}"
    for part in followed(follower, found):
        if material is not None and part.material != material:
            yield f"its figures are for {material}, but {part.path} is {part.material or 'not a built-in material'}"
        if follower.per not in part.sizes:
            yield f"leaves out {part.label}, whose mass is unknown without loading_g_per_m2"
        elif follower.per == "layer_kg" and part.mass_assumed:
            yield f"rests on an assumed mass; give {part.path}.density_g_per_cm3"


def offcuts(scenario: Scenario, bill: list[Bought]) -> Iterator[str]:
    """Flat layers that are bought by area or mass are cut from stock, and only the share used pays for what is left."""
    outline = scenario.device.outline
    left, bottom, right, top = outline.bounds_mm
    if (filled := round(outline.area_m2 * 1e6 / ((right - left) * (top - bottom)), 3)) > 0.99:
        return
    free = [
        f"factory.materials.{line.name}.used_fraction"
        for line in bill
        if line.purchase.per in ("layer_m2", "layer_kg")
        and line.purchase.used_fraction == 1
        and any(scenario.layers[part.name].profile == "flat" for part in line.parts)
    ]
    if free:
        text = (
            f"No offcuts are paid for in {', '.join(free)}, yet the {outline.shape} fills only {filled:.1%} of its "
            "rectangle. Give that share, or more if the pieces nest. Buy a layer that is cast to shape by layer_litre."
        )
        remedy = Remedy("Pay for the offcuts", dict.fromkeys(free, max(filled, 1e-3)))
        yield InputWarning(text, remedies=[remedy], steps=COSTS)


def mismatches(scenario: Scenario, factory: Factory, found: tuple[Part, ...], bill: list[Bought]) -> Iterator[str]:
    """The warnings for every stage and material, and for parts that nothing pays for."""
    for section, followers in (("stages", factory.stages), ("materials", factory.materials)):
        for name, follower in followers.items():
            yield from (f"factory.{section}.{name}: {line}" for line in _warnings(follower, scenario, found))
    if missing := unpaid(found, bill):
        names = ", ".join(part.label for part in missing)
        yield f"No line of factory.materials pays for {names}, so the cost is too low."
