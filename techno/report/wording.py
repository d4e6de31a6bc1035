"""The model's messages name inputs by their keys. Here the keys become the labels that the form shows."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache

from techno.catalogue import catalogue
from techno.errors import InputError, Problem
from techno.scenario import Scenario
from techno.scenario.paths import find
from techno.scenario.remedies import InputWarning
from techno.scenario.table import Table, specs
from techno.studies.inputs import input_label

# A key has a dot or an underscore, which no word has. It may come with a value, as in TOML.
_KEY = re.compile(r"(?<![\w./\\-])([a-z]\w*(?:[._][\w-]+)+)(?: = (\[[^\]]*\]|\"[^\"]*\"|true|false|-?[\d.]*\d))?")
_SWITCH = re.compile(r"\b([a-z]+) = (true|false)\b")  # a key of one word
_SECTION = re.compile(r"\[([a-z]+)\]")


def _labels(table: type[Table]) -> dict[str, str]:
    found = {name: spec.label for name, spec in specs(table).items()}
    for spec in specs(table).values():
        found = (_labels(spec.table) if spec.table else {}) | found
    return found


@cache
def _keys() -> Mapping[str, str]:
    """Labels by bare key, of the reader's options too, and by metric."""
    from techno.files.spectra import Options

    return _labels(Options) | _labels(Scenario) | {metric.name: metric.label for metric in catalogue()}


def label(scenario: Scenario | None, path: str) -> str:
    """Of an input, a part, a section or a metric; empty if the path is none of those."""
    if scenario is not None and "." in path:
        try:
            if path.startswith("uncertain."):
                varied = next(each for each in scenario.uncertain if f"{path}.".startswith(f"uncertain.{each}."))
                return f"Range of {input_label(scenario, varied)}"
            table, _, name = path.rpartition(".")
            if isinstance(scenario[table], dict):
                return f"{find(scenario, table).spec.label.removesuffix('s')} “{name}”" * (name in scenario[table])
            return input_label(scenario, path)
        except (InputError, StopIteration):
            pass
    return _keys().get(path, "")


def _value(text: str) -> str:
    if text.startswith("["):
        return " to ".join(text[1:-1].split(", ")) if text.count(",") == 1 and '"' not in text else text[1:-1]
    return {"true": "on", "false": "off"}.get(text, text.strip('"'))


@lru_cache(maxsize=256)
def _rewritten(text: str, scenario: Scenario | None) -> str:
    def worded(match: re.Match[str]) -> str:
        if not (words := label(scenario, match[1])):
            return match[0]
        words = words if "“" in words or match.start() == 0 else f"“{words}”"
        if words.endswith("”") and words[0] != "“" and match.start():
            words = words[0].lower() + words[1:]
        return f"{words} to {_value(match[2])}" if match[2] else words

    def switched(match: re.Match[str]) -> str:
        return f"“{_keys()[match[1]]}” {_value(match[2])}" if match[1] in _keys() else match[0]

    text = _SWITCH.sub(switched, _KEY.sub(worded, text))
    return _SECTION.sub(lambda match: f"“{_keys()[match[1]]}”" if match[1] in specs(Scenario) else match[0], text)


def problem(each: Problem, scenario: Scenario | None = None) -> str:
    return str(Problem(label(scenario, each.place) or each.place, _rewritten(f" {each.cause}", scenario)[1:]))


def warning(line: str, scenario: Scenario | None = None) -> str:
    return (
        problem(Problem(line.path, line.words), scenario)
        if isinstance(line, InputWarning)
        else _rewritten(line, scenario)
    )
