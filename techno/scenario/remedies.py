"""A warning that also says, as data, which input it is about and what would mend it."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

COSTS = ("factory", "cost", "finance", "verdict")  # the steps that rest on a price


class Remedy(NamedTuple):
    """`changes` are for `Scenario.replace`. `options` do the same for a spectrum whose file is still at hand."""

    label: str
    changes: Mapping[str, Any] | None = None
    options: Mapping[str, Any] | None = None


class InputWarning(str):
    """The text of a warning, like any other, with more for a form.

    Attributes
    ----------
    path
        The input that it is about. The text starts with it.
    words
        The rest of the text, as a form puts it.
    remedies
        Changes that would clear it, the likeliest first.
    steps
        The steps whose metrics it puts in doubt; None for all.
    """

    path: str
    words: str
    remedies: tuple[Remedy, ...]
    steps: tuple[str, ...] | None

    def __new__(
        cls,
        text: str,
        *,
        path: str = "",
        words: str = "",
        remedies: Iterable[Remedy] = (),
        steps: tuple[str, ...] | None = None,
    ) -> Self:
        made = super().__new__(cls, f"{path}: {text}" if path else text)
        made.path, made.words, made.remedies, made.steps = path, words or text, tuple(remedies), steps
        return made


def offering(text: str, label: str, words: str = "", **options: Any) -> InputWarning:
    """A warning of a spectrum's reader, with the options that mend it."""
    return InputWarning(text, words=words, remedies=[Remedy(label, options=options)])
