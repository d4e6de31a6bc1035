"""Tables of the inputs and the metrics of one scenario, or of several side by side."""

from collections.abc import Collection, Iterator, Sequence

from techno import known
from techno.catalogue import catalogue, describe, format_number, label, section, shown_unit
from techno.charts.style import metric_scale
from techno.model import Result
from techno.report import markup
from techno.report.markup import Chart, Html
from techno.scenario import Scenario
from techno.scenario.differences import differences, inputs, value_words
from techno.scenario.prices import unit_of
from techno.scenario.shape import Shape
from techno.scenario.table import specs
from techno.studies.inputs import input_label


def _input_rows(scenarios: Sequence[Scenario], rows: dict[str, list[str]]) -> Iterator[list[str | Html]]:
    given = [inputs(each) for each in scenarios]
    owners = {path: (each, p.spec) for each, own in zip(scenarios, given, strict=True) for path, p in own.items()}
    heading = ""
    for path, values in rows.items():
        if (title := specs(Scenario)[path.split(".")[0]].label) != heading:
            yield [heading := title]
        if path in owners:
            owner, spec = owners[path]
            units = {unit_of(each, path) for each, own in zip(scenarios, given, strict=True) if path in own}
            unit = (units.pop() if len(units) == 1 else spec.unit).replace("fraction", "")
            shares = [own[path].value if path in own else None for own in given]
            if spec.unit == "fraction" and all(isinstance(share, float | None) for share in shares):
                unit, values = "%", ["–" if share is None else f"{100 * share:.10g}" for share in shares]
            yield [markup.noted(input_label(owner, path), unit), *values]
        else:
            yield ["Order of layers" if path == "layers" else " › ".join(path.split(".")[1:]) or title, *values]


def differences_table(scenarios: Sequence[Scenario]) -> str:
    rows = differences(scenarios)
    if not rows:
        return markup.bullets(["These scenarios have the same inputs."])
    return markup.table(["Input", *(each.name for each in scenarios)], _input_rows(scenarios, rows))


def inputs_table(scenario: Scenario) -> str:
    """Every input that has a value, whether given, filled by a material or left at its default."""
    rows = {
        path: [value_words(p.value)] for path, p in inputs(scenario).items() if not isinstance(p.value, Shape | None)
    }
    return markup.table(["Input", "Value"], _input_rows([scenario], rows))


def _figure(name: str, result: Result, baseline: Result | None) -> Html:
    if name not in result:
        reason = result.absent.get(name)
        return markup.noted("none", reason) if reason else Html("–")
    scale = metric_scale(name)
    value, sign, error = format_number(scale * result[name], scale * result.stderr[name]).partition(" ± ")
    moved = "" if baseline is None or result is baseline else markup.change(name, result, baseline)
    return Html(markup.noted(value, f"{sign}{error} {known.mark(result.scenario, name)}".strip()).markup + moved)


def listed_metrics(results: Sequence[Result], everything: bool = False) -> list[str]:
    """By default only the headline ones."""
    names = list(dict.fromkeys(name for result in results for name in (*result, *result.absent)))
    # The photon balance has a chart of its own, and its shares are neither better nor worse.
    shares = [n for n in names if describe(n).step == "optics" and not (describe(n).better or n in markup.USABLE_RANGE)]
    return [n for n in names if everything or (describe(n).headline and n not in shares)] or names


def metrics_table(
    results: Sequence[Result], everything: bool = False, silicon: Collection[str] = (), only: Sequence[str] = ()
) -> str:
    """Each result's metrics, with their change from the first.

    `silicon` names those of the results that are silicon references, which show no change. With `only`, the table has
    those metrics alone, and says nothing under a figure that has not changed.
    """
    order = {metric.name: place for place, metric in enumerate(catalogue())}
    names = only or listed_metrics(results, everything)
    sections: dict[str, list[str]] = {}
    for name in sorted(names, key=lambda name: order[describe(name).name]):
        sections.setdefault(section(name), []).append(name)
    areas = [format_number(result.scenario.device.area_m2) for result in results]
    rows: list[list[str | Html]] = [[markup.noted("Area of one unit", "m²"), *areas]]
    baselines = [None if result.scenario.name in silicon else results[0] for result in results]
    for title, members in sections.items():
        rows.append([title])
        if "appearance.avt" in members:
            rows.append(["Colour seen through", *(markup.swatch(result) for result in results)])
            rows.append(["Colour reflected", *(markup.swatch(result, reflected=True) for result in results)])
        for name in members:
            heading = markup.noted(label(name), shown_unit(name)[0])
            cells = (
                _figure(name, each, None if only and base and not markup.differs(name, each, base) else base)
                for each, base in zip(results, baselines, strict=True)
            )
            rows.append([heading, *cells])
    header = [result.scenario.name for result in results]
    header[0] += " (baseline)" * (len(results) > 1)
    return markup.table(["Metric", *header], rows)


def coverage(result: Result) -> Chart:
    rows = [
        [
            row.label,
            f"{row.items_counted} of {row.items_counted + row.items_missing}",
            f"{row.estimated_share:.0%}",
            row.missing or "none",
        ]
        for row in result.table("coverage").itertuples()
    ]
    body = markup.table(["Category", "Items counted", "Rests on estimates", "Not covered"], rows, prose=True)
    caption = "An item without a factor adds nothing, so a category with gaps is a floor and not a total."
    return Chart("What each category does not cover", caption, body, wide=True)
