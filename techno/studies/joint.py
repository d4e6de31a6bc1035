"""Correlated inputs: drawing them together, and gathering them into factors that are independent of each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from techno.cache import once
from techno.scenario.uncertain import correlation_matrix
from techno.spectra.spectrum import Array
from techno.studies.inputs import Distribution, draw

_TINY = 1e-12
_TYPICAL = 2048


@dataclass(frozen=True)
class Factor:
    """One input, or several that get one index or one effect."""

    name: str
    label: str
    columns: tuple[int, ...]


def _components(linked: NDArray[np.bool_]) -> list[tuple[int, ...]]:
    """In the order of their first members."""
    from scipy.sparse.csgraph import connected_components

    numbers = connected_components(linked, directed=False)[1]
    return sorted(tuple(np.flatnonzero(numbers == number).tolist()) for number in set(numbers))


class Joint:
    """Each input keeps its own distribution, and their normal scores are correlated: a Gaussian copula."""

    def __init__(self, drawn: Sequence[Distribution]) -> None:
        self.drawn = drawn
        self.correlation = correlation_matrix({each.number.path: each.given for each in drawn})
        self.sets = [columns for columns in _components(self.correlation != 0) if len(columns) > 1]

    def draw(self, shares: Array) -> Array:
        """Points of the unit cube as rows of input values. Columns mix only within a correlated set."""
        from scipy.special import ndtr, ndtri

        shares = shares.copy()
        for columns in map(list, self.sets):
            sizes, axes = np.linalg.eigh(self.correlation[np.ix_(columns, columns)])
            root = (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
            scores = ndtri(np.clip(shares[:, columns], _TINY, 1 - _TINY))
            # Not a matrix product, whose last bits can depend on the row's place, and a checkpoint knows a row by them.
            shares[:, columns] = ndtr((scores[:, :, None] * root).sum(axis=1))
        return draw(self.drawn, shares)

    @once
    def typical(self) -> Array:
        """Rows that stand for the whole distribution, tails included."""
        from scipy.stats import qmc

        return self.draw(qmc.Sobol(len(self.drawn), seed=0).random(_TYPICAL))

    def following(self, column: int, quantiles: Array) -> dict[int, Array]:
        """The median of each input that is correlated with one, while that one is at some quantiles."""
        from scipy.special import ndtr, ndtri

        others = [other for other in np.flatnonzero(self.correlation[column]).tolist() if other != column]
        return {at: self.drawn[at].at(ndtr(self.correlation[column, at] * ndtri(quantiles))) for at in others}

    def factors(self, groups: bool) -> list[Factor]:
        """A correlated set is always one factor. With `groups`, so are inputs that share a `group`."""
        names = [(groups and each.given.group) or each.number.path for each in self.drawn]
        labels = {each.number.path: each.number.label for each in self.drawn}
        factors = []
        for columns in _components((self.correlation != 0) | np.array([[a == b for a in names] for b in names])):
            parts = dict.fromkeys(names[column] for column in columns)
            factors.append(Factor(" & ".join(parts), " & ".join(labels.get(part, part) for part in parts), columns))
        return factors

    def sentence(self, consequence: str) -> str:
        """What a study's summary adds about each correlated set."""
        sets = ([self.drawn[column].number.label for column in columns] for columns in self.sets)
        return "".join(f" {', '.join(each[:-1])} and {each[-1]} are correlated, so {consequence}." for each in sets)
