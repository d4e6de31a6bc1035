"""numba's decorators, set up once: no GIL, and a disk cache that is never stale and never fatal."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import overload, register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Division by zero gives infinity, as in numpy. Fused multiply-add is the only liberty taken with floating point.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


@cache
def _announce_compiling() -> None:
    logging.getLogger("techno").info("Compiling for this machine, which takes some seconds and is done once.")


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged cache or a full disk costs a compilation, not the run."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            loaded = super().load_overload(signature, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            loaded = None
        if loaded is None:
            _announce_compiling()
        return loaded

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, data)


@cache
def _folder_digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in [*sorted(folder.glob("*.py")), Path(__file__)])
    return hashlib.sha256(sources).hexdigest()[:12]


def _cached(function: F, **options: Any) -> F:
    # numba sees edits to the function's own file only, so the cache is named after its whole folder.
    function.__qualname__ += "_" + _folder_digest(Path(function.__code__.co_filename).parent)
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # nowhere is writable
        dispatcher._cache = _ForgivingCache(function)
    return cast(F, dispatcher)


def compiled(function: F) -> F:
    """Compile on first call and keep the result on disk. Compiled callees must be in the same folder."""
    return _cached(function)


def compiled_in_place(function: F) -> F:
    """As `compiled`, for code that allocates nothing and so needs no reference counts on its arrays."""
    return _cached(function, _nrt=False)


def inlined(function: F) -> F:
    """A piece of a compiled function, which allocates nothing and costs no call. Python runs it as plain Python."""
    return cast(F, register_jitable(**_OPTIONS, _nrt=False, forceinline=True)(function))


_FOR_SHAPES: dict[Callable[..., Any], dict[type, Callable[..., Any]]] = {}


def by_shape(function: F) -> F:
    """As `inlined`, for a function of a scene that another shape of device may replace with `for_shape`.

    The choice follows the class of the scene's last field, `shape`. It is made in compiling, so a shape costs the
    others nothing.
    """
    ways: dict[type, Callable[..., Any]] = {}

    def chosen(scene: Any, *arguments: Any) -> Any:
        return ways.get(type(scene.shape), function)(scene, *arguments)

    @overload(chosen, jit_options={**_OPTIONS, "_nrt": False, "forceinline": True}, strict=False)  # type: ignore[untyped-decorator]
    def choose(scene: Any, *arguments: Any) -> Callable[..., Any]:
        return ways.get(scene[-1].instance_class, function)

    _FOR_SHAPES[chosen] = ways
    return cast(F, chosen)


def for_shape(shape: type, replaced: F) -> Callable[[F], F]:
    """Use the decorated function in place of one marked `by_shape`, in scenes of this shape. It is `inlined` too."""

    def register(function: F) -> F:
        _FOR_SHAPES[replaced][shape] = function
        return inlined(function)

    return register
