"""Results as tables for the terminal."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table
from rich.text import Text

from techno import known
from techno.appearance.colour import hex_colour
from techno.catalogue import describe, format_number, format_range, label, section, shown_unit
from techno.cli.common import out
from techno.model import Result, evaluate
from techno.report.verdict import GLAZINGS_CAPTION, glazing_rows
from techno.scenario.differences import differences

if TYPE_CHECKING:
    from techno.studies import Ranges

_BAR_WIDTH = 16
# The short table takes the first of these that a result has.
_KEY_FIGURES = (
    "electrical.pce", "electrical.power_w", "appearance.avt", "thermal.u_w_per_m2_k", "thermal.shgc", "cost.usd_per_w",
    "cost.price_usd_per_unit", "energy.kwh_per_year", "finance.lcoe_usd_per_kwh", "finance.npv_usd",
    "finance.payback_years", "lifecycle.gwp_g_per_kwh", "building.net_kwh_per_m2", "building.lead_usd_per_m2",
    "factory.cost_usd_per_unit", "optics.usable_efficiency", "optics.usable_concentration_factor",
    "cell.NAME.jsc_ma_per_cm2", "cell.NAME.voc_v", "cell.NAME.fill_factor", "circuit.NAME.voc_v", "appearance.ra_d65",
    "building.heating_kwh_per_m2_floor", "building.cooling_kwh_per_m2_floor", "building.lighting_kwh_per_m2_floor",
)  # fmt: skip
_MOST_KEY_FIGURES = 14
_OWN_STEPS = ("optics", "appearance", "building", "savings", "verdict")  # silicon PV is not shown beside these


def new_table(title: str, *columns: str) -> Table:
    """Left-aligned labels, then right-aligned figures. Cells wrap and are never cut."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, header_style="bold cyan")
    table.add_column(Text(title), overflow="fold")
    for column in columns:
        table.add_column(Text(column), justify="right", overflow="fold")
    return table


def by_section(names: list[str]) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    for name in names:
        sections.setdefault(section(name), []).append(name)
    return sections


def row_title(name: str, dotted: bool) -> str:
    """The unit stands here, so that it is written once however many columns follow."""
    return ", ".join(filter(None, (name if dotted else label(name), shown_unit(name)[0])))


def shown_value(result: Result, name: str, stderr: Mapping[str, float]) -> str:
    if name in result:
        factor = shown_unit(name)[1]
        number, word = (
            format_number(result[name] * factor, stderr.get(name, 0.0) * factor),
            known.mark(result.scenario, name),
        )
        return f"{word} {number}".strip()
    return "none" if name in result.absent else "-"


def silicon_result(result: Result, threads: int | None) -> Result | None:
    """Ordinary silicon PV in the same place, if the result has a yield to set beside it."""
    from techno.files.silicon import silicon_reference

    if not any(describe(name).step == "energy" for name in result):
        return None
    module = silicon_reference(result.scenario)
    return evaluate(module, threads=threads) if differences([result.scenario, module]) else None


def shown_names(result: Result, everything: bool) -> list[str]:
    """The headline metrics, or all of them, with the photons' fates last."""
    names = [name for name in (*result, *result.absent) if everything or describe(name).headline]
    # Plain glazing has no optical efficiency, and nobody expects one.
    names = [name for name in names if everything or name in result or describe(name).step != "optics"]
    names = [name for name in names if everything or not (_is_fate(name) and result[name] == 0)]
    sections = by_section(names).values()
    return [name for members in sorted(sections, key=lambda members: _is_fate(members[0])) for name in members]


def key_names(result: Result) -> list[str]:
    names = shown_names(result, everything=False)
    ranked = [name for pattern in _KEY_FIGURES for name in names if describe(name).name == pattern]
    return [name for name in names if name in (ranked or names)[:_MOST_KEY_FIGURES]]


def _is_fate(name: str) -> bool:
    """A share of the photon balance, which is neither better nor worse."""
    return (describe(name).step, describe(name).unit, describe(name).better) == ("optics", "fraction", None)


def _range_cells(name: str, ranges: "Ranges") -> list[str]:
    if not ((found := ranges.get(name)) and found.varies):
        return ["-" if found is None else "unmoved", ""]
    driver = f"{found.driver_label}, {found.driver_share:.0%}" if found.drivers else "not known"
    return [format_range(name, found, unit=False) + " *" * found.outside, driver]


def figures_table(
    title: str, names: list[str], result: Result, silicon: Result | None, ranges: "Ranges | None", dotted: bool
) -> Table:
    """A row for each metric. Ranges take the place of the silicon reference, for which there is then no room."""
    stderr, beside = result.stderr, [name for name in names if describe(name).step not in _OWN_STEPS]
    if ranges:
        table = new_table(title, "Value", "P10 to P90", "Driven by")
        table.columns[-1].justify, table.padding = "left", (0, 1, 0, 0)
    else:
        table = new_table(title, *((result.scenario.name, "silicon PV") if silicon and beside else ("",)))
        if out.width >= 80 and not dotted:  # lines the sections up; a narrower table would be cut, not wrapped
            table.columns[0].min_width, table.columns[1].min_width = 38, 18
    for name in names:
        cells = [row_title(name, dotted), shown_value(result, name, stderr)]
        if ranges:
            cells += _range_cells(name, ranges)
        elif silicon and beside:
            cells.append(shown_value(silicon, name, {}) if name in beside else "-")
        elif _is_fate(name) and name in result:
            cells.append(("█" * round(result[name] * _BAR_WIDTH)).ljust(_BAR_WIDTH))
        table.add_row(*map(Text, cells))
    return table


def tables(result: Result, silicon: Result | None, ranges: "Ranges | None", everything: bool) -> Iterator[Table | Text]:
    """A table a section: the headline metrics, or all of them with their names."""
    for title, members in by_section(shown_names(result, everything)).items():
        table = figures_table(title, members, result, silicon, ranges, everything)
        if "appearance.avt" in members and (colour := hex_colour(result)):
            table.add_row("Colour seen through", Text.assemble(("████", colour), f" {colour}"))
        yield Text()
        yield table
        for name in members:
            if name in result.absent:
                yield Text(f"  {name if everything else label(name)}: {result.absent[name]}", style="dim")


def glazings(result: Result) -> Iterator[Table | Text]:
    """The ordinary units beside the design, if there is a building."""
    if "verdict" in result.tables:
        headings, *rows = glazing_rows(result)
        table = new_table(*headings)
        table.padding = 0
        for row in rows:
            table.add_row(*map(Text, row))
        yield from (Text(), table, Text(GLAZINGS_CAPTION, style="dim"))
