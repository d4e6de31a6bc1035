"""The form: the few inputs that matter most in the sidebar, and all of them by section on the page."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import streamlit as st

from techno.dashboard import changes, display, grid, inputs
from techno.dashboard.display import plain
from techno.dashboard.session import attempt, bound, pick, workspace
from techno.report import wording
from techno.scenario import Scenario
from techno.scenario.geometry import strips_within
from techno.scenario.materials import materials
from techno.scenario.paths import Parameter, find, parameters
from techno.scenario.table import Table, specs
from techno.studies.inputs import input_label

_MOST_IN_FRONT = 6
_SINGULAR = {"staff": "role", "reference_layers": "layer"}


def featured(scenario: Scenario, sections: Sequence[str] | None = None) -> list[Parameter]:
    """Inputs that stand in for a model count too, where they are given."""
    found = [p for p in parameters(scenario) if sections is None or p.path.split(".")[0] in sections]
    found = [p for p in found if p.value is not None and (p.spec.featured or p.path.startswith("known."))]
    return [p for p in found if not changes.overridden(scenario, p.path)]


def sidebar(sections: Sequence[str]) -> None:
    """The key inputs of these sections."""
    scenario = workspace().scenario
    if not (found := featured(scenario, sections)):
        return
    with st.sidebar, st.container(gap="xsmall"):
        st.subheader("Key inputs", anchor=False)
        # A figure that stands in for a model must never be crowded out, since the inputs around it then do nothing.
        for parameter in [p for n, p in enumerate(found) if n < _MOST_IN_FRONT or p.path.startswith("known.")]:
            spec, label = parameter.spec, input_label(scenario, parameter.path)
            if spec.kind == "number" and spec.ge == 0 and spec.le in (1, 360) and spec.featured:
                inputs.slider(parameter.path, label)
            else:
                inputs.field(parameter.path, label, "front")
        if "site" in sections and scenario.site:
            turned = [name for name, facade in scenario.site.facades.items() if facade.azimuth_deg is not None]
            for path in (f"site.facades.{name}.azimuth_deg" for name in turned[:_MOST_IN_FRONT]):
                inputs.slider(path, input_label(scenario, path))


def _add(section: str, noun: str, kind: str | None) -> None:
    space, key = workspace(), f"new-name:{section}"
    stem, taken = kind or noun, space.scenario[section]
    free = next(name for name in (stem, *(f"{stem} {n}" for n in range(2, len(taken) + 3))) if name not in taken)
    name = st.session_state.get(key, "").strip() or free
    space.edit(changes.adding(space.scenario, section, name, kind))
    space.choices[f"part:{section}"] = name
    st.session_state[key] = ""


def _remove(section: str, name: str) -> None:
    space = workspace()
    before, asked = space.scenario, changes.removing(space.scenario, section, name)
    space.edit(asked)
    if others := [wording.label(before, path) for path in list(asked)[1:]]:
        space.notice = f"Removed {name}, which also changed: {', '.join(others)}."


def _rename(section: str, old: str, new: str) -> None:
    space = workspace()
    if (new := new.strip()) != old:
        space.edit(changes.renaming(space.scenario, section, old, new))
        space.choices[f"part:{section}"] = new


def _move(section: str, name: str, step: int) -> None:
    space = workspace()
    space.edit(changes.moving(space.scenario, name, step, section))


def _adder(section: str, cls: type[Table], noun: str) -> None:
    declared, kind = specs(cls), None
    if "material" in declared:
        library = materials(declared["material"].refers)
        kind = pick("Made of", f"new-kind:{section}", {name: name for name in library})
        st.caption(plain(library[kind].description))
    elif "kind" in declared:
        kind = pick("Of kind", f"new-kind:{section}", {name: name for name in declared["kind"].choices})
    st.text_input("Named", key=f"new-name:{section}", placeholder=kind or noun)
    st.button(f"Add {noun}", f"add:{section}", on_click=attempt, args=(_add, section, noun, kind), type="primary")


def _strips(path: str) -> None:
    space = workspace()
    device, upright = space.scenario.device, space.scenario[f"{path}.layout"] == "upright"
    with st.popover("Lay out even strips"):
        count = st.number_input("Strips", 1, 200, 4, key=f"strips:{path}")
        width_mm = 0.0 if upright else st.number_input("Strip width, mm", 0.001, value=10.0, key=f"strip-width:{path}")
        layout = {f"{path}.rectangles_mm": strips_within(device.outline, count, width_mm)}
        st.button("Replace the rectangles", f"lay:{path}", on_click=attempt, args=(space.edit, layout))


def _holds(scenario: Scenario, layer: str) -> str:
    """The luminophores in a layer, and the cells in it or behind it."""
    dyes = [name for name, part in scenario.luminophores.items() if part.layer == layer]
    return ", ".join(dyes + ["cells"] * any(cell.layer == layer for cell in scenario.cells.values()))


def _stack(section: str) -> None:
    """The layers as a table, in their order from the sun."""
    scenario = workspace().scenario
    columns = ["material", "thickness_mm", *["front_coating", "back_coating"] * bool(scenario.coatings)]
    holds = {name: _holds(scenario, name) for name in scenario[section]} if section == "layers" else {}
    grid.grid(section, columns, "Layer", {"Holds": holds} if any(holds.values()) else {}, renamed=True, facts_last=True)


def _toolbar(section: str, noun: str, ordered: bool) -> str | None:
    """Gives the name of the part that is chosen."""
    found = find(workspace().scenario, section)
    parts, name = list(found.value), None
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        if parts:
            options = {key: key for key in parts}
            name = pick(noun.capitalize(), f"part:{section}", options, label_visibility="collapsed", width=170)
        for step, icon, hint in ((-1, "upward", "Move toward the sun"), (1, "downward", "Move away from the sun")):
            if ordered and name:
                st.button(
                    f":material/arrow_{icon}:", f"move:{section}:{step}", hint, attempt, (_move, section, name, step),
                    disabled=not 0 <= parts.index(name) + step < len(parts),
                )  # fmt: skip
        if name:
            st.button("Remove", f"remove:{section}", on_click=attempt, args=(_remove, section, name))
        with st.popover("Add", icon=":material/add:", key=f"adder:{section}"):
            _adder(section, found.spec.table, noun)
    return name


def _named(section: str) -> None:
    """One part at a time, with the means to add, rename, remove and order parts."""
    found, last = find(workspace().scenario, section), section.split(".")[-1]
    noun = _SINGULAR.get(last, last.removesuffix("s"))
    if is_stack := noun == "layer" and bool(found.value):
        st.caption("The sun is at the top. Double-click a cell to edit it.")
        _stack(section)
    elif not found.value:
        st.caption(plain(f"{found.spec.description} This scenario has none."))
    if (name := _toolbar(section, noun, is_stack)) is None:
        return

    def naming() -> None:
        binding = bound(f"rename:{section}", name, partial(_rename, section, name))
        st.text_input(f"{noun.capitalize()} name", name, **binding)

    part = found.value[name]
    inputs.fields(part, f"{section}.{name}.", f"All inputs of {name}" if is_stack else "", naming, f"more:{section}")
    if getattr(part, "rectangles_mm", None):
        _strips(f"{section}.{name}")


def _section(path: str) -> None:
    space = workspace()
    found = find(space.scenario, path)
    with st.container(gap="xsmall"):
        if found.spec.kind == "tables":
            _named(path)
        elif found.value is None:
            st.caption(plain(f"{found.spec.description} This scenario has none."))
            st.button("Add it", f"add:{path}", on_click=attempt, args=(space.edit, changes.with_section(path)))
        else:
            inputs.fields(found.value, f"{path}.", key=f"more:{path}")
            if found.spec.default is None:
                st.button("Remove this section", f"remove:{path}", on_click=attempt, args=(space.edit, {path: None}))


def _views(scenario: Scenario, paths: Sequence[str]) -> Iterator[tuple[str, Callable[[], None]]]:
    for path in paths:
        found = find(scenario, path)
        yield found.spec.label, partial(_section, path)
        if isinstance(found.value, Table):
            yield from _views(scenario, [f"{path}.{n}" for n, spec in specs(type(found.value)).items() if spec.table])


def form(key: str, sections: Sequence[str]) -> None:
    """A tab for each of the scenario's sections, and for each table inside one."""
    views = dict(_views(workspace().scenario, sections))
    if len(views) == 1:
        next(iter(views.values()))()
    else:
        display.tabs(f"form:{key}", views)


def drawer(title: str, sections: Sequence[str]) -> None:
    """The form of some sections, folded until it is wanted."""
    group = st.expander(title, key=f"open:{sections[0]}", on_change="rerun", icon=":material/tune:")
    if group.open:
        with group:
            form(sections[0], sections)
