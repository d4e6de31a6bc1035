"""Putting fitted values and their distributions into a scenario."""

from collections.abc import Iterator, Mapping
from typing import Any

from techno.errors import InputError, Problem, shown
from techno.scenario import Scenario
from techno.scenario.paths import brief, find, parameters
from techno.scenario.root import check_scenario
from techno.scenario.table import Table
from techno.scenario.uncertain import Uncertain

# What a material is, as against how much of it there is. A fitted value holds only beside the same ones.
_NATURE = (
    "material", "absorption", "absorption_tail", "emission", "plqy", "refractive_index", "absorption_per_cm",
    "absorption_factor", "scattering_per_cm", "surface_loss", "relative_plqy", "eqe", "bandgap_ev",
    "scattering_factor", "tail_factor", "eqe_factor",
)  # fmt: skip


def destinations(paths: list[str], target: Scenario, rename: Mapping[str, str] | None) -> dict[str, str]:
    """Where each fitted path goes. `rename` maps a path or its start to the target's, or to "" to leave it behind."""
    check_scenario(target)
    rename, problems, places = dict(rename or {}), [], dict[str, str]()
    for old, new in rename.items():
        if not (isinstance(new, str) and any(f"{path}.".startswith(f"{old}.") for path in paths)):
            problems.append(Problem(f"rename {shown(old)}", f"must map the start of one of {', '.join(paths)} to text"))
    for path in paths if not problems else ():
        old = max((old for old in rename if f"{path}.".startswith(f"{old}.")), key=len, default="")
        if old and not rename[old]:
            continue
        place = rename[old] + path[len(old) :] if old else path
        try:
            find(target, place)
        except InputError as error:
            part = ".".join(path.split(".")[:2])
            remedy = f"Say where it goes with --rename {part}=NEW (rename= in Python); an empty NEW leaves it behind"
            problems.append(Problem(place, f"is not an input of {target.name}: {error.problems[0].cause}. {remedy}"))
        if place in places.values():
            problems.append(Problem(place, "two fitted inputs are renamed to it"))
        places[path] = place
    if problems:
        raise InputError(problems)
    return places


def carry(
    values: Mapping[str, float], uncertain: Mapping[str, Uncertain], target: Scenario, places: Mapping[str, str]
) -> Scenario:
    """The target's own distributions of these inputs are replaced, with their correlations."""
    cleared = target.replace({f"uncertain.{place}": None for place in places.values() if place in target.uncertain})
    changes: dict[str, Any] = {place: values[path] for path, place in places.items()}
    tables = {f"uncertain.{place}": uncertain[path].renamed(places) for path, place in places.items()}
    return cleared.replace(changes | tables)


def mismatches(fitted: Scenario, carried: Scenario, places: Mapping[str, str]) -> Iterator[str]:
    """Reasons why fitted values may not mean the same in the scenario that they were carried to."""
    parts = {tuple(".".join(each.split(".")[:2]) for each in pair) for pair in places.items()}
    for old, new in sorted(parts):
        try:
            tables = fitted[old], carried[new]
        except InputError:
            continue
        if all(isinstance(table, Table) for table in tables):
            was, now = ({each.path: each.value for each in parameters(table)} for table in tables)
            keys = [key for key in _NATURE if was.get(key) != now.get(key) and f"{old}.{key}" not in places]
            if keys:
                yield (
                    f"{new} in {carried.name} differs from the measured {old} in {', '.join(keys)} (it has "
                    f"{keys[0]} = {brief(now.get(keys[0]))}). The fit holds for the material that was measured."
                )
    if carried.known.pce is not None and "known.pce" not in places.values():
        yield f"{carried.name} gives known.pce, so the fitted values do not reach its power. Take that key out."
