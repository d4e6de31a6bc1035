"""The life-cycle step."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from techno.cache import once
from techno.economics.factory import Line
from techno.errors import shown, suggest
from techno.inventory import parts
from techno.lifecycle import tables
from techno.lifecycle.factors import FACTORY_GRID, SITE_GRID, Factors, factors_of
from techno.lifecycle.impacts import Tally, impact, tally, why_missing
from techno.lifecycle.inventory import MANUFACTURE, Flow, inventory, replaced_glazing
from techno.lifecycle.metrics import NAMES
from techno.outcome import Absent, Outcome, Value
from techno.scenario import Scenario
from techno.scenario.lifecycle import CATEGORIES, Lifecycle

if TYPE_CHECKING:
    import pandas as pd

    from techno.energy.production import Energy

_NO_YIELD = Absent("needs [site], and [cells] or known.pce")


def payback_years(burden: float, saved_per_kwh: float, yearly_kwh: list[float]) -> Value:
    """When the savings, even within each year, first equal the burden of the whole life."""
    if burden <= 0:
        return 0.0
    for year, kwh in enumerate(yearly_kwh):
        if kwh * saved_per_kwh >= burden:
            return year + burden / (kwh * saved_per_kwh)
        burden -= kwh * saved_per_kwh
    return Absent(f"it does not pay back within its {len(yearly_kwh)} years")


def _over(value: Value, divisor: Value) -> Value:
    if isinstance(value, Absent):
        return value
    return divisor if isinstance(divisor, Absent) else value / divisor


@dataclass(frozen=True, eq=False)
class Assessment(Outcome):
    """One unit's inventory, with each category summed when it is first asked for."""

    scenario: Scenario
    settings: Lifecycle
    factors: Factors
    flows: list[Flow]
    power_w: float | None
    yearly_kwh: list[float] | None
    has_line: bool

    @property
    def area_m2(self) -> float:
        return self.scenario.device.area_m2

    @once
    def _tally(self, category: str) -> Tally:
        return tally(self.flows, self.factors, category)

    def _total(self, category: str, column: str = "value", phase: str | None = None) -> Value:
        found = self._tally(category)
        return found.total(column, phase) if found.counted else Absent("nothing in the inventory has a factor for it")

    def _per_m2(self, category: str) -> Value:
        return _over(self._total(category), self.area_m2)

    def _per_kwh(self, category: str, column: str = "value", less: float = 0.0) -> Value:
        if self.yearly_kwh is None:
            return _NO_YIELD
        total, kwh = self._total(category, column), sum(self.yearly_kwh)
        if isinstance(total, Absent):
            return total
        return (total - less) / kwh * (1e3 if category == "gwp" else 1.0) if kwh > 0 else Absent("it gives no energy")

    def _coverage(self, category: str) -> Value:
        return self._tally(category).coverage

    def _rate(self, item: str, category: str, per: str) -> float:
        return sum(term.value for term in self.factors.impact(item, category) if term.per == per)

    def _replaced(self) -> list[Flow]:
        return replaced_glazing(self.scenario.device, self.settings)

    def _replaced_carbon(self) -> Tally | Absent:
        found = tally(self._replaced(), self.factors, "gwp")
        for flow in found.missing:
            if flow.phase == MANUFACTURE:
                need = f"a gwp factor per {next(iter(flow.amounts))}, for its {flow.name}"
                return Absent(f"the replaced glazing needs {need}: {why_missing(flow, self.factors, 'gwp')}")
        return found

    def _extra_carbon(self) -> Value:
        replaced = self._replaced_carbon()
        return replaced if isinstance(replaced, Absent) else self._per_kwh("gwp", less=replaced.total())

    def _unlike_deductions(self) -> Iterator[str]:
        """Warnings that the extra cost and the extra carbon do not deduct the same glazing."""
        finance, settings = self.scenario.finance, self.settings
        price, mass = "finance.replaced_glazing_usd_per_m2", "lifecycle.replaced_glass_kg_per_m2"
        if not settings.replaced_glass_kg_per_m2:
            if finance and finance.replaced_glazing_usd_per_m2:
                yield f"The extra cost deducts replaced glazing, but the extra carbon deducts no panes: give {mass}."
            return
        if finance and not finance.replaced_glazing_usd_per_m2:
            yield f"The extra carbon deducts replaced glazing, but the extra cost does not: give {price}."
        solid_layers = sum(part.section == "layers" for part in parts(self.scenario))
        if settings.replaced_glazing is None and solid_layers < len(self.scenario.layers):
            yield (
                "The device has a gas gap, but the extra carbon deducts only bare panes. Set "
                f'lifecycle.replaced_glazing to "sealed_unit" or "panes", whichever {price} is the price of.'
            )

    def _carbon_per_kw(self) -> Value:
        kw = self.power_w * 1e-3 if self.power_w else Absent("it has no rated power")
        return _over(self._total("gwp", phase=MANUFACTURE), kw)

    def _payback(self, category: str) -> Value:
        total = self._total(category)
        if self.yearly_kwh is None or isinstance(total, Absent):
            return total if isinstance(total, Absent) else _NO_YIELD
        return payback_years(total, self._rate(SITE_GRID, category, "kWh"), self.yearly_kwh)

    def _avoided(self, net: bool) -> Value:
        own = self._total("gwp") if net else 0.0
        if self.yearly_kwh is None or isinstance(own, Absent):
            return own if isinstance(own, Absent) else _NO_YIELD
        return sum(self.yearly_kwh) * self._rate(SITE_GRID, "gwp", "kWh") - own

    def metrics(self) -> Mapping[str, Value | Callable[[], Value]]:
        ways: list[Callable[[str], Value]] = [self._per_kwh, self._per_m2, self._total, self._coverage]
        values: dict[str, Callable[[], Value]] = {
            name: partial(way, category) for category in NAMES for name, way in zip(NAMES[category], ways, strict=True)
        }
        return values | {
            "lifecycle.gwp_low_g_per_kwh": partial(self._per_kwh, "gwp", "low"),
            "lifecycle.gwp_high_g_per_kwh": partial(self._per_kwh, "gwp", "high"),
            "lifecycle.gwp_extra_g_per_kwh": self._extra_carbon,
            "lifecycle.manufacture_gwp_kg_per_kw": self._carbon_per_kw,
            "lifecycle.carbon_payback_years": partial(self._payback, "gwp"),
            "lifecycle.energy_payback_years": partial(self._payback, "ced"),
            "lifecycle.avoided_kg_per_unit": partial(self._avoided, False),
            "lifecycle.net_avoided_kg_per_unit": partial(self._avoided, True),
        }

    def tables(self) -> Mapping[str, Callable[[], "pd.DataFrame"]]:
        def tallies() -> dict[str, Tally]:
            return {category: self._tally(category) for category in CATEGORIES}

        return {
            "impacts": lambda: tables.impacts(tallies(), self.area_m2, sum(self.yearly_kwh or ())),
            "coverage": lambda: tables.coverage(tallies()),
            "inventory": lambda: tables.inventory(self.flows, self.factors),
            "factors": lambda: tables.used_factors(self.flows, self.factors),
        }

    def warnings(self) -> tuple[str, ...]:
        lines = [
            f"The carbon footprint leaves out {flow.name}: {why_missing(flow, self.factors, 'gwp')}."
            for flow in self._tally("gwp").missing
        ]
        lines += [
            f"Payback and avoided emissions count no savings: the site's grid needs a {category} factor per kWh."
            for category in ("gwp", "ced")
            if any(term.per != "kWh" for term in self.factors.impact(SITE_GRID, category))
        ]
        used = self._used()
        if unused := [name for name in self.factors.own if name not in used and not name.endswith("-extracted")]:
            more = f" and {len(unused) - 10} more" if len(unused) > 10 else ""
            lines.append(f"Nothing uses these items of lifecycle.factors: {', '.join(unused[:10])}{more}.")
        lines += [
            f"lifecycle.scales.{name}: it changes nothing, since no part is made of {shown(item)}; "
            f"{suggest(item, sorted(used), 40)}"
            for name, (item, _) in self.factors.scales.items()
            if item not in used
        ]
        return (*self.factors.warnings(), *lines, *self._unlike_deductions())

    def _used(self) -> set[str]:
        """The names of the items whose factors count."""
        items = [SITE_GRID, FACTORY_GRID, *(flow.item for flow in self.flows + self._replaced() if flow.item)]
        items += [f"{row.category}-extracted" for item in items for row in self.factors.content(item)]
        return {name for item in items for name in self.factors.names(item)}

    def notes(self) -> tuple[str, ...]:
        notes = [
            "The life cycle is a screening assessment. Depletion counts element content and toxicity a "
            f"{self.settings.release_fraction * 100:g}% release of metals to {self.settings.release_to}, unless you "
            "give factors; the coverage table says what each category leaves out."
        ]
        if self.yearly_kwh is not None:
            grid = self.settings.site_grid if self.settings.site_grid_g_per_kwh is None else "given"
            notes.append(
                f"Carbon payback and avoided emissions are against the {grid} grid at "
                f"{self._rate(SITE_GRID, 'gwp', 'kWh') * 1e3:.0f} g CO2e/kWh. lifecycle.site_grid does not follow the "
                "weather."
            )
        if isinstance(replaced := self._replaced_carbon(), Tally) and replaced.counted:
            per_m2 = {flow.name: impact(flow, terms) / self.area_m2 for flow, terms in replaced.counted}
            each, total = ", ".join(f"{name} {kg:.3g}" for name, kg in per_m2.items()), sum(per_m2.values())
            notes.append(f"The extra carbon deducts {total:.3g} kg CO2e/m² for the replaced glazing: {each}.")
        if scales := [f"{item} by {scale.factor:g}" for item, scale in self.factors.scales.values()]:
            notes.append(
                f"lifecycle.scales multiplies the factors of {', '.join(scales)}; the factors table is without it."
            )
        if not self.has_line:
            notes.append("Without [factory], the inventory is the device's own parts, with no process energy or scrap.")
        return tuple(notes)


def assess(scenario: Scenario, line: Line | None, power_w: float | None, energy: "Energy | None") -> Assessment:
    """Impact = Σ amount × factor over the inventory of one unit, from cradle to grave; per kWh of its AC yield.

    It is attributional, with no credit for recycling, and leaves out the factory's own machines and building. The
    functional unit and the categories are those of Needell 2022, PhD thesis, Caltech, appendix C.
    """
    settings = scenario.lifecycle
    assert settings is not None
    factors = factors_of(settings)
    flows = inventory(scenario, settings, line, power_w, factors)
    yearly_kwh = None if energy is None else energy.yearly_kwh.tolist()
    return Assessment(scenario, settings, factors, flows, power_w, yearly_kwh, line is not None)
