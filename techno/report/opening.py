"""A result in a few plain sentences, made from its numbers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from techno.catalogue import describe, format_number, format_range, format_value, label
from techno.model import Result
from techno.report.verdict import verdict

if TYPE_CHECKING:
    from techno.studies import Ranges

_LCOE, _PAYBACK, _CARBON = "finance.lcoe_usd_per_kwh", "finance.payback_years", "lifecycle.gwp_g_per_kwh"
_PCE, _PER_WATT, _AVT = "electrical.pce", "cost.usd_per_w", "appearance.avt"
_DECIDING = {
    _LCOE: "cost of its electricity",
    _PER_WATT: "cost per watt",
    "factory.cost_usd_per_unit": "factory cost",
    _PCE: "efficiency",
    "optics.usable_efficiency": "optical efficiency",
    _AVT: "visible transmittance",
}
_OPAQUE = 0.005
_MOST_LISTED = 5


def verdict_lines(result: Result, ranges: "Ranges | None" = None, silicon: Result | None = None) -> list[str]:
    """What a result says, most decisive first: a line for each subject that it covers.

    `ranges` adds P10 to P90 and the input that matters most. `silicon` is the result of the silicon reference.
    """
    words = _Words(result, ranges, silicon)
    subjects = (words.money(), words.power(), words.cost(), words.glazing(), words.carbon())
    lines = [line for line in (verdict(result), *(" ".join(subject) for subject in subjects)) if line]
    return [*(lines or words.listed()), *filter(None, [" ".join(words.uncertainty())])]


class _Words:
    def __init__(self, result: Result, ranges: "Ranges | None", silicon: Result | None) -> None:
        self.result, self.ranges, self.silicon = result, ranges, silicon

    def figure(self, name: str) -> str:
        """With its range, or else with photon noise that is large enough to show."""
        found = self.ranges.get(name) if self.ranges else None
        if found and found.varies:
            rounded = {f"{each:.2e}" for each in (self.result[name], found.p10, found.p90)}
            if len(rounded) > 1 or found.absent_share:
                return f"{format_value(name, self.result[name])} ({format_range(name, found)})"
        return format_value(name, self.result[name], self.result.stderr[name])

    def beside_silicon(self, name: str) -> str:
        if self.silicon is None or name not in self.silicon:
            return ""
        ours, theirs = self.result[name], self.silicon[name]
        if ours >= 2 * theirs > 0:
            return f", {format_number(ours / theirs, figures=2)} times silicon PV's {format_value(name, theirs)}"
        return f", against {format_value(name, theirs)} for silicon PV"

    def money(self) -> Iterator[str]:
        if _LCOE in self.result:
            yield f"Its electricity costs {self.figure(_LCOE)}{self.beside_silicon(_LCOE)}."
        elif _LCOE in self.result.absent:
            yield f"Its electricity has no levelised cost: {self.result.absent[_LCOE]}."
        if _PAYBACK in self.result:
            yield f"It pays back in {self.figure(_PAYBACK)}."
        elif why := self.result.absent.get(_PAYBACK):
            found = self.ranges.get(_PAYBACK) if self.ranges else None
            some = f", though it does in {1 - found.absent_share:.0%} of the uncertain cases" if found else ""
            yield f"{why[0].upper()}{why[1:]}{some}."

    def power(self) -> Iterator[str]:
        result, scenario = self.result, self.result.scenario
        if _PCE in result:
            kind = "efficiency" if scenario.known.pce is None else "measured efficiency"
            yield f"Its {kind} is {self.figure(_PCE)}{self.beside_silicon(_PCE)}."
        elif result.get("optics.usable_efficiency"):
            yield f"Its optical efficiency, for usable light, is {self.figure('optics.usable_efficiency')}."
        outputs = {"electrical.power_w": "is rated at {}", "energy.kwh_per_year": "yields {} a year"}
        if given := [form.format(self.figure(name)) for name, form in outputs.items() if name in result]:
            yield f"One unit {' and '.join(given)}."

    def cost(self) -> Iterator[str]:
        made, price = "factory.cost_usd_per_unit", "cost.price_usd_per_unit"
        verb = "sells for" if self.result.scenario.known.price_usd_per_unit is None else "is quoted at"
        forms = {made: "costs {} to make", price: verb + " {}"}
        if given := [form.format(self.figure(name)) for name, form in forms.items() if name in self.result]:
            yield f"It {' and '.join(given)}."
        if _PER_WATT in self.result:
            yield f"Its cost per watt is {self.figure(_PER_WATT)}{self.beside_silicon(_PER_WATT)}."

    def glazing(self) -> Iterator[str]:
        if _AVT in self.result:
            opaque = self.result[_AVT] < _OPAQUE
            yield "It is opaque." if opaque else f"It passes {self.figure(_AVT)} of visible light."
        forms = {"thermal.u_w_per_m2_k": "U-value is {}", "thermal.shgc": "solar heat gain coefficient is {}"}
        if given := [form.format(self.figure(name)) for name, form in forms.items() if name in self.result]:
            yield f"Its {' and its '.join(given)}."

    def carbon(self) -> Iterator[str]:
        if _CARBON in self.result:
            yield f"Its carbon footprint is {self.figure(_CARBON)}{self.beside_silicon(_CARBON)}."

    def listed(self) -> list[str]:
        """For a result with none of the usual figures."""
        names = [name for name in self.result if describe(name).headline] or list(self.result)
        lines = [f"{label(name)} is {self.figure(name)}." for name in names]
        lines += [f"{label(name)} has no value: {why}." for name, why in self.result.absent.items()]
        return lines[:_MOST_LISTED]

    def uncertainty(self) -> Iterator[str]:
        if self.ranges is None:
            return
        yield self.ranges.summary
        for name, noun in _DECIDING.items():
            if (found := self.ranges.get(name)) and found.drivers and len(self.ranges.by_metric) > 1:
                if len(found.drivers) > 1:
                    yield f"{found.driver_label} matters most to the {noun}: {found.driver_share:.0%} of its variance."
                else:
                    yield f"They come from {found.driver_label} alone."
                if found.outside:
                    yield f"The {noun} given here lies outside its range, so it is not a typical case."
                return
