"""New directions and wavelengths: emission, scattering and diffuse reflection, as functions of uniform numbers."""

import math

import numpy as np

from techno.jit import by_shape, inlined
from techno.optics.kernel.layout import (
    DIFFUSES_AT_FACE,
    DIPOLE,
    ISOTROPIC,
    PATTERN_AZIMUTH_BINS,
    PATTERN_POLAR_BINS,
    STEP,
    Record,
    Scene,
    Table,
)
from techno.optics.kernel.streams import choose, two_uniforms

_CIRCLE_POINTS = 256
_CIRCLE_STEP = 2 * math.pi / _CIRCLE_POINTS


def make_circle() -> Table:
    angles = (np.arange(_CIRCLE_POINTS) + 0.5) * _CIRCLE_STEP
    return np.column_stack([np.cos(angles), np.sin(angles)])


@inlined
def around(circle: Table, u: float) -> tuple[float, float]:
    """The cosine and sine of u turns: the nearest table entry, turned by the small angle that is left."""
    nearest = np.uint32(u * _CIRCLE_POINTS)
    rest = (u * _CIRCLE_POINTS - nearest - 0.5) * _CIRCLE_STEP
    cosine, sine = 1 - 0.5 * rest * rest, rest * (1 - rest * rest * (1 / 6))
    return (
        circle[nearest, 0] * cosine - circle[nearest, 1] * sine,
        circle[nearest, 1] * cosine + circle[nearest, 0] * sine,
    )


@inlined
def sine_of(cosine: float) -> float:
    return math.sqrt(max(1 - cosine * cosine, 0.0))


@inlined
def dipole_cosine(u: float) -> float:
    """Inverts the distribution of 1 - cos², which is a cubic."""
    return 2 * math.sin(math.asin(2 * u - 1) / 3)


@inlined
def step_cosine(u: float, trapped: float, index: float) -> float:
    """A share `trapped` spread evenly outside the escape cones, and the rest evenly inside them."""
    cone, size = sine_of(1 / index), abs(2 * u - 1)
    cosine = cone * size / trapped if size < trapped else cone + (1 - cone) * (size - trapped) / (1 - trapped)
    return math.copysign(cosine, u - 0.5)


@inlined
def henyey_greenstein_cosine(u: float, g: float) -> float:
    """The cosine of the scattering angle, in a form that holds at g = 0."""
    s = 2 * u - 1
    return (s + 0.5 * g * (s * s + 3) + g * g * s + 0.5 * g**3 * (s * s - 1)) / (1 + g * s) ** 2


@inlined
def point(photon: Record, index: float, cosine: float, along_x: float, along_y: float) -> None:
    """Head off at a polar cosine, positive away from the sun, and an azimuth."""
    photon.beta = index * sine_of(cosine)
    photon.heading = cosine > 0
    photon.along_x, photon.along_y = along_x, along_y


@inlined
def point_along(photon: Record, index: float, x: float, y: float, z: float) -> None:
    lateral = math.sqrt(x * x + y * y)
    if lateral > 0:
        point(photon, index, z, x / lateral, y / lateral)
    else:
        point(photon, index, z, 1.0, 0.0)


@inlined
def emit_in_stack(scene: Scene, photon: Record) -> None:
    """Give the photon the wavelength and direction of its emitter's luminescence."""
    emitter = scene.emitters[photon.emitter]
    u_wavelength, u_azimuth, reddest = photon.u_wavelength, photon.u_azimuth, False
    if emitter.red_shift_only:
        bluer = scene.bluer[photon.wavelength_index, photon.emitter]
        u_wavelength = min(bluer + (1 - bluer) * u_wavelength, 1 - 1e-16)
        reddest = bluer >= 1  # absorbed beyond the whole emission band: it keeps its wavelength
    if not reddest:
        photon.wavelength_index = choose(scene.emission, photon.emitter, u_wavelength)
    index = scene.media[photon.wavelength_index, photon.medium].index
    if emitter.kind == ISOTROPIC:
        cosine = 2 * photon.u_polar - 1
    elif emitter.kind == DIPOLE:
        cosine = dipole_cosine(photon.u_polar)
    elif emitter.kind == STEP:
        cosine = step_cosine(photon.u_polar, emitter.trapped, index)
    else:
        patch = np.int64(choose(scene.patterns, photon.emitter, photon.u_polar))
        polar_bin, azimuth_bin = patch // PATTERN_AZIMUTH_BINS, patch % PATTERN_AZIMUTH_BINS
        cosine = 2 * (polar_bin + two_uniforms(photon)[0]) / PATTERN_POLAR_BINS - 1
        u_azimuth = (azimuth_bin + u_azimuth) / PATTERN_AZIMUTH_BINS
    along_x, along_y = around(scene.circle, u_azimuth)
    point(photon, index, cosine, along_x, along_y)
    photon.emissions += 1


emit = by_shape(emit_in_stack)


@inlined
def scatter(scene: Scene, photon: Record) -> None:
    """Turn the photon by a Henyey-Greenstein angle."""
    medium = scene.media[photon.wavelength_index, photon.medium]
    sine = photon.beta / medium.index
    cosine = sine_of(sine) if photon.heading else -sine_of(sine)
    forward = henyey_greenstein_cosine(photon.u_polar, medium.asymmetry)
    in_plane, across = around(scene.circle, photon.u_azimuth)
    in_plane, across = in_plane * sine_of(forward), across * sine_of(forward)
    lateral = forward * sine + in_plane * cosine
    x = lateral * photon.along_x - across * photon.along_y
    y = lateral * photon.along_y + across * photon.along_x
    point_along(photon, medium.index, x, y, forward * cosine - in_plane * sine)


@inlined
def diffuse_in_stack(scene: Scene, photon: Record, event: int) -> None:
    """Send the photon back from a face, or from the edge whose outward normal is its azimuth, by Lambert's law."""
    normal = math.sqrt(photon.u_polar)
    first, second = around(scene.circle, photon.u_azimuth)
    first, second = first * sine_of(normal), second * sine_of(normal)
    if event == DIFFUSES_AT_FACE:
        x, y, z = first, second, -normal if photon.heading else normal
    else:
        first *= math.copysign(1.0, photon.along_x - photon.along_y)
        x = -normal * photon.along_x - first * photon.along_y
        y, z = first * photon.along_x - normal * photon.along_y, second
    point_along(photon, scene.media[photon.wavelength_index, photon.medium].index, x, y, z)


diffuse = by_shape(diffuse_in_stack)
