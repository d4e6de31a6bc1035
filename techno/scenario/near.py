"""The full name that someone may have meant by a short one, such as `plqy` or `lcoe`."""

import re
from collections.abc import Mapping

_MOST = 3


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def full_names(typed: str, labels: Mapping[str, str]) -> str:
    """A question that offers the dotted names that best hold the typed words; empty if none does.

    `labels` gives each name's label, with the likeliest names first.
    """
    words, last = _words(typed), _words(typed.rpartition(".")[2])

    def rank(name: str) -> int | None:
        own, end = _words(name), _words(name.rpartition(".")[2])
        within = bool(last) and set(words) <= set(own)
        tests = (
            (within and end == last) or words == _words(labels[name]),
            within and end[: len(last)] == last,
            within and set(last) <= set(end),
        )
        return tests.index(True) if any(tests) else None

    ranks = {name: found for name in labels if words and (found := rank(name)) is not None}
    best = [name for name, found in ranks.items() if found == min(ranks.values())]
    return f"did you mean {' or '.join(best[:_MOST])}?" if best else ""
