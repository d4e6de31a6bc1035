"""The steps of the model, each declared once. A step runs when it is first needed, and only once."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from techno.cache import once, results
from techno.outcome import Outcome
from techno.scenario import Scenario
from techno.scenario.geometry import is_curved
from techno.scenario.root import lit_all_over

if TYPE_CHECKING:
    from techno.appearance.colour import Appearance
    from techno.building.glass import Glass
    from techno.building.loads import Loads, Rooms
    from techno.building.savings import Savings
    from techno.economics.cost import Cost
    from techno.economics.factory import Line
    from techno.electrical.operate import Electrical
    from techno.electrical.photocurrents import ByBand, Rated, Response
    from techno.energy.production import Energy
    from techno.optics.bands import BandTraces
    from techno.optics.driver import Progress
    from techno.optics.result import TraceResult
    from techno.optics.step import Optics
    from techno.optics.traces import AngularTraces
    from techno.thermal.ratings import Standard
    from techno.thermal.step import Thermal

F = TypeVar("F", bound=Callable[..., Any])
Need: TypeAlias = tuple[str, ...]  # paths of a scenario, any one of which will do

_LAYERS, _SITE, _BUILDING = ("layers",), ("site",), ("building",)
_POWER, _PRICE = ("cells", "known.pce"), ("factory", "known.price_usd_per_unit")


@dataclass(frozen=True)
class Step:
    """What the rest of the program knows about a step, whose function is the method of `Chain` with its name."""

    section: str  # the heading that its metrics are listed under
    package: str  # whose `metrics` module declares them
    needs: tuple[Need, ...]
    traces: tuple[str, ...] | None  # the only traces whose noise can reach it; None for any
    when: Callable[[Scenario], bool] | None  # whether it runs without being asked for, if not always


STEPS: dict[str, Step] = {}
_TRACES: list[str] = []


def step(
    section: str,
    package: str,
    *needs: Need,
    traces: tuple[str, ...] | None = None,
    when: Callable[[Scenario], bool] | None = None,
) -> Callable[[F], F]:
    def declare(method: F) -> F:
        STEPS[method.__name__] = Step(section, package, needs, traces, when)
        return once(method)

    return declare


def traced(method: F) -> F:
    """Declare a method that runs the tracer, and so is a source of noise."""
    _TRACES.append(method.__name__)
    return once(method)


def _has(scenario: Scenario, path: str) -> bool:
    value: Any = scenario
    for name in path.split("."):
        value = getattr(value, name, None)
    return bool(value) if isinstance(value, dict) else value is not None


def unmet(scenario: Scenario, name: str) -> Need | None:
    """The first need of a step that a scenario does not meet."""
    return next((need for need in STEPS[name].needs if not any(_has(scenario, path) for path in need)), None)


def lacks(scenario: Scenario, name: str) -> str | None:
    """That need as a message words it."""
    need = unmet(scenario, name)
    return " or ".join(path if "." in path else f"[{path}]" for path in need) if need else None


def steps_of(scenario: Scenario) -> list[str]:
    """The steps that a whole evaluation runs."""
    usual = (name for name, each in STEPS.items() if each.when is None or each.when(scenario))
    return [name for name in usual if not unmet(scenario, name)]


def _is_modelled(scenario: Scenario) -> bool:
    """The tracer's results would not describe a device whose efficiency was measured."""
    return scenario.known.pce is None


def _is_glazing(scenario: Scenario) -> bool:
    """It has a solid layer and a thermal input, or a sealed gap that is not in an opaque module."""
    layers = scenario.layers.values()
    panes = sum(not is_gas for is_gas, _ in groupby(layer.is_gas for layer in layers))
    opaque = any(cell.layout == "full" for cell in scenario.cells.values())
    return (panes > 1 and not opaque) or (panes > 0 and any(layer.has_thermal_inputs for layer in layers))


def _has_weather(scenario: Scenario) -> bool:
    return scenario.site is not None and scenario.site.method == "hourly"


class Chain:
    """One scenario on its way through the model. The steps import their modules, some of which are slow to load."""

    def __init__(self, scenario: Scenario, threads: int | None = None, progress: "Progress | None" = None) -> None:
        self.scenario, self.threads, self.progress = scenario, threads, progress
        self._unmoved: Chain | None = None  # the chain that this one was nudged from

    def outcome(self, name: str) -> Outcome:
        outcome: Outcome = getattr(self, name)()
        return outcome

    def outcomes(self) -> list[Outcome]:
        """Of the steps that have run, in the order of this class."""
        done = results(self)
        return [done[name] for name in vars(Chain) if isinstance(done.get(name), Outcome)]

    def traces(self) -> dict[str, "TraceResult | AngularTraces | BandTraces | Chain | Glass"]:
        """Those made so far. A chain for another light or another device counts as one trace."""
        return {name: results(self)[name] for name in _TRACES if name in results(self)}

    @property
    def replicates(self) -> int:
        return max((trace.replicates for trace in self.traces().values()), default=0)

    @property
    def photons(self) -> int:
        return next((trace.photons for trace in self.traces().values()), 0)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(line for trace in self.traces().values() for line in trace.warnings)

    def nudged(self, replicate: int) -> "Chain":
        """The same chain with its traces moved by one replicate's noise, which is how errors reach every metric."""
        chain, done = Chain(self.scenario), results(self)
        chain._unmoved = self
        noisy = {name for name, trace in self.traces().items() if trace.replicates}
        steady = [name for name, each in STEPS.items() if each.traces is not None and noisy.isdisjoint(each.traces)]
        results(chain).update({name: done[name] for name in steady if name in done})
        results(chain).update({name: trace.nudged(replicate) for name, trace in self.traces().items()})
        return chain

    @traced
    def rated_trace(self) -> "TraceResult":
        from techno.optics.traces import trace

        return trace(self.scenario, self.threads, self.progress)

    @traced
    def transmission_trace(self) -> "TraceResult":
        from techno.optics.traces import trace_transmission

        return trace_transmission(self.scenario, self.threads, self.progress)

    @traced
    def angular_traces(self) -> "AngularTraces":
        from techno.electrical.current import longest_useful_nm
        from techno.optics.traces import trace_angles

        return trace_angles(self.scenario, longest_useful_nm(self.scenario), self.threads, self.progress)

    @traced
    def band_traces(self) -> "BandTraces":
        from techno.electrical.current import longest_useful_nm
        from techno.optics.bands import trace_bands

        return trace_bands(self.scenario, longest_useful_nm(self.scenario), self.threads, self.progress)

    @step("Where the photons go", "optics", _LAYERS, when=_is_modelled)
    def optics(self) -> "Optics":
        from techno.optics.step import Optics

        self.balances()
        return Optics(self.scenario, self.rated_trace(), self.threads)

    @step("Luminophores", "optics", ("luminophores",), traces=())
    def luminescence(self) -> Outcome:
        from techno.optics.luminescence import Luminescence

        return Luminescence(self.scenario)

    @once
    def balances(self) -> Outcome:
        from techno.electrical.balance import Balances

        return Balances(self.scenario, self.rated_trace(), self.electrical)

    @once
    def rated(self) -> "Rated":
        from techno.electrical.current import rated

        return rated(self.scenario.cells, self.scenario.light, self.optics().trace)

    @once
    def response(self) -> "Response":
        from techno.electrical.current import response

        return response(self.scenario.cells, self.angular_traces())

    def _by_band(self) -> "ByBand":
        from techno.electrical.current import by_band

        return by_band(self.scenario.cells, self.band_traces())

    @step("Power", "electrical", _POWER)
    def electrical(self) -> "Electrical":
        from techno.electrical.operate import measured, operate

        known = self.scenario.known.pce
        return operate(self.scenario, self.rated()) if known is None else measured(self.scenario, known)

    @traced
    def unmasked(self) -> "Chain":
        return Chain(lit_all_over(self.scenario), self.threads, self.progress)

    def _whole(self) -> "Chain":
        """A spot or a mask belongs to a measurement. What is built, paid for and installed is lit all over."""
        return self.unmasked() if self.scenario.light.opening else self

    def _power_w(self) -> float | None:
        """The rated DC power of one unit."""
        if unmet(self.scenario, "electrical"):
            return None
        whole = self._whole()
        return whole.electrical().pce * self.scenario.light.power_w_per_m2() * whole.scenario.lit_area_m2

    @step("Power", "electrical", ("cells",), when=_is_modelled)
    def limits(self) -> Outcome:
        from techno.electrical.limits import Limits

        return Limits(self.scenario, self.optics(), self.electrical())

    @step("Power", "optics", ("cells",), when=_is_modelled)
    def power_shares(self) -> Outcome:
        from techno.electrical.balance import PowerShares

        return PowerShares(self.scenario, self.optics().trace, self.electrical())

    @step("Power", "economics", _LAYERS)
    def mass(self) -> Outcome:
        from techno.economics.mass import mass

        return mass(self.scenario, self._power_w)

    @step("Appearance", "appearance", _LAYERS, traces=("transmission_trace",))
    def appearance(self) -> "Appearance":
        from techno.appearance.colour import appearance
        from techno.optics.view import view

        return appearance(view(self.transmission_trace()), is_curved(self.scenario.device, self.scenario.layers))

    @step("Appearance", "appearance", _LAYERS, _POWER)
    def utilisation(self) -> Outcome:
        from techno.appearance.colour import utilisation

        return utilisation(self.appearance(), self.electrical().pce)

    def _under(self, standard: "Standard") -> "Chain":
        from techno.thermal.suns import under_rating_sun

        return Chain(under_rating_sun(self.scenario, standard), self.threads, self.progress)

    @traced
    def under_nfrc_sun(self) -> "Chain":
        return self._under("nfrc")

    @traced
    def under_en_sun(self) -> "Chain":
        return self._under("en")

    @step("Heat", "thermal", _LAYERS, traces=("under_nfrc_sun", "under_en_sun"), when=_is_glazing)
    def thermal(self) -> "Thermal":
        from techno.thermal.step import thermal

        def lit(standard: "Standard") -> tuple["TraceResult", dict[str, float]]:
            chain = self.under_nfrc_sun() if standard == "nfrc" else self.under_en_sun()
            cells, w_per_m2 = (
                chain.electrical().cells if chain.scenario.cells else {},
                chain.scenario.light.power_w_per_m2(),
            )
            return chain.rated_trace(), {name: each.power_w_per_m2 / w_per_m2 for name, each in cells.items()}

        return thermal(self.scenario, lit, lambda: self.under_nfrc_sun().appearance())

    @step("Cost", "economics", ("factory",), traces=())
    def factory(self) -> "Line":
        from techno.economics.factory import run_line

        return run_line(self.scenario)

    def _line(self) -> "Line | None":
        return self.factory() if self.scenario.factory else None

    @step("Cost", "economics", _PRICE)
    def cost(self) -> "Cost":
        from techno.economics.cost import cost

        return cost(self.scenario, self._line(), self._power_w)

    @step("Energy", "energy", _SITE, _POWER)
    def energy(self) -> "Energy":
        from techno.energy.production import produce, refined

        whole = self._whole()
        rated, response = (whole.rated, self.response) if self.scenario.known.pce is None else (None, None)
        from_panes = self.scenario.building and self.scenario.building.cell_temperature == "panes"
        pane_k = (lambda: self.rooms().cell_k(self.glass())) if from_panes else None
        energy = produce(whole.scenario, lambda: whole.electrical().pce, rated, response, pane_k)
        return refined(energy, self._by_band, self._unmoved.energy() if self._unmoved else None)

    @step("Finance", "economics", _SITE, _POWER, _PRICE, ("finance",))
    def finance(self) -> Outcome:
        from techno.economics.finance import appraise

        return appraise(self.scenario, self.cost(), self.energy())

    @step("Life cycle", "lifecycle", ("lifecycle",))
    def lifecycle(self) -> Outcome:
        from techno.lifecycle.assess import assess

        energy = None if unmet(self.scenario, "energy") else self.energy()
        return assess(self.scenario, self._line(), self._power_w(), energy)

    @traced
    def glass(self) -> "Glass":
        from techno.building.glass import Glass, under_one_sun
        from techno.optics.centre import trace_centre

        scenario, head_on = self.scenario, None
        if scenario.luminophores or scenario.cells:
            head_on = Chain(under_one_sun(scenario), self.threads, self.progress)
            head_on.rated_trace()
        return Glass(scenario, trace_centre(scenario, self.threads, self.progress), head_on)

    @once
    def rooms(self) -> "Rooms":
        from techno.building.loads import rooms_of

        return rooms_of(self.scenario)

    @step("Building", "building", _LAYERS, _SITE, _BUILDING, traces=("glass",), when=_has_weather)
    def building(self) -> "Loads":
        from techno.building.loads import Loads

        return Loads(self.rooms(), self.glass())

    @traced
    def reference_glass(self) -> "Glass":
        from techno.building.ordinary import reference_glass

        return reference_glass(self.scenario, self.threads)

    @step("Building", "building", _LAYERS, _SITE, _BUILDING, when=_has_weather)
    def savings(self) -> "Savings":
        from techno.building.savings import Savings

        energy = None if unmet(self.scenario, "energy") else self.energy()
        return Savings(self.scenario, self.building(), self.reference_glass(), energy)

    @step("Against ordinary glazing", "building", _LAYERS, _SITE, _BUILDING, when=_has_weather)
    def verdict(self) -> Outcome:
        from techno.building.verdict import Verdict

        return Verdict(self.savings(), None if unmet(self.scenario, "cost") else self.cost().price_usd_per_unit)
