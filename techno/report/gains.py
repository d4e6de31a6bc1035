"""Whether a change from a baseline can be trusted enough to be shown as a gain."""

from techno import known
from techno.cache import results
from techno.catalogue import describe
from techno.model import Result
from techno.scenario.remedies import InputWarning


def _warnings(result: Result) -> tuple[str, ...]:
    kept: tuple[str, ...] = results(result).get("warnings") or results(result).setdefault("warnings", result.warnings)
    return kept


def undermined(name: str, result: Result, baseline: Result) -> bool:
    """Whether a warning of either result bears on a metric, or it rests on a figure given for the other design.

    A warning that does not say which steps it bears on counts for all of them, unless both results have it.
    """
    step, ours, theirs = describe(name).step, _warnings(result), _warnings(baseline)
    for line in (*ours, *theirs):
        if isinstance(line, InputWarning):
            if line.steps is None or step in line.steps:
                return True
        elif (line in ours) != (line in theirs):
            return True
    figures = [path for path, figure in known.FIGURES.items() if step not in figure.apart]
    return bool(known.outdated(result.scenario, dict.fromkeys(figures, baseline.scenario)))
