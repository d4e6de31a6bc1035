"""The topics that the dashboard and the report share: each one's headline figures, and the charts that it has."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from plotly.graph_objects import Figure

from techno import charts
from techno.catalogue import describe
from techno.chain import steps_of
from techno.charts import building, money, section
from techno.model import Result
from techno.optics.sketch import is_shaped
from techno.report import markup, tables, verdict, view
from techno.report.markup import Chart
from techno.scenario import Scenario


def available(scenario: Scenario, names: Iterable[str]) -> list[str]:
    """The metrics that a scenario has the inputs for. With a measured efficiency there is no main trace."""
    steps = steps_of(scenario)
    return [name for name in names if describe(name).step in steps]


@dataclass(frozen=True)
class Topic:
    title: str
    headlines: tuple[str, ...]  # in order of importance
    draw: Callable[[Result], Iterator[Chart | Figure]]
    drawn: Callable[[Scenario], Iterable[str]] = lambda _: ()  # other metrics that the charts read

    def charts(self, result: Result) -> Iterator[Chart]:
        return map(Chart.of, self.draw(result))

    def metrics(self, scenario: Scenario) -> list[str]:
        """All that `evaluate` must be asked for."""
        return available(scenario, dict.fromkeys([*available(scenario, self.headlines)[:6], *self.drawn(scenario)]))


def _design_metrics(scenario: Scenario) -> Iterator[str]:
    yield from ("optics.usable_from_nm", "optics.usable_to_nm", "appearance.avt", "appearance.haze")
    for side in ("", "reflected_"):
        yield from (f"appearance.{side}{name}" for name in ("x", "y", "srgb_r", "srgb_g", "srgb_b"))
    if scenario.known.pce is None:
        yield from (f"cell.{name}.{figure}" for name in scenario.cells for figure in ("vmp_v", "jmp_ma_per_cm2"))


def _design(result: Result) -> Iterator[Chart | Figure]:
    if not result.scenario.layers:
        return
    yield charts.cross_section(result)
    if is_shaped(result.scenario):
        yield section.plan(result)
    yield view.scene(result)
    if "power_balance" in result.tables:
        yield charts.power_balance(result)
        yield charts.photon_balance(result)
        yield Chart.of(charts.losses_by_wavelength(result), wide=True)
    yield charts.spectra(result)
    if "jv" in result.tables:
        yield charts.current_voltage(result)
    yield charts.chromaticity(result)


def _cost(result: Result) -> Iterator[Chart | Figure]:
    if "costs" not in result.tables or not result["factory.cost_usd_per_unit"]:
        return
    yield charts.cost_by_item(result)
    yield charts.cost_by_stage(result)
    if result["factory.capex_usd"]:
        yield money.capex(result)
    yield money.volume(result)


def _energy(result: Result) -> Iterator[Chart | Figure]:
    if "monthly" in result.tables:
        yield charts.monthly_yield(result)
    if "lifetime" in result.tables:
        yield money.ageing(result)


def _finance(result: Result) -> Iterator[Chart | Figure]:
    if "cash_flow" in result.tables:
        yield Chart.of(charts.cash_flow(result), wide=True)


def _building(result: Result) -> Iterator[Chart | Figure]:
    if "glazings" in result.tables:
        headings, *rows = verdict.glazing_rows(result)
        yield Chart(verdict.GLAZINGS_TITLE, verdict.GLAZINGS_CAPTION, markup.table(headings, rows), wide=True)
    if "room_monthly" in result.tables:
        yield Chart.of(building.monthly_loads(result), wide=True)


def life_cycle(result: Result, category: str = "gwp") -> Iterator[Chart | Figure]:
    if "impacts" not in result.tables:
        return
    yield charts.impact_by_item(result, category)
    if "lifecycle.avoided_kg_per_unit" in result:
        yield charts.carbon_payback(result)
    yield tables.coverage(result)


DESIGN = Topic(
    "Design",
    (
        "electrical.pce", "electrical.power_w", "appearance.avt", "appearance.ra_d65", "cost.usd_per_w",
        "finance.lcoe_usd_per_kwh", "optics.usable_efficiency", "optics.usable_concentration_factor",
        "factory.cost_usd_per_unit",
    ),
    _design,
    _design_metrics,
)  # fmt: skip
COST = Topic(
    "Factory",
    (
        "factory.cost_usd_per_unit", "cost.price_usd_per_unit", "cost.usd_per_w", "factory.opex_usd_per_unit",
        "factory.capex_usd",
    ),
    _cost,
)  # fmt: skip
ENERGY = Topic(
    "Energy",
    (
        "energy.kwh_per_year", "energy.kwh_per_kw", "energy.poa_kwh_per_m2", "energy.performance_ratio",
        "energy.lifetime_kwh",
    ),
    _energy,
)  # fmt: skip
FINANCE = Topic(
    "Cash flow",
    (
        "finance.lcoe_usd_per_kwh", "finance.extra_lcoe_usd_per_kwh", "finance.installed_usd", "finance.npv_usd",
        "finance.payback_years", "finance.discounted_payback_years",
    ),
    _finance,
    lambda _: ["finance.extra_payback_years", "finance.extra_discounted_payback_years"],
)  # fmt: skip
BUILDING = Topic(
    "Building",
    (
        "building.lead_usd_per_m2", "building.npv_usd", "building.npv_without_effect_usd", "building.net_usd_per_m2",
        "building.net_kwh_per_m2", "building.net_kg_per_m2",
    ),
    _building,
)  # fmt: skip
LIFE_CYCLE = Topic(
    "Life cycle",
    (
        "lifecycle.gwp_g_per_kwh", "lifecycle.gwp_kg_per_m2", "lifecycle.carbon_payback_years",
        "lifecycle.energy_payback_years", "lifecycle.net_avoided_kg_per_unit",
    ),
    life_cycle,
    lambda _: ["lifecycle.avoided_kg_per_unit"],
)  # fmt: skip
TOPICS = (DESIGN, COST, ENERGY, FINANCE, BUILDING, LIFE_CYCLE)
