"""Random numbers: a Sobol point for a photon's first choices, and a stream of its own for the rest.

Written here because no library's generator can be keyed by photon and inlined; the tests compare it with SciPy's.
"""

from typing import Any

import numpy as np

from techno.jit import compiled, inlined
from techno.optics.kernel.layout import DIMENSIONS, Choices, Record, Table

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LOW_HALF = np.uint64(0xFFFFFFFF)

# Primitive polynomials and first direction numbers of Sobol's dimensions 2 to 16 (Joe and Kuo 2008).
_JOE_KUO = (
    (3, (1,)), (7, (1, 3)), (11, (1, 3, 1)), (13, (1, 1, 1)), (19, (1, 1, 3, 3)), (25, (1, 3, 5, 13)),
    (37, (1, 1, 5, 5, 17)), (41, (1, 1, 5, 5, 5)), (47, (1, 1, 7, 11, 19)), (55, (1, 1, 5, 1, 1)),
    (59, (1, 1, 1, 3, 11)), (61, (1, 3, 5, 5, 31)), (67, (1, 3, 3, 9, 7, 49)), (91, (1, 1, 1, 15, 21, 21)),
    (97, (1, 3, 1, 13, 27, 49)),
)  # fmt: skip
START, FIRST_DEPTH, POLAR, DEPTH, WAVELENGTH, AZIMUTH, X, Y, SKY_POLAR, SKY_AZIMUTH, POLARISATION = range(11)
MIRRORS, COLLISION, SECOND_POLAR, SECOND_DEPTH, SECOND_WAVELENGTH = range(11, DIMENSIONS)
RAY_AZIMUTH, RAY_TARGET, RAY_ROUNDING = range(DIMENSIONS - 3, DIMENSIONS)  # a branch has no use for these


def _direction_numbers(bits: int = 32) -> Table:
    columns = [[1] * bits]
    for polynomial, first in _JOE_KUO:
        degree, numbers = len(first), list(first)
        while len(numbers) < bits:
            taps = [numbers[-k] << k for k in range(1, degree + 1) if polynomial >> (degree - k) & 1]
            numbers.append(int(np.bitwise_xor.reduce([numbers[-degree], *taps])))
        columns.append(numbers)
    return np.array([[column[bit] << (bits - 1 - bit) for column in columns] for bit in range(bits)], dtype=np.uint32)


_DIRECTIONS = _direction_numbers()


@inlined
def mix(value: Any) -> Any:
    """The SplitMix64 finaliser (Steele, Lea and Flood 2014)."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def substream(key: Any, number: int) -> Any:
    """A key for each number, unrelated to its neighbours' and to those under other keys."""
    return mix(mix(np.uint64(key) + _GOLDEN) + np.uint64(number) * _GOLDEN)


@inlined
def to_unit(bits: Any) -> float:
    """32 bits as a number strictly between 0 and 1."""
    return float(np.int64(bits) * 2.0**-32 + 2.0**-33)


@inlined
def skip(photon: Record, draws: int) -> Any:
    """Move on in the stream, and say where it stood. Numbers that may never be needed cost nothing so."""
    place = photon.stream
    photon.stream += np.uint64(draws) * _GOLDEN
    return place


@inlined
def uniforms_at(place: Any, draw: int) -> tuple[float, float]:
    bits = mix(place + np.uint64(draw) * _GOLDEN)
    return to_unit(bits >> np.uint64(32)), to_unit(bits & _LOW_HALF)


@inlined
def two_uniforms(photon: Record) -> tuple[float, float]:
    return uniforms_at(skip(photon, 1), 1)


@inlined
def uniform(photon: Record) -> float:
    return two_uniforms(photon)[0]


@inlined
def sobol_seek(point: Table, key: Any, index: int) -> None:
    """Set `point` to a place in the sequence. The random digital shift by `key` makes each point uniform."""
    gray = index ^ (index >> 1)
    for dimension in range(DIMENSIONS):
        point[dimension] = substream(key, -1 - dimension) & _LOW_HALF
        bit = 0
        while gray >> bit:
            if gray >> bit & 1:
                point[dimension] ^= _DIRECTIONS[bit, dimension]
            bit += 1


@inlined
def sobol_advance(point: Table, index: int) -> None:
    """From place `index` to the next."""
    lowest_zero = ~index & (index + 1)
    bit = _DE_BRUIJN[(lowest_zero * 0x077CB531 & 0xFFFFFFFF) >> 27]
    for dimension in range(DIMENSIONS):
        point[dimension] ^= _DIRECTIONS[bit, dimension]


# Finds which bit is set without a loop, whose length the processor could not predict.
_DE_BRUIJN = np.argsort([(0x077CB531 << bit & 0xFFFFFFFF) >> 27 for bit in range(32)]).astype(np.uint8)


@inlined
def in_order(job: Record, sobol: Table) -> float:
    """The number that picks a start, when each photon of a job has its own equal part of the range in turn."""
    return float(min((job.next - job.first + to_unit(sobol[START])) * (1 / (job.end - job.first)), 1 - 1e-16))


@inlined
def choose(choices: Choices, row: int, u: float) -> int:
    """Invert a discrete distribution. Unlike the alias method it keeps the order of `u`, and so its stratification."""
    entry: int = choices.guide[row, np.uint32(u * choices.guide.shape[1])]
    entry += choices.cumulative[row, entry] < u  # the one step that is common, without a branch
    while choices.cumulative[row, entry] < u:
        entry += 1
    return int(entry)


@compiled
def _fill_guide(cumulative: Table, guide: Table) -> None:
    for row in range(guide.shape[0]):
        entry = 0
        for slot in range(guide.shape[1]):
            while cumulative[row, entry] <= slot / guide.shape[1]:
                entry += 1
            guide[row, slot] = entry


def make_choices(weights: Table, guides: int = 4096) -> Choices:
    """From rows of weights, each with a positive sum."""
    cumulative = np.cumsum(weights, axis=1)
    cumulative /= cumulative[:, -1:].copy()
    guide = np.empty((len(weights), guides), dtype=np.uint32)
    _fill_guide(cumulative, guide)
    return Choices(cumulative, guide)
