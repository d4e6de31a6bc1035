"""Several results side by side, each beside silicon PV on its own terms."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count

from techno import known
from techno.catalogue import format_value, label
from techno.charts import money
from techno.charts.style import (
    BLUE,
    GREY,
    ORANGE,
    bar_labels,
    figure,
    flat_bars,
    metric_axis,
    metric_scale,
    names_axis,
    rows_height,
    whiskers,
)
from techno.files.silicon import silicon_reference
from techno.model import Result, evaluate
from techno.report import markup, tables
from techno.report.markup import Chart
from techno.scenario import Scenario
from techno.scenario.differences import differences

SILICON = "silicon PV"
_RANKED = ("electrical.pce", "appearance.avt", "cost.usd_per_w", "finance.lcoe_usd_per_kwh", "lifecycle.gwp_g_per_kwh")


def distinct(scenario: Scenario, taken: Collection[str]) -> Scenario:
    """The scenario under a name that no other has, with a number after it if need be."""
    stem = scenario.name.strip() or "scenario"
    name = next(name for name in (stem if n == 1 else f"{stem} {n}" for n in count(1)) if name not in taken)
    return scenario if name == scenario.name else scenario.replace({"name": name})


def silicon_for(scenarios: Sequence[Scenario]) -> dict[str, Scenario]:
    """By the name of each scenario with a site, a silicon module on its terms. Those on equal terms share one."""
    served: dict[Scenario, list[str]] = {}
    for scenario in scenarios:
        if scenario.site is not None and differences([scenario, module := silicon_reference(scenario)]):
            shared = next((other for other in served if not differences([other, module])), module)
            served.setdefault(shared, []).append(scenario.name)
    found: dict[str, Scenario] = {}
    for module, names in served.items():
        name = SILICON if len(names) == len(scenarios) else f"{SILICON} for {', '.join(names)}"[:200]
        taken = [each.name for each in (*scenarios, *found.values())]
        found |= dict.fromkeys(names, distinct(module.replace({"name": name}), taken))
    return found


def silicon_results(scenarios: Sequence[Scenario], run: Callable[[Scenario], Result] = evaluate) -> dict[str, Result]:
    """The results of `silicon_for`, by the same names."""
    modules = silicon_for(scenarios)
    results = {module: run(module) for module in dict.fromkeys(modules.values())}
    return {name: results[module] for name, module in modules.items()}


def _columns(results: Sequence[Result], silicon: Mapping[str, Result]) -> Iterator[Result]:
    """Each silicon reference follows the last of the scenarios whose terms it has."""
    references = [silicon.get(result.scenario.name) for result in results]
    for place, (result, reference) in enumerate(zip(results, references, strict=True)):
        yield result
        if reference is not None and not any(reference is later for later in references[place + 1 :]):
            yield reference


def _bars(results: Sequence[Result], metric: str, silicon: Collection[str]) -> Chart:
    having, scale = [result for result in results if metric in result], metric_scale(metric)
    names = [result.scenario.name for result in having]
    references = [each for each in having if each.scenario.name in silicon]
    if len(references) > 1 and len({each[metric] for each in references}) == 1:  # their terms do not bear on it
        having = [*(each for each in having if each.scenario.name not in silicon), references[0]]
        names = [*(name for name in names if name not in silicon), SILICON]
    values = [scale * result[metric] for result in having]
    errors = [scale * result.stderr[metric] for result in having]
    ends = [max(value + error, 0) for value, error in zip(values, errors, strict=True)]
    colours = [GREY if each.scenario.name in silicon else BLUE if each is results[0] else ORANGE for each in having]
    room = 1.7 if any(known.mark(each.scenario, metric) for each in having) else 1.2  # for the text after a bar
    texts = [f" {format_value(metric, r[metric]).split()[0]} {known.mark(r.scenario, metric)}" for r in having]
    drawing = figure(
        [flat_bars(values, colours, hoverinfo="x", error_x=whiskers(errors)), bar_labels(ends, texts)],
        rows_height(len(having)) - 50,
        xaxis=metric_axis(metric, range=[min(*values, 0), room * max(ends) or 1], showgrid=True),
        yaxis=names_axis(names),
        showlegend=False,
    )
    lacking = (f"{each.scenario.name} has none: {each.absent[metric]}." for each in results if metric in each.absent)
    return Chart(label(metric), " ".join(lacking), drawing)


def _drawn(
    every: Sequence[Result], metrics: Iterable[str], references: Collection[str], costs: bool
) -> Iterator[Chart]:
    shared = [metric for metric in metrics if sum(metric in result for result in every) > 1]
    if len(shared) > 4:
        shared.remove("appearance.avt")
    yield from (_bars(every, metric, references) for metric in shared)
    if costs and (made := [result for result in every if result.get("factory.cost_usd_per_unit")]):
        yield Chart.of(money.cost_stacks(made), wide=True)


def _caption(silicon: Mapping[str, Result]) -> str:
    return "Each with its standard error from photon noise, and its change from the baseline." + (
        " Silicon PV is an opaque module with the weather, orientation and owner's terms of the scenario that it "
        "stands beside. Power, energy and money are for one unit, so mind the areas."
    ) * bool(silicon)


def _with_inputs(results: Sequence[Result], others: Iterable[Chart]) -> Iterator[Chart]:
    scenarios = [result.scenario for result in results]
    inputs = [Chart("Inputs that differ", "", tables.differences_table(scenarios), wide=True)] * (len(results) > 1)
    short = len(differences(scenarios)) <= 8  # a long list would push the results off the screen
    yield from [*inputs, *others] if short else [*others, *inputs]


def charts(results: Sequence[Result], silicon: Mapping[str, Result], everything: bool = False) -> Iterator[Chart]:
    """The first result is the baseline. `silicon` is what `silicon_results` gives."""
    every, references = list(_columns(results, silicon)), [each.scenario.name for each in silicon.values()]
    table = Chart("Metrics", _caption(silicon), tables.metrics_table(every, everything, references), wide=True)
    return _with_inputs(results, [*_drawn(every, _RANKED, references, True), table])


def what_differs(results: Sequence[Result], silicon: Mapping[str, Result]) -> Iterator[Chart]:
    """As `charts`, without the figures in which the scenarios agree. One scenario alone is drawn beside silicon."""
    every, references = list(_columns(results, silicon)), [each.scenario.name for each in silicon.values()]
    if len(results) == 1:
        return _drawn(every, _RANKED, references, True)
    names = tables.listed_metrics(results)
    changed = [name for name in names if any(markup.differs(name, each, results[0]) for each in results)]
    left = f" The other {len(names) - len(changed)} headline figures agree within that noise." * (changed != names)
    body = tables.metrics_table(results, only=changed)
    table = Chart("Figures that differ", _caption({}) + left, body, wide=True)
    if not changed:
        table = Chart(table.title, "", markup.bullets(["None, beyond photon noise."]), wide=True)
    drawn = _drawn(
        every, (name for name in _RANKED if name in changed), references, "factory.cost_usd_per_unit" in changed
    )
    return _with_inputs(results, [*drawn, table])
