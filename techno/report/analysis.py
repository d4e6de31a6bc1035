"""What a report's first page rests on: the design that leads, its aim, its ranges and what must be true."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

from techno.catalogue import describe
from techno.errors import InputError, refuse
from techno.files.scenarios import built_in, load
from techno.model import Result, evaluate
from techno.optics.driver import Progress
from techno.report import wording
from techno.scenario.differences import differences
from techno.scenario.remedies import InputWarning

if TYPE_CHECKING:
    from techno.studies import Ranges, Roadmap

LEAD = "building.lead_usd_per_m2"
MOST_DESIGNS = 3  # on the first page
MOST_MOVED = 4  # inputs; a target study's time grows with their number
_MOST_FIGURES = 10
_TARGET_PHOTONS = 20_000
_LCOE, _PER_WATT, _PCE = "finance.lcoe_usd_per_kwh", "cost.usd_per_w", "electrical.pce"
_DECIDING = (LEAD, _LCOE, _PER_WATT, _PCE, "optics.usable_efficiency", "factory.cost_usd_per_unit", "appearance.avt")
_FOR_GLAZING = ("building.npv_usd_per_m2", "building.net_usd_per_m2", "cost.price_usd_per_m2", "thermal.u_w_per_m2_k")
_FOR_ANY = (
    _LCOE, _PER_WATT, _PCE, "appearance.avt", "lifecycle.gwp_g_per_kwh", "finance.payback_years",
    "cost.price_usd_per_m2", "energy.kwh_per_kw", "optics.usable_efficiency", "optics.usable_concentration_factor",
    "thermal.u_w_per_m2_k", "thermal.shgc", "appearance.ra_d65",
)  # fmt: skip
_IN_SENTENCES = ("electrical.power_w", "energy.kwh_per_year", "factory.cost_usd_per_unit", "cost.price_usd_per_unit")


class Aim(NamedTuple):
    """The figure that decides, and the value that it must reach, if there is one."""

    metric: str
    value: float | None = None
    against: Literal["target", "silicon", "glazing", ""] = ""


def has(result: Result, metric: str) -> bool:
    return metric in result or metric in result.absent


def figures(result: Result, deciding: str | None = None) -> list[str]:
    """The metrics of the first page, with the deciding one first."""
    names = [deciding or _deciding([result]), *_FOR_GLAZING * has(result, LEAD), *_FOR_ANY]
    return [name for name in dict.fromkeys(names) if has(result, name)][:_MOST_FIGURES]


def _deciding(results: Sequence[Result]) -> str:
    """The first of the usual figures that most of the designs have."""
    names = [*_DECIDING, *results[0]]
    return max(names, key=lambda name: sum(name in result for result in results))


def _ranked(results: Sequence[Result], aim: Aim) -> list[Result]:
    """The best first. Where neither more nor less is better, that is the nearest to the target."""
    sign = {"higher": -1, "lower": 1, None: 0}[describe(aim.metric).better]

    def badness(result: Result) -> tuple[bool, bool, float]:
        value = result.get(aim.metric, 0.0)
        far = sign * value if sign or aim.value is None else abs(value - aim.value)
        return not has(result, aim.metric), aim.metric not in result, far

    return sorted(results, key=badness)


def _parity(metric: str, silicon: Result | None) -> Aim:
    if metric == LEAD:
        return Aim(metric, 0.0, "glazing")
    if silicon is not None and metric in (_LCOE, _PER_WATT, _PCE) and metric in silicon:
        return Aim(metric, silicon[metric], "silicon")
    return Aim(metric)


def _rated_silicon(result: Result) -> Result | None:
    """A design without a site has no silicon reference, but under the same light their ratings compare."""
    module, scenario = load(built_in()["silicon-module"]), result.scenario
    relit = any(path.startswith("light.") for path in differences([module, scenario]))
    if scenario.site is not None or relit or _PCE not in result:
        return None
    return evaluate(module, [_PCE, _PER_WATT, "cost.price_usd_per_m2"])


@dataclass(frozen=True)
class Analysis:
    designs: Sequence[Result]  # the best first
    aim: Aim
    silicon: Result | None = None  # on the best design's terms
    ranges: Mapping[str, "Ranges"] = field(default_factory=dict)  # by scenario name
    roadmap: "Roadmap | None" = None
    no_roadmap: str = ""  # why the target study was refused
    no_ranges: Mapping[str, str] = field(default_factory=dict)  # by scenario name, why its ranges were refused

    @classmethod
    def of(
        cls, result: Result, silicon: Result | None, ranges: "Ranges | None" = None, roadmap: "Roadmap | None" = None
    ) -> Self:
        """From studies of one design that have been run already. The roadmap is one for a target."""
        aim = _parity(_deciding([result]) if roadmap is None else roadmap.metric, silicon)
        if roadmap is not None and (goal := roadmap.metrics["roadmap.target"]) != aim.value:
            aim = Aim(aim.metric, goal, "target")
        return cls([result], aim, silicon, {} if ranges is None else {result.scenario.name: ranges}, roadmap)

    @property
    def best(self) -> Result:
        return self.designs[0]

    def warnings(self, name: str) -> list[str]:
        """Of a scenario's studies. Those about an input are left out: a study repeats them at values that it tries."""
        studies = (self.ranges.get(name), self.roadmap if name == self.best.scenario.name else None)
        return [line for study in studies if study for line in study.warnings if not isinstance(line, InputWarning)]


def rank(results: Sequence[Result], silicon: Mapping[str, Result], target: tuple[str, float] | None = None) -> Analysis:
    """The designs in order, and their aim: the `target`, or else parity with the alternative. It runs no study."""
    aim = Aim(_deciding(results)) if target is None else Aim(*target, "target")
    designs = _ranked(results, aim)
    if not has(designs[0], aim.metric):
        raise refuse(aim.metric, "is not among these scenarios' results, so it cannot be the target")
    beside = silicon.get(designs[0].scenario.name) or _rated_silicon(designs[0])
    return Analysis(designs, aim if target else _parity(aim.metric, beside), beside)


def analyse(
    results: Sequence[Result],
    silicon: Mapping[str, Result],
    target: tuple[str, float] | None = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """`rank`, with the ranges of the leading designs and a target study of the best."""
    from techno import studies

    ranked = rank(results, silicon, target)
    best, aim, ranges, no_ranges = ranked.best, ranked.aim, {}, {}
    names = figures(best, aim.metric)
    for result in ranked.designs[:MOST_DESIGNS]:
        asked = [name for name in dict.fromkeys([*names, *_IN_SENTENCES]) if has(result, name)] or None
        try:
            ranges[result.scenario.name] = studies.ranges(result.scenario, asked, threads=threads, progress=progress)
        except InputError as error:
            no_ranges[result.scenario.name] = (
                f"It has no ranges. {wording.problem(error.problems[0], result.scenario)}."
            )
    scenario, roadmap, refusal = best.scenario, None, ""
    if aim.value is not None and (scenario.uncertain or "cost.price_usd_per_unit" in best):
        # A figure that seldom has a value, such as a payback, has no ranking; the next figure's stands in.
        found = (ranges[scenario.name].get(name) for name in names if scenario.name in ranges)
        drivers = next((each.drivers for each in found if each and each.drivers), ())
        paths = [*(driver.path for driver in drivers), *scenario.uncertain]
        photons = min(scenario.trace.photons, _TARGET_PHOTONS)
        try:
            roadmap = studies.roadmap(
                scenario.replace({"trace.photons": photons, "trace.relative_error": None}), aim.metric,
                target=aim.value, inputs=list(dict.fromkeys(paths))[:MOST_MOVED] or None, threads=threads,
                progress=progress,
            )  # fmt: skip
        except InputError as error:
            refusal = wording.problem(error.problems[0], scenario)
    return Analysis(ranked.designs, aim, ranked.silicon, ranges, roadmap, refusal, no_ranges)
