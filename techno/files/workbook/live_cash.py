"""The owner's cash flow as formulas. It mirrors techno.economics.finance."""

from collections.abc import Callable, Mapping, Sequence

from techno.files.workbook import charts
from techno.files.workbook.live_costs import LEAD
from techno.files.workbook.side_by_side import Live
from techno.files.workbook.terms import (
    MONEY,
    PERCENT,
    Inputs,
    Listing,
    Operand,
    Term,
    call,
    place,
    ratio,
    span,
    weighted,
    when,
)
from techno.files.xlsx import Page, number_format
from techno.model import Result
from techno.scenario.finance import Finance
from techno.scenario.table import specs

CHART_TITLE = "Cumulative cash flow of a unit, undiscounted"
_TOP, _LEFT = 4, 5
_TERMS_ROW = 22


class _Columns:
    """The yearly table, a column at a time."""

    def __init__(self, page: Page, life: int) -> None:
        self.page, self.life, self.places = page, life, dict[str, int]()

    def add(self, title: str, content: Callable[[int], Operand | None], shown: str | None = MONEY) -> list[Term]:
        column = self.places[title] = _LEFT + len(self.places)
        self.page.put(_TOP, column, title, "header", align="right")
        return [place(self.page, _TOP + 1 + year, column, content(year), shown) for year in range(self.life + 1)]

    def running(self, title: str, flows: Sequence[Term]) -> list[Term]:
        return self.add(title, lambda year: call("SUM", sum, span(flows[: year + 1])))


def _payback(years: list[Term], net: list[Term], balance: list[Term], value: Operand) -> Term:
    """The last year that ends in debt, and the share of the next that clears it."""
    owed, last = span(balance).text, f"SUMPRODUCT(MAX(({span(balance).text}<0)*{span(years).text}))"
    part = f"{last}-INDEX({owed},{last}+1)/INDEX({span(net).text},{last}+2)"
    return Term(f'IF({balance[-1].text}<0,"never",IF(MIN({owed})>=0,0,{part}))', value)


def write_cash_flow(page: Page, result: Result, inputs: Inputs, price: Term, power_w: float, live: Live) -> None:
    """Results and terms on the left, and the years on the right. Their cells are entered in `live`."""
    kwh = result.table("cash_flow")["energy_kwh"].tolist()
    life = len(kwh) - 1
    page.heading(f"Owner's cash flow for one unit, in today's USD: {result.scenario.name}", LEAD)
    page.widths([34, 14, 16, 3, 8, *[13] * 18])
    listing = Listing(page, _TERMS_ROW)
    listing.head("Inputs")
    price = listing.add("Price of a unit", price, "USD", MONEY)
    area = listing.add("Area, as run", result.scenario.device.area_m2, "m²")
    power = listing.add("Rated power, as run", power_w, "W")
    numbers = [name for name, spec in specs(Finance).items() if spec.kind in ("number", "integer")]
    t: Mapping[str, Term] = inputs.listed(listing, ("finance",), numbers)

    table = _Columns(page, life)
    year = table.add("Year", float, "0")
    energy = table.add("Energy as run, kWh", kwh.__getitem__, number_format(kwh))
    growth = 1 + t["electricity_escalation_rate"]
    tariff = table.add(
        "Tariff, USD/kWh", lambda n: t["electricity_usd_per_kwh"] * growth ** (year[n] - 1) if n else None, "0.0000"
    )
    revenue = table.add("Revenue", lambda n: energy[n] * tariff[n])
    device = table.add("Device", lambda n: None if n else price)
    bos = table.add(
        "Balance of system", lambda n: None if n else t["bos_usd_per_m2"] * area + t["bos_usd_per_w"] * power
    )
    yearly = t["om_usd_per_kw_year"] * power / 1000 + t["om_usd_per_m2_year"] * area
    upkeep = table.add("Operation and maintenance", lambda n: yearly if n else None)

    def replacement(n: int) -> Term | None:
        since = call("MOD", lambda a, b: a % b, year[n], t["inverter_life_years"])
        return when(since > 0, 0, t["inverter_usd_per_w"] * power) if 0 < n < life else None

    def incentive(n: int) -> Term:
        if n:
            return when(year[n] <= t["production_credit_years"], t["production_credit_usd_per_kwh"] * energy[n], 0)
        return t["investment_credit"] * (device[0] + bos[0]) + t["rebate_usd_per_w"] * power

    inverter = table.add("Inverter", replacement)
    removal = table.add("End of life", lambda n: t["end_of_life_usd_per_m2"] * area if n == life else None)
    incentives = table.add("Incentives", incentive)
    cost = table.add("Cost", lambda n: device[n] + bos[n] + upkeep[n] + inverter[n] + removal[n] - incentives[n])
    net = table.add("Net cash flow", lambda n: revenue[n] - cost[n])
    balance = table.running("Cumulative", net)
    glazing = table.add("Replaced glazing", lambda n: None if n else t["replaced_glazing_usd_per_m2"] * area)
    extra_net = table.add("Net on extra cost", lambda n: net[n] + glazing[n])
    extra_balance = table.running("Cumulative on extra cost", extra_net)
    discount = table.add("Discount factor", lambda n: 1 / (1 + t["discount_rate"]) ** year[n], "0.0000")
    nominal = table.add("Nominal factor", lambda n: discount[n] / (1 + t["inflation_rate"]) ** year[n], "0.0000")

    listing, cells = Listing(page, _TOP), live.metrics
    installed, spent = device[0] + bos[0], weighted(cost, discount)
    bases = (
        ("", "On the full cost", installed, spent, net, balance),
        (
            "extra_",
            "On the extra cost over glazing",
            installed - glazing[0],
            spent - glazing[0],
            extra_net,
            extra_balance,
        ),
    )
    for basis, title, outlay, present, flows, running in bases:
        listing.head(title)
        name = f"finance.{basis}"
        cells[f"{name}installed_usd"] = outlay = listing.add("Installed cost", outlay, "USD", MONEY)
        cells[f"{name}installed_usd_per_w"] = listing.add(
            "Installed cost per watt", ratio(outlay, power), "USD/W", MONEY
        )
        lcoe, nominal_lcoe = (ratio(present, weighted(energy, factors)) for factors in (discount, nominal))
        cells[f"{name}lcoe_usd_per_kwh"] = listing.add("LCOE, real", lcoe, "USD/kWh", "0.0000", "total")
        cells[f"{name}nominal_lcoe_usd_per_kwh"] = listing.add("LCOE, nominal", nominal_lcoe, "USD/kWh", "0.0000")
        cells[f"{name}npv_usd"] = listing.add("Net present value", weighted(flows, discount), "USD", MONEY)
        payback = _payback(year, flows, running, result.get(f"{name}payback_years", "never"))
        cells[f"{name}payback_years"] = listing.add("Simple payback", payback, "years", "0.0")
        if (rate := result.get(f"{name}irr")) is not None:
            # Flows that end in a cost have a second root, so the search starts from the model's.
            irr = Term(f'IFERROR(IRR({span(flows).text},{rate:.4f}),"none")', rate)
            cells[f"{name}irr"] = listing.add("Internal rate of return, real", irr, "", PERCENT)
        listing.row = _TOP + 9
    x = charts.Column(page, _LEFT, _TOP + 1, _TOP + 1 + life)
    live.balances = [(n, x, x._replace(column=table.places[n])) for n in ("Cumulative", "Cumulative on extra cost")]
    if inputs.alone:
        charts.lines(page, f"E{_TOP + life + 3}", CHART_TITLE, ("Year", "USD"), live.balances, (0, life))
    page.frozen = _TOP, 0
