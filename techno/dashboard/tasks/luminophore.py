"""Puts a new dye or dot in the place of an old one, and leaves nothing of the old one behind unsaid."""

from collections.abc import Iterator, Mapping
from typing import Any

from techno.errors import refuse
from techno.scenario import Scenario
from techno.scenario.factory import MEASURES, Follower

Changes = dict[str, Any]

# The ways to state a concentration, by their fields, as the forms name them.
AMOUNTS = {
    "optical_density": "Optical density",
    "concentration_wt_percent": "wt%",
    "concentration_ppm": "ppm",
    "concentration_mol_per_l": "mol/L",
}
PRICE_UNITS = {"luminophore_kg": "USD per kg", "luminophore_od_m2": "USD per m² at optical density 1"}
_TUNED_COATINGS = ("notch", "bragg", "thin_film")


def coefficient_for(amount: str) -> str | None:
    """The field of the absorption coefficient that turns this kind of concentration into an optical density."""
    if amount == "optical_density":
        return None
    return "molar_absorption_l_per_mol_cm" if amount == "concentration_mol_per_l" else "mass_absorption_l_per_g_cm"


def _counts(scenario: Scenario, follower: Follower, name: str) -> bool:
    if MEASURES[follower.per][0] != "luminophores":
        return False
    return follower.part == name if follower.part else follower.made_of in (None, scenario.luminophores[name].material)


def _purchases(scenario: Scenario, name: str) -> list[str]:
    bought = scenario.factory.materials if scenario.factory else {}
    return [key for key, line in bought.items() if _counts(scenario, line, name)]


def unpriced(scenario: Scenario) -> list[str]:
    """The luminophores that the factory does not buy."""
    return [name for name in scenario.luminophores if scenario.factory and not _purchases(scenario, name)]


def price_measure(fields: Mapping[str, Any]) -> str:
    """A luminophore is bought by mass if its fields tell its mass."""
    by_mass = fields.get("loading_g_per_m2") or fields.get("mass_absorption_l_per_g_cm")
    return "luminophore_kg" if by_mass else "luminophore_od_m2"


def buying(scenario: Scenario, name: str, measure: str, price_usd: float) -> Changes:
    """A new line of the bill of materials, for a luminophore."""
    assert scenario.factory is not None
    stage = next((key for key, each in scenario.factory.stages.items() if _counts(scenario, each, name)), None)
    key = name
    while key in scenario.factory.materials:
        key += "-new"
    line = {"per": measure, "part": name, "price_usd": price_usd} | ({"stage": stage} if stage else {})
    return {f"factory.materials.{key}": line}


def _without_purchases(scenario: Scenario, name: str) -> Changes:
    """A line that also buys other luminophores goes on buying those."""
    changes: Changes = {}
    for key in _purchases(scenario, name):
        path = f"factory.materials.{key}"
        line = scenario[path]
        others = [other for other in scenario.luminophores if other != name and _counts(scenario, line, other)]
        if not others:
            changes[path] = None
        for number, other in enumerate(others):
            changes[f"{path}-{other}" if number else path] = line.to_dict() | {"part": other}
    return changes


def _kept(scenario: Scenario, name: str) -> Iterator[str]:
    """What may have been chosen to suit the old luminophore, and yet is no part of it."""
    if scenario.cells:
        yield "The cells are unchanged. Check that they respond to the new emission."
    if tuned := [key for key, coating in scenario.coatings.items() if coating.kind in _TUNED_COATINGS]:
        yield f"The filters ({', '.join(tuned)}) keep their wavelengths. Check that they suit the new spectra."
    stages = scenario.factory.stages if scenario.factory else {}
    if steps := [key for key, stage in stages.items() if _counts(scenario, stage, name)]:
        yield f"The line's stage {', '.join(steps)} keeps its equipment and times."
    if scenario.site and (decay := scenario.site.plqy_decay_per_year):
        yield f"The site still takes {100 * decay:g}% of the quantum yield each year. Enter your own rate."
    if scenario.known.pce is not None:
        yield "The measured efficiency was the old luminophore's, and is taken out."
    if scenario.known.price_usd_per_unit is not None:
        yield "The quoted price of a unit stays, though it was for the old luminophore."


def replacing(
    scenario: Scenario, name: str, new: Mapping[str, Any], price_usd: float | None = None
) -> tuple[Changes, list[str]]:
    """The changes that make the luminophore `name` another substance, and sentences on what goes and what stays.

    `new` is its whole table but for the layer: `absorption`, `emission`, `plqy` and a concentration at the least.
    The price is for its `price_measure`. Without one the factory does not buy it, and every cost warns of that.
    """
    if missing := [field for field in ("absorption", "emission", "plqy") if new.get(field) is None]:
        raise refuse(f"luminophores.{name}.{missing[0]}", "missing; a new luminophore takes nothing from the old one")
    old, at = scenario.luminophores[name], f"luminophores.{name}"
    changes: Changes = {at: {"layer": old.layer} | {field: value for field, value in new.items() if value is not None}}
    changes |= (purchases := _without_purchases(scenario, name))
    for key, stage in scenario.factory.stages.items() if scenario.factory else ():
        if stage.made_of and _counts(scenario, stage, name):  # or the stage would be skipped
            changes[f"factory.stages.{key}.made_of"] = None
    shared = any(each.material == old.material for key, each in scenario.luminophores.items() if key != name)
    if scenario.lifecycle and old.material in scenario.lifecycle.scales and not shared:
        changes[f"lifecycle.scales.{old.material}"] = None
    gone = tuple(f"{path}." for path, value in changes.items() if value is None or path == at)
    ranges = [path for path in scenario.uncertain if path.startswith(gone)]
    changes |= {f"uncertain.{path}": None for path in ranges}
    if price_usd is not None and scenario.factory:
        changes |= buying(scenario, name, price_measure(new), price_usd)
    changes["description"] = f"{scenario.name[:200]}, with a new luminophore in the place of {old.material or name}."
    if scenario.known.pce is not None:
        changes["known.pce"] = None

    dropped = ["spectra", "quantum yield", "concentration", "reference wavelength", "loading"]
    dropped += ["uncertain ranges"] * bool(ranges) + ["price"] * bool(purchases) + ["life-cycle factors"]
    notes = [
        f"Taken out with {old.material or 'the old luminophore'}: its {', '.join(dropped[:-1])} and {dropped[-1]}."
    ]
    if scenario.factory and price_usd is None:
        notes.append("The new one has no price, so the costs leave it out.")
    if scenario.lifecycle:
        notes.append("The new one has no life-cycle factors, so the impacts leave it out.")
    return changes, [*notes, *_kept(scenario, name)]
