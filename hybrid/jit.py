"""Compiles the kernels with numba, from their annotations, and caches them where it can."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from numpy.typing import NDArray

from hybrid.model.integers import Ints

Indices = NDArray[np.uint32]
Counts = NDArray[np.int32]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Function = TypeVar("Function", bound=Callable[..., Any])

TYPES: dict[Any, Any] = {
    int: numba.int64,
    float: numba.float64,
    bool: numba.boolean,
    Ints: numba.int64[::1],
    Indices: numba.uint32[::1],
    Counts: numba.int32[::1],
    Floats: numba.float64[::1],
    Singles: numba.float32[::1],
}
# No kernel uses infinities, and none relies on the order of a sum, so floats may go in vectors.
_FAST_MATH = {"nnan", "ninf", "nsz", "reassoc", "contract", "arcp"}
_pending: dict[Any, tuple[Any, ...]] = {}


def helper(function: Function) -> Function:
    """A function that only kernels call. It may not allocate, so it counts no references.

    So it must not return an array to a kernel, which would free it once too often. It is inlined,
    since a call would copy every array's descriptor.
    """
    return _without_references(function, inline=True)


def routine(function: Function) -> Function:
    """A `helper` that is too long to inline. It is compiled once, for its annotated types."""
    compiled: Any = _without_references(function, inline=False)
    template_for = compiled.get_call_template
    signature = _signature(function)
    # numba would compile it anew for each constant that a caller passes.
    compiled.get_call_template = lambda *_: template_for(signature, {})
    return cast(Function, compiled)


def in_python(function: Function) -> Function:
    """A helper as the plain function that it is, for a caller that is no kernel."""
    compiled: Any = function
    return cast(Function, compiled.py_func)


def _without_references(function: Function, inline: bool) -> Function:
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiler = numba.njit(error_model="numpy", forceinline=inline, fastmath=_FAST_MATH, **options)
    return cast(Function, compiler(function))


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It releases the GIL, and takes flat arrays only."""
    signature = _signature(function)
    # numba checks only the kernel's own file for changes, so all that it may use goes in the name.
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    compiled: Any = numba.njit(
        nogil=True, error_model="numpy", fastmath=_FAST_MATH, no_cfunc_wrapper=True
    )(function)
    _cache(compiled)
    _forgive_damage(compiled._cache)
    _pending[compiled] = signature
    return cast(Function, compiled)


def load_cached() -> list[Any]:
    """Load every cached kernel that is defined so far; return those that need compiling."""
    for compiled, signature in list(_pending.items()):
        if compiled.overloads or _load_cached(compiled, signature):
            compile_kernel(compiled)
    return list(_pending)


def compile_kernel(compiled: Any) -> None:
    """Get one kernel ready, for its one signature."""
    if (signature := _pending[compiled]) not in compiled.overloads:
        _compile(compiled, signature)
    compiled.disable_compile()
    del _pending[compiled]


def load_pending() -> None:
    """Compile, or load from the cache, every kernel defined so far."""
    for compiled in load_cached():
        compile_kernel(compiled)


def _compile(compiled: Any, signature: tuple[Any, ...]) -> None:
    with suppress(OSError):  # a full disk fails the cache, but the kernel is ready
        compiled.compile(signature)
    _drop_outdated(compiled)


def _forgive_damage(cache: Any) -> None:
    """Make a cache that cannot be loaded count as none, whoever asks for its kernel."""
    load = cache.load_overload

    def load_or_forget(signature: Any, context: Any) -> Any:
        try:
            return load(signature, context)
        except Exception:  # it is a pickle, so damage can raise anything
            try:
                cache.flush()
            except OSError:
                cache.disable()
            return None

    cache.load_overload = load_or_forget


def _drop_outdated(compiled: Any) -> None:
    """Remove what other versions of this kernel left in the cache, which pip does not."""
    function = compiled.py_func
    if not (folder := compiled._cache.cache_path):
        return
    module = function.__module__.rpartition(".")[2]
    with suppress(OSError):
        for file in Path(folder).glob(f"{module}.{function.__name__}_*.nb[ic]"):
            name = file.name.removeprefix(f"{module}.").partition("-")[0]
            if name != function.__qualname__ and name.rpartition("_")[0] == function.__name__:
                file.unlink()


def _load_cached(compiled: Any, signature: tuple[Any, ...]) -> bool:
    """Load as `compile` would, but without its import of the whole compiler, which takes 0.4 s."""
    try:
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.runtime import rtsys

        with global_compiler_lock:
            context = compiled.targetctx
            rtsys.initialize(context)
            cached = compiled._cache._load_overload(signature, context)
            context.insert_user_function(cached.entry_point, cached.fndesc, [cached.library])
            compiled.add_overload(cached)
    except Exception:  # it is not cached, or numba's insides have changed: `compile` handles both
        return False
    return True


def _signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    hints = get_type_hints(function)
    return tuple(numba_type(hint) for name, hint in hints.items() if name != "return")


def numba_type(hint: Any) -> Any:
    """The type that an annotation stands for in a kernel."""
    if hint in TYPES:
        return TYPES[hint]
    members = [numba_type(member) for member in get_type_hints(hint).values()]
    return numba.types.BaseTuple.from_types(members, hint)


@cache
def _source_digest(module: str) -> str:
    """A fingerprint of a module, and of every module of ours that it imports, directly or not."""
    modules = [module]
    for name in modules:
        imported = re.findall(r"^from (hybrid[\w.]*) import", _source(name), re.MULTILINE)
        modules += sorted(set(imported) - set(modules))
    return hashlib.sha256("".join(map(_source, modules)).encode()).hexdigest()[:12]


@cache
def _source(module: str) -> str:
    return Path(sys.modules[module].__file__ or "").read_text(encoding="utf-8")


def _cache(compiled: Any) -> None:
    """Cache beside the source, or in the user's home, or in a private temporary folder."""
    try:
        compiled.enable_caching()
    except RuntimeError:
        config: Any = numba.config
        if folder := _private_folder():
            before = config.CACHE_DIR
            config.CACHE_DIR = folder
            try:
                compiled.enable_caching()
            except RuntimeError:
                pass  # nowhere to write: each process compiles for itself
            finally:
                config.CACHE_DIR = before


def _private_folder() -> str | None:
    user = os.getuid() if hasattr(os, "getuid") else None
    try:
        folder = Path(tempfile.gettempdir(), f"hybrid-kernels-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    # Cached kernels are code, so nobody else may be able to write them.
    private = user is None or (status.st_uid == user and not status.st_mode & 0o077)
    return str(folder) if private else None
