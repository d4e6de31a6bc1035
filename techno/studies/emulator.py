"""A sparse polynomial chaos expansion of one metric, fitted to runs of the model.

Terms are chosen one at a time by orthogonal least squares (Chen, Billings and Luo, International Journal of Control 50,
1873, 1989), from candidates that grow out of the terms already chosen.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import solve_triangular
from threadpoolctl import ThreadpoolController

from techno.spectra.spectrum import Array
from techno.studies.inputs import Distribution

Term = tuple[tuple[int, int], ...]  # a product of polynomials, each as (input's column, degree)

REPLICAS = 16
_HIGHEST_DEGREE = 12
_MOST_TERMS = 200
_MOST_CANDIDATES = 6000
_PATIENCE = 8  # terms that may fail to pay before the search ends
_EXACT = 1e-10  # a share of the variance that is not worth another term
_WIDEST_LOG_RATIO = 100  # an even spread over more than this would crowd into one end of its logarithm

# These matrices are small, so more threads would only spin, and could change the last digits.
_one_thread = partial(ThreadpoolController().limit, limits=1, user_api="blas")


class _Polynomials:
    """Polynomials in one input or its logarithm, orthonormal over the runs."""

    def __init__(self, values: Array, logarithmic: bool) -> None:
        self.logarithmic = logarithmic
        self.low, self.high = (math.log(end) if logarithmic else end for end in (values.min(), values.max()))
        self.degree = min(_HIGHEST_DEGREE, len(np.unique(values)) - 1)
        triangle = np.linalg.qr(self._legendre(values, self.degree), mode="r")
        self.mixing = np.linalg.inv(triangle) * math.sqrt(len(values))

    def _legendre(self, values: Array, degree: int) -> Array:
        scaled = 2 * ((np.log(values) if self.logarithmic else values) - self.low) / (self.high - self.low or 1) - 1
        # Beyond the outermost runs, only the line and the parabola are trusted.
        table = legvander(np.clip(scaled, -1, 1), degree)
        table[:, :3] = legvander(scaled, min(degree, 2))
        return table

    def at(self, values: Array, degree: int) -> Array:
        """A row for each degree up to this one."""
        return self.mixing[: degree + 1, : degree + 1].T @ self._legendre(values, degree).T


def _products(tables: Sequence[Array], terms: Sequence[Term]) -> Array:
    products = np.ones((len(terms), tables[0].shape[1]))
    for product, term in zip(products, terms, strict=True):
        for column, degree in term:
            product *= tables[column][degree]
    return products


class _Candidates:
    """Terms that may be chosen, with the squared length of the part of each that the chosen ones do not span."""

    def __init__(self, tables: Sequence[Array]) -> None:
        self.tables = tables
        self.terms: list[Term] = []
        self.values = np.empty((_MOST_CANDIDATES, tables[0].shape[1]))
        self.lengths, self.overlaps = np.empty(0), np.empty(0)
        self._known: set[Term] = set()

    def offer(self, terms: Iterable[Term], basis: Array, residual: Array) -> None:
        new = [term for term in dict.fromkeys(terms) if term not in self._known][: _MOST_CANDIDATES - len(self.terms)]
        values = _products(self.tables, new)
        values /= np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-12)
        self.values[len(self.terms) : len(self.terms) + len(new)] = values
        self.terms += new
        self._known.update(new)
        self.lengths = np.append(self.lengths, (values**2).sum(axis=1) - ((values @ basis.T) ** 2).sum(axis=1))
        self.overlaps = np.append(self.overlaps, values @ residual)

    def gains(self) -> Array:
        """How far each would lower the sum of squared residuals. One that is nearly spanned already is unstable."""
        return np.where(self.lengths > 1e-4, self.overlaps**2 / np.maximum(self.lengths, 1e-4), 0.0)

    def remove(self, direction: Array, amount: float) -> None:
        along = self.values[: len(self.terms)] @ direction
        self.lengths -= along**2
        self.overlaps -= along * amount


def _choose(tables: Sequence[Array], target: Array) -> list[Term]:
    """The terms that minimise an information criterion, whose penalty grows with the number of candidates tried."""
    count = len(target)
    singles = [(column, degree) for column, table in enumerate(tables) for degree in range(1, len(table))]
    # An input with no effect alone may still interact, through an odd or an even polynomial.
    lowest = [single for single in singles if single[1] <= 2]
    chosen: list[Term] = [()]
    basis, residual = np.full((1, count), count**-0.5), target - target.mean()
    total = float(residual @ residual)
    pool = _Candidates(tables)
    pool.offer(((single,) for single in sorted(singles, key=lambda single: single[1])), basis, residual)
    pool.offer(((a, b) for a in lowest for b in lowest if a[0] < b[0] and a[1] + b[1] < 4), basis, residual)
    kept, penalty, best = 1, 0.0, 0.0
    while len(chosen) < min(count // 3, _MOST_TERMS, kept + _PATIENCE) and (gains := pool.gains()).any():
        index = int(gains.argmax())
        direction = pool.values[index] - basis.T @ (basis @ pool.values[index])
        direction /= np.linalg.norm(direction)
        amount = float(direction @ residual)
        basis, residual = np.vstack([basis, direction]), residual - amount * direction
        pool.remove(direction, amount)
        chosen.append(term := pool.terms[index])
        left = max(float(residual @ residual) / total, _EXACT)
        penalty += 1.5 * math.log(len(pool.terms) + 1)
        if (score := count * math.log(left) + penalty) < best:
            kept, best = len(chosen), score
        if left == _EXACT:
            break
        used = dict(term)
        parts = [part for part in (*lowest, *(part for each in chosen for part in each)) if part[0] not in used]
        parts += [(c, d + step) for c, d in term for step in (1, 2) if d + step < len(tables[c])]
        pool.offer((tuple(sorted((used | {c: d}).items())) for c, d in parts), basis, residual)
    return chosen[:kept]


@dataclass(frozen=True)
class Emulator:
    """A metric as a cheap function of the inputs, with bootstrap replicas that differ by the fit's own error."""

    polynomials: Sequence[_Polynomials]
    terms: Sequence[Term]
    coefficients: Array  # a row for the fit, then one for each replica
    logarithmic: bool  # whether the expansion is of the metric's logarithm
    scale: float  # the metric's largest size, with its sign if it is logarithmic
    left_out: Array  # each run's value as a fit to the others predicts it

    def _tables(self, rows: Array) -> list[Array]:
        degrees = [max(dict(term).get(column, 0) for term in self.terms) for column in range(len(self.polynomials))]
        unused = np.ones((1, len(rows)))
        triples = zip(self.polynomials, rows.T, degrees, strict=False)  # further columns are the trace's settings
        return [each.at(values, degree) if degree else unused for each, values, degree in triples]

    def __call__(self, rows: Array) -> Array:
        """Values at rows of inputs: the fit's first, then each replica's."""
        with _one_thread():
            return _natural(self.coefficients @ _products(self._tables(rows), self.terms), self.logarithmic, self.scale)

    def crossed(self, a: Array, b: Array, swaps: Iterable[Collection[int]], replicas: bool = True) -> Iterator[Array]:
        """Values at `a`, at `b`, and then at `a` with each set of its columns taken from `b`."""
        coefficients = self.coefficients if replicas else self.coefficients[:1]
        with _one_thread():
            own, other = self._tables(a), self._tables(b)
            products = _products(own, self.terms)
            at_a, at_b = coefficients @ products, coefficients @ _products(other, self.terms)
        yield from (_natural(each, self.logarithmic, self.scale) for each in (at_a, at_b))
        for columns in swaps:
            moved = [index for index, term in enumerate(self.terms) if any(column in columns for column, _ in term)]
            tables = [other[column] if column in columns else table for column, table in enumerate(own)]
            change = _products(tables, [self.terms[index] for index in moved]) - products[moved]
            with _one_thread():
                fitted = at_a + coefficients[:, moved] @ change
            yield _natural(fitted, self.logarithmic, self.scale)


def _natural(fitted: Array, logarithmic: bool, scale: float) -> Array:
    return (np.exp(np.minimum(fitted, 30.0)) if logarithmic else fitted) * scale


def _fit(drawn: Sequence[Distribution], rows: Array, values: Array, logarithmic: bool) -> Emulator:
    polynomials = [
        _Polynomials(
            column,
            column.min() > 0
            and (
                each.given.distribution == "lognormal"
                or (logarithmic and each.low > 0 and each.high < _WIDEST_LOG_RATIO * each.low)
            ),
        )
        for each, column in zip(drawn, rows.T, strict=True)
    ]
    tables = [each.at(column, each.degree) for each, column in zip(polynomials, rows.T, strict=True)]
    scale = float(values[np.abs(values).argmax()]) or 1.0
    target = np.log(values / scale) if logarithmic else values / scale
    terms = _choose(tables, target) if np.ptp(target) > 1e-12 else [()]
    basis, triangle = np.linalg.qr(_products(tables, terms).T)
    errors = (target - basis @ (basis.T @ target)) / np.maximum(1 - (basis**2).sum(axis=1), 1e-6)
    # A wild bootstrap: each run keeps the size of its own error, which photon noise makes uneven.
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (REPLICAS, len(target)))
    coefficients = solve_triangular(triangle, basis.T @ np.vstack([target, target + signs * errors]).T).T
    return Emulator(polynomials, terms, coefficients, logarithmic, scale, _natural(target - errors, logarithmic, scale))


def fit_emulator(drawn: Sequence[Distribution], rows: Array, values: Array) -> Emulator:
    """The better of a plain expansion and, for a metric of one sign, one in logarithms, where products are simple."""
    one_sign = bool((values > 0).all() or (values < 0).all())
    with _one_thread():
        fits = [_fit(drawn, rows, values, logarithmic) for logarithmic in (False, True)[: 1 + one_sign]]
    return min(fits, key=lambda fit: float(np.linalg.norm((fit.left_out - values) / fit.scale)))
