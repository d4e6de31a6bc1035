"""Named tables as an editable grid.

Streamlit's editor keeps its edits as a patch on the data that it was given, and drops the patch if that data changes,
which loses every second edit. So a grid keeps the data that it started with, and starts again only when the scenario
has changed by some other way or has refused an edit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

from techno.dashboard import changes, inputs, switching, units
from techno.dashboard.session import attempt, workspace
from techno.scenario.fields import Spec
from techno.scenario.materials import materials
from techno.scenario.paths import find
from techno.scenario.table import specs

_PINNED_PX = 160  # wider names, if they stayed in view, would leave a phone no room for the rest
_MOST_ROWS = 20  # in view; a longer grid scrolls


@dataclass
class _Grid:
    generation: int
    start: pd.DataFrame
    shown: pd.DataFrame  # `start`, with the edits that have been taken


def _column(field: str, spec: Spec) -> Any:
    title, explanation = inputs.title(spec, unit=units.price_unit(field, spec.unit)), inputs.explanation(spec)
    if spec.kind in ("number", "integer"):
        return st.column_config.NumberColumn(title, help=explanation, format="%.10g")
    options = list(workspace().scenario[spec.refers]) if spec.kind == "reference" else spec.choices
    options = list(materials(spec.refers)) if spec.kind == "material" else options
    return st.column_config.SelectboxColumn(title, help=explanation, options=options, required=spec.default is not None)


def _unit(section: str, row: str, column: str, spec: Spec) -> str:
    """The ends of an input's range are in that input's unit."""
    in_its_unit = section == "uncertain" and spec.kind == "number" and column != "geometric_sd"
    return find(workspace().scenario, row).spec.unit if in_its_unit else spec.unit


def _take(section: str, heading: str, grid: _Grid, patch: Mapping[Any, Mapping[str, Any]]) -> None:
    """Apply the cells that are new in the patch, all together or not at all."""
    space, asked = workspace(), changes.Changes()
    declared = specs(find(space.scenario, section).spec.table)
    for row, cells in patch.items():
        name = grid.start.index[int(row)]
        for column, value in cells.items():
            old = grid.shown.at[name, column]
            if pd.isna(old) if value is None else old == value:
                continue
            grid.shown.at[name, column] = value
            if column == heading:
                asked |= changes.renaming(space.scenario, section, name, (value or "").strip())
                continue
            if (spec := declared[column]).kind == "number":
                value = units.taken(replace(spec, unit=_unit(section, name, column, spec)), value)
            asked |= switching.following(space.scenario, f"{section}.{name}.{column}", value)
    space.edit(asked)


def grid(
    section: str,
    columns: Sequence[str],
    name: str,
    facts: Mapping[str, Mapping[str, Any]] | None = None,
    renamed: bool = False,
    facts_last: bool = False,
) -> None:
    """`facts` are further columns by heading and row, which cannot be edited; one headed `name` labels the rows.

    With `renamed`, the rows' names can be edited too.
    """
    space, facts = workspace(), dict(facts or {})
    parts = space.scenario[section]
    declared = specs(find(space.scenario, section).spec.table)

    def cell(row: str, column: str) -> Any:
        value, spec = getattr(parts[row], column), declared[column]
        return units.typed(value, _unit(section, row, column, spec)) if isinstance(value, float) else value

    names = {name: {key: key for key in parts}}
    values = {column: {key: cell(key, column) for key in parts} for column in columns}
    kinds = {column: float if declared[column].kind in ("number", "integer") else object for column in columns}
    table = pd.DataFrame(names | (values | facts if facts_last else facts | values), index=list(parts)).astype(kinds)

    state, kept = f"grid:{section}", st.session_state.get(f"grid:{section}")
    if kept is None or f"{state}:{kept.generation}" not in st.session_state or not kept.shown.equals(table):
        kept = st.session_state[state] = _Grid(kept.generation + 1 if kept else 0, table, table.copy())
    key = f"{state}:{kept.generation}"
    widths = {column: min(22 + 6 * int(table[column].str.len().max()), 320) for column in (name, *facts)}
    pinned = not renamed and widths[name] < _PINNED_PX
    st.data_editor(
        kept.start.reset_index(drop=True),
        hide_index=True,
        height="content" if len(parts) <= _MOST_ROWS else "auto",
        disabled=[*facts, *[name] * (not renamed)],
        placeholder="",
        column_config={
            column: st.column_config.Column(pinned=pinned and column == name, width=max(width, 36 + 7 * len(column)))
            for column, width in widths.items()
        }
        | {column: _column(column, declared[column]) for column in columns},
        key=key,
        on_change=lambda: attempt(_take, section, name, kept, st.session_state[key]["edited_rows"]),
    )
