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
from techno.studies.joint import Joint

Term = tuple[tuple[int, int], ...]  # a product of polynomials, each as (input's column, degree)

REPLICAS = 16
_HIGHEST_DEGREE = 12
_MOST_TERMS = 200
_MOST_CANDIDATES = 6000
_PATIENCE = 8  # terms that may fail to pay before the search ends
_MOST_GROWTH = 2.5  # a term's mean square over the whole distribution, against that over the runs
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
        self.lengths, self.overlaps, self.costs = np.empty(0), np.empty(0), np.empty(0)
        self._known: set[Term] = set()

    def offer(self, terms: Iterable[Term], basis: Array, residual: Array) -> None:
        new = [term for term in dict.fromkeys(terms) if term not in self._known][: _MOST_CANDIDATES - len(self.terms)]
        values = _products(self.tables, new)
        values /= np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-12)
        self.values[len(self.terms) : len(self.terms) + len(new)] = values
        self.terms += new
        self._known.update(new)
        self.costs = np.append(self.costs, [_cost(term, len(self.tables)) for term in new])
        self.lengths = np.append(self.lengths, (values**2).sum(axis=1) - ((values @ basis.T) ** 2).sum(axis=1))
        self.overlaps = np.append(self.overlaps, values @ residual)

    def gains(self) -> Array:
        """How far each would lower the sum of squared residuals. One that is nearly spanned already is unstable."""
        return np.where(self.lengths > 1e-4, self.overlaps**2 / np.maximum(self.lengths, 1e-4), 0.0)

    def remove(self, direction: Array, amount: float) -> None:
        along = self.values[: len(self.terms)] @ direction
        self.lengths -= along**2
        self.overlaps -= along * amount


def _cost(term: Term, inputs: int) -> float:
    """What a term must gain, as twice the log-likelihood.

    It grows with the number of terms that are as complex, one of which would fit the noise by chance. The weights are
    from trials on noisy functions with known indices, like those of tests/studies/test_emulator.py.
    """
    return 3 + 1.5 * (len(term) - 1) * (1 + math.log(inputs)) + 5 * sum(math.log(degree) for _, degree in term)


def _choose(tables: Sequence[Array], beyond: Sequence[Array], target: Array) -> list[Term]:
    """The terms that minimise an information criterion.

    `beyond` has the polynomials at many more draws of the inputs. A term that is much larger there than in the runs is
    passed over: the runs cannot vouch for it, and its tails would take over the variance.
    """
    count = len(target)
    singles = [(column, degree) for column, table in enumerate(tables) for degree in range(1, len(table))]
    # An input with no effect alone may still interact, through an odd or an even polynomial.
    lowest = [single for single in singles if single[1] <= 2]
    most = min(count // 3, _MOST_TERMS)
    chosen: list[Term] = [()]
    # An orthonormal basis of the chosen terms over the runs, and the same functions at the further draws.
    basis, wider = (np.full((most + 1, each[0].shape[1]), count**-0.5) for each in (tables, beyond))
    residual = target - target.mean()
    total, left = float(residual @ residual), 1.0
    pool = _Candidates(tables)
    pool.offer(((single,) for single in sorted(singles, key=lambda single: single[1])), basis[:1], residual)
    pool.offer(((a, b) for a in lowest for b in lowest if a[0] < b[0] and a[1] + b[1] < 4), basis[:1], residual)
    kept, score, best = 1, 0.0, 0.0
    while (size := len(chosen)) < min(most, kept + _PATIENCE) and (gains := pool.gains()).any():
        lefts = np.maximum(left - gains / total, _EXACT)
        changes = np.where(gains > 0, (count - size) * np.log(lefts / left) + pool.costs, np.inf)
        term = pool.terms[index := int(changes.argmin())]
        direction = _products(tables, [term])[0]
        along = basis[:size] @ direction
        direction -= along @ basis[:size]
        length = np.linalg.norm(direction)
        basis[size], wider[size] = direction / length, (_products(beyond, [term])[0] - along @ wider[:size]) / length
        if count * np.mean(wider[size] ** 2) > _MOST_GROWTH:
            pool.lengths[index] = 0.0
            continue
        amount = float(basis[size] @ residual)
        residual = residual - amount * basis[size]
        pool.remove(basis[size], amount)
        chosen.append(term)
        left = max(float(residual @ residual) / total, _EXACT)
        if (score := score + changes[index]) < best:
            kept, best = len(chosen), score
        if left == _EXACT:
            break
        used = dict(term)
        parts = [part for part in (*lowest, *(part for each in chosen for part in each)) if part[0] not in used]
        parts += [(c, d + step) for c, d in term for step in (1, 2) if d + step < len(tables[c])]
        pool.offer((tuple(sorted((used | {c: d}).items())) for c, d in parts), basis[: size + 1], residual)
    return chosen[:kept]


@dataclass(frozen=True)
class _Units:
    """Turns an expansion's values into the metric's."""

    logarithmic: bool  # whether the expansion is of the metric's logarithm
    scale: float  # the metric's largest size, with its sign
    floor: float  # a value that several runs rest on, and that polynomials would overshoot; else infinite
    ceiling: float

    def __call__(self, fitted: Array) -> Array:
        values = (np.exp(np.minimum(fitted, 30.0)) if self.logarithmic else fitted) * self.scale
        return np.clip(values, self.floor, self.ceiling, out=values)


@dataclass(frozen=True)
class Emulator:
    """A metric as a cheap function of the inputs, with bootstrap replicas that differ by the fit's own error."""

    polynomials: Sequence[_Polynomials]
    terms: Sequence[Term]
    coefficients: Array  # a row for the fit, then one for each replica
    units: _Units
    left_out: Array  # each run's value as a fit to the others predicts it

    @property
    def scale(self) -> float:
        """What to divide by, so that squares stay finite."""
        return self.units.scale

    def _tables(self, rows: Array) -> list[Array]:
        degrees = [max(dict(term).get(column, 0) for term in self.terms) for column in range(len(self.polynomials))]
        unused = np.ones((1, len(rows)))
        triples = zip(self.polynomials, rows.T, degrees, strict=False)  # further columns are the trace's settings
        return [each.at(values, degree) if degree else unused for each, values, degree in triples]

    def __call__(self, rows: Array) -> Array:
        """Values at rows of inputs: the fit's first, then each replica's."""
        with _one_thread():
            return self.units(self.coefficients @ _products(self._tables(rows), self.terms))

    def crossed(self, a: Array, b: Array, swaps: Iterable[Collection[int]], replicas: bool = True) -> Iterator[Array]:
        """Values at `a`, at `b`, and then at `a` with each set of its columns taken from `b`."""
        coefficients = self.coefficients if replicas else self.coefficients[:1]
        with _one_thread():
            own, other = self._tables(a), self._tables(b)
            products = _products(own, self.terms)
            at_a, at_b = coefficients @ products, coefficients @ _products(other, self.terms)
        yield from map(self.units, (at_a, at_b))
        for columns in swaps:
            moved = [index for index, term in enumerate(self.terms) if any(column in columns for column, _ in term)]
            tables = [other[column] if column in columns else table for column, table in enumerate(own)]
            change = _products(tables, [self.terms[index] for index in moved]) - products[moved]
            with _one_thread():
                fitted = at_a + coefficients[:, moved] @ change
            yield self.units(fitted)


def _fit(joint: Joint, rows: Array, values: Array, logarithmic: bool, logged: Sequence[bool]) -> Emulator:
    polynomials = [_Polynomials(column, flag) for column, flag in zip(rows.T, logged, strict=True)]
    tables, beyond = (
        [each.at(column, each.degree) for each, column in zip(polynomials, some.T, strict=True)]
        for some in (rows, joint.typical())
    )
    scale = float(values[np.abs(values).argmax()]) or 1.0
    target = np.log(values / scale) if logarithmic else values / scale
    terms = _choose(tables, beyond, target) if np.ptp(target) > 1e-12 else [()]
    basis, triangle = np.linalg.qr(_products(tables, terms).T)
    errors = (target - basis @ (basis.T @ target)) / np.maximum(1 - (basis**2).sum(axis=1), 1e-6)
    # A wild bootstrap: each run keeps the size of its own error, which photon noise makes uneven.
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (REPLICAS, len(target)))
    coefficients = solve_triangular(triangle, basis.T @ np.vstack([target, target + signs * errors]).T).T
    ends = ((values.min(), -math.inf), (values.max(), math.inf))
    units = _Units(logarithmic, scale, *(float(end) if (values == end).sum() > 1 else none for end, none in ends))
    return Emulator(polynomials, terms, coefficients, units, units(target - errors))


def fit_emulator(joint: Joint, rows: Array, values: Array) -> Emulator:
    """The best of a plain expansion, one in the logarithms of lognormal inputs, and one with logarithms throughout.

    The last, in which products are simple, needs a metric of one sign.
    """
    lognormal = tuple(each.given.distribution == "lognormal" and not each.number.whole for each in joint.drawn)
    narrow = (each.low > 0 and each.high < _WIDEST_LOG_RATIO * each.low for each in joint.drawn)
    forms = dict.fromkeys([(False, (False,) * len(lognormal)), (False, lognormal)])
    if (values > 0).all() or (values < 0).all():
        forms[True, tuple(map(max, lognormal, narrow))] = None
    with _one_thread():
        fits = [_fit(joint, rows, values, *form) for form in forms]
    per_term = 0.0 if all(each.bounded for each in joint.drawn) else math.log(len(values))

    def criterion(fit: Emulator) -> float:
        """Of two forms that predict the runs about as well, the one with fewer terms is safer in a tail."""
        missed = float(np.mean(((fit.left_out - values) / fit.scale) ** 2))
        return len(values) * math.log(max(missed, _EXACT**2)) + per_term * len(fit.terms)

    return min(fits, key=criterion)
