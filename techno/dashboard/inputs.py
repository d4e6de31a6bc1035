"""A widget for each kind of field, made from its declaration."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from techno.dashboard import changes, switching, units
from techno.dashboard.display import plain
from techno.dashboard.session import bound, workspace
from techno.errors import refuse, shown
from techno.report import wording
from techno.scenario.dataset import Dataset
from techno.scenario.differences import value_words
from techno.scenario.fields import REQUIRED, Spec
from techno.scenario.materials import materials
from techno.scenario.paths import find
from techno.scenario.shape import Shape
from techno.scenario.shape_fields import SidesSpec
from techno.scenario.table import Table, applies, specs
from techno.spectra.spectrum import Spectrum

Change = Callable[[Any], object]

_NONE = ""  # no name is empty
_SHAPES = {"edge": "Shape: an edge", "peak": "Shape: one band", "bands": "Shape: several bands"}
_FEW = 9  # inputs of a table that are shown without unfolding it
_USUAL = ("material", "sides", "layers", "reflectance", "transmittance", "per", "unit", "amount", "tilt_deg", "method")
_MOST_ROWS = 500  # of a list that is edited as text


def set_value(path: str, value: Any) -> None:
    space = workspace()
    before, asked = space.scenario, switching.following(space.scenario, path, value)
    space.edit(asked)
    table = path.rpartition(".")[0]
    if others := [wording.label(before, other) for other in asked if not other.startswith(f"{table}.")]:
        space.notice += f" To fit, this also changed: {', '.join(others)}. Undo takes it all back."


def title(spec: Spec, label: str = "", unit: str = "") -> str:
    """Lists, and spectra that are not one number, stay in the model's fractions."""
    unit = unit or spec.unit
    if units.is_percent(unit) and spec.kind != "number":
        return label or spec.label
    return units.titled(label or spec.label, unit)


def explanation(spec: Spec, path: str = "") -> str:
    ranged = spec.bounds and spec.kind in ("number", "integer", "numbers", "rows", "spectrum")
    lines = [
        wording.warning(f" {spec.description}"),
        f"Range: {units.bounds(spec)}." if ranged else "",
        spec.source and f"Default: {spec.source}",
    ]
    return "\n\n".join(plain(line) for line in [*lines, path] if line)


def _step(spec: Spec, value: float | None) -> float:
    if spec.kind == "integer":
        return 10.0 ** max(len(str(abs(value or 0))) - 2, 0)
    if not value:
        return 1.0
    size = 10.0 ** math.floor(math.log10(abs(value)))
    return size / 10 if spec.unit in ("fraction", "nm") or abs(value) < 3 * size else size / 2


def _number(spec: Spec, value: float | None, key: str, change: Change, shared: dict[str, Any]) -> None:
    """Without bounds of its own, so that a value out of range gets the model's message."""
    whole, optional = spec.kind == "integer", spec.default is None and not spec.needed
    kept = None if value is None else int(value) if whole else units.typed(value, spec.unit)
    st.number_input(
        value=None if optional else kept,
        step=int(_step(spec, kept)) if whole else _step(spec, kept),
        format="%d" if whole else "%.10g",
        placeholder="not set",
        **shared,
        **bound(key, kept, lambda new: change(units.taken(spec, new))),
    )


def _select(options: dict[str, str], value: str | None, key: str, change: Change, shared: dict[str, Any]) -> None:
    index = list(options).index(value or _NONE)
    binding = bound(key, value or _NONE, lambda new: change(new or None))
    st.selectbox(options=list(options), index=index, format_func=options.__getitem__, **shared, **binding)


def _parsed(spec: Spec, text: str) -> Any:
    try:
        rows = [
            [float(word) for word in re.split(r"[\s,;]+", line.strip(" \t,;[]")) if word] for line in text.splitlines()
        ]
    except ValueError:
        raise refuse(spec.label, f"found {shown(text)}; allowed: numbers with commas between them") from None
    return ([row for row in rows if row] if spec.kind == "rows" else sum(rows, [])) or None  # noqa: RUF017


def _list(spec: Spec, value: Any, key: str, change: Change, shared: dict[str, Any]) -> None:
    rows = (value or ()) if spec.kind == "rows" else (value or (),)
    if len(rows) > _MOST_ROWS:
        st.caption(f"{shared['label']}: {len(rows):,} rows, which are best edited in the workbook.")
        return
    text = "\n".join(", ".join(f"{number:.15g}" for number in np.ravel(row)) for row in rows)
    if spec.columns:
        shared = shared | {"label": f"{shared['label']} {plain('(' + ', '.join(spec.columns) + ')')}"}
    binding = bound(key, text, lambda new: change(_parsed(spec, new)))
    (st.text_area if spec.kind == "rows" else st.text_input)(value=text, placeholder="not set", **shared, **binding)


def _spectrum(spec: Spec, value: Any, key: str, change: Change, shared: dict[str, Any]) -> None:
    """The choice of a form, and the number if it is one. A shape's own fields follow as a table."""
    forms = {_NONE: "not set"} if spec.default is None else {}
    forms |= {name: name for name in spec.choices} | ({"number": "One number"} if spec.constant else {})
    forms |= _SHAPES | ({"file": value_words(value)} if isinstance(value, Spectrum) else {})
    form = "file" if isinstance(value, Spectrum) else value.shape if isinstance(value, Shape) else value
    form = "number" if isinstance(form, float) else form

    def reform(new: str | None) -> None:
        if new != "file":
            change(changes.in_form(spec, new))

    hint = shared["help"] + "\n\nA measured spectrum is added on the Files page."
    label = shared["label"] + ", %" * (form == "number" and units.is_percent(spec.unit))
    with st.container(gap="xxsmall"):
        _select(forms, form, f"{key}:form", reform, shared | {"help": hint, "label": label})
        if form == "number":
            _number(spec, value, key, change, shared | {"label": label, "label_visibility": "collapsed"})


def widget(spec: Spec, value: Any, key: str, change: Change, label: str = "", path: str = "", unused: str = "") -> None:
    """Shows a field's value, and calls `change` with a new one, or with None to take it out."""
    shared: dict[str, Any] = {
        "label": plain(title(spec, label, units.of(workspace().scenario, path) if path else "")),
        "help": plain(unused) or explanation(spec, path),
        "disabled": bool(unused),
    }
    none = {_NONE: "none"} if spec.default is None and not spec.needed else {}
    match spec.kind:
        case "number" | "integer":
            _number(spec, value, key, change, shared)
        case "flag":
            st.toggle(value=value, **shared, **bound(key, value, change))
        case "text":
            st.text_input(value=value or "", **shared, **bound(key, value or "", lambda new: change(new or None)))
        case "choices":
            corners = workspace().scenario.device.corners_mm if isinstance(spec, SidesSpec) else None
            offered = [*spec.choices, *(str(side) for side in range(1, len(corners or ()) + 1))]
            st.multiselect(options=offered, default=value, **shared, **bound(key, list(value or ()), change))
        case "choice":
            _select(none | {name: name for name in spec.choices}, value, key, change, shared)
        case "reference":
            _select(none | {name: name for name in workspace().scenario[spec.refers]}, value, key, change, shared)
        case "references":
            names, chosen = list(workspace().scenario[spec.refers]), list(value or ())
            binding = bound(key, chosen, lambda new: change(new or None))
            st.multiselect(options=names, default=chosen, placeholder="All", **shared, **binding)
        case "material":
            library = materials(spec.refers)
            if value:
                shared["help"] = plain(f"{library[value].description} Basis: {library[value].basis}.")
            _select({_NONE: "none (ideal)"} | {name: name for name in library}, value, key, change, shared)
        case "numbers" | "rows":
            _list(spec, value, key, change, shared)
        case "spectrum":
            _spectrum(spec, value, key, change, shared)
        case "dataset":
            own = {"file": value_words(value)} if isinstance(value, Dataset) else {}
            shared["help"] += "\n\nYour own file is added on the Files page."
            options = none | {name: name for name in spec.choices} | own
            _select(options, "file" if own else value, key, lambda new: new == "file" or change(new), shared)


def field(path: str, label: str = "", place: str = "input") -> None:
    """The widget for one input of the scenario that is being edited."""
    space = workspace()
    found = find(space.scenario, path)
    key = f"{place}:{space.active}:{path}"
    unused = changes.overridden(space.scenario, path)
    widget(found.spec, found.value, key, lambda new: set_value(path, new), label, path, unused)


def slider(path: str, label: str) -> None:
    """For a number whose whole range is worth exploring."""
    space = workspace()
    found = find(space.scenario, path)
    spec = found.spec
    assert spec.ge is not None and spec.le is not None
    low, high, value = (units.typed(each, spec.unit) for each in (spec.ge, spec.le, found.value))
    binding = bound(f"front:{space.active}:{path}", value, lambda new: set_value(path, units.stored(new, spec.unit)))
    step = 1.0 if high <= 100 else 5.0
    st.slider(plain(title(spec, label)), low, high, value, step, "%g", help=explanation(spec, path), **binding)


def _in_view(table: Table, names: list[str]) -> list[str]:
    """Those that a table cannot do without or that are often changed, and its first few."""
    declared = specs(type(table))
    if len(names) <= _FEW:
        return names

    def is_usual(name: str) -> bool:
        spec = declared[name]
        chosen = bool(spec.one_of) and name in table.model_fields_set
        return spec.featured or spec.needed or spec.default is REQUIRED or chosen or name in _USUAL

    usual = [name for name in names if is_usual(name)]
    return [name for place, name in enumerate(names) if name in usual or (len(usual) < 4 and place < _FEW - len(usual))]


def _laid_out(table: Table, prefix: str, names: list[str], key: str, first: Callable[[], None] | None = None) -> None:
    with st.container(key=f"fields-{key}"):
        if first:
            first()
        for name in names:
            field(prefix + name)
    for name in (name for name in names if isinstance(getattr(table, name), Shape)):
        label = f"{specs(type(table))[name].label}: the numbers of its shape"
        fields(getattr(table, name), f"{prefix}{name}.", label, key=f"{key}:{name}")


def fields(table: Table, prefix: str, folded: str = "", first: Callable[[], None] | None = None, key: str = "") -> None:
    """Every field of a table that applies, apart from its sub-tables. The rarer ones are folded away.

    With a label in `folded`, all are. `first` draws something more before the folded ones.
    """
    names = [name for name, spec in specs(type(table)).items() if not spec.table and applies(spec, table.__dict__)]
    names = [name for name in names if not (isinstance(table, Shape) and name == "shape")]
    shown = [] if folded else _in_view(table, names)
    rest = [name for name in names if name not in shown]
    if shown:
        _laid_out(table, prefix, shown, f"{key}-usual", None if rest else first)
    if rest:
        group = st.expander(plain(folded or "More inputs"), key=key, on_change="rerun")
        if group.open:
            with group:
                _laid_out(table, prefix, rest, key, first)
