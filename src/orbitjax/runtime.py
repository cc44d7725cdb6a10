"""Process-wide JAX settings: 64-bit mode, whole-loop compilation, the compilation cache and the device."""

import contextlib
import os
import sys
import time
import zlib
from pathlib import Path

from orbitjax.errors import InputError

STARTED = time.time()  # no module of orbitjax was read before this

_EXTRA_OPTIONS = "--xla_backend_extra_options="
_WHOLE_LOOPS = "xla_cpu_small_while_loop_byte_threshold"
_ZSTANDARD = b"\x28\xb5\x2f\xfd"  # how its frames begin; JAX prefers it to zlib where it is installed


def cache_folder() -> Path:
    """Where compiled code and parsed tables are kept; `ORBITJAX_CACHE` overrides it."""
    if override := os.environ.get("ORBITJAX_CACHE"):
        return Path(override)
    import platformdirs

    return platformdirs.user_cache_path("orbitjax")


def _is_whole(entry: bytes) -> bool:
    try:
        return entry.startswith(_ZSTANDARD) or bool(zlib.decompress(entry))
    except zlib.error:
        return False


def drop_damaged_code() -> bool:
    """Removes the compiled code that a kill or a full disk cut short, which JAX would never replace.

    Returns whether there was any.
    """
    try:
        entries = list((cache_folder() / "xla").glob("*-cache"))
    except OSError:
        return False
    dropped = False
    for path in entries:
        with contextlib.suppress(OSError):
            if not _is_whole(path.read_bytes()):
                path.unlink()
                dropped = True
    return dropped


def with_whole_loops(flags: str) -> str:
    """`flags` plus the option that lets XLA's CPU back end compile a stepping loop as one function."""
    if _WHOLE_LOOPS in flags:
        return flags
    # The limit is on the bytes that one step may touch; the full force model of a low orbit needs megabytes.
    option = f"{_EXTRA_OPTIONS}{_WHOLE_LOOPS}={1 << 26}"
    if _EXTRA_OPTIONS in flags:  # XLA keeps only the last occurrence of a flag
        return flags.replace(_EXTRA_OPTIONS, f"{option},")
    return f"{flags} {option}".strip()


def _set(name: str, value: object) -> None:
    """Set a JAX option without importing JAX, which commands that only read files never need."""
    if "jax" in sys.modules:
        sys.modules["jax"].config.update(name, value)
    else:
        os.environ[name.upper()] = str(value)


def _user_chose_a_cache() -> bool:
    if "jax" in sys.modules:
        return bool(sys.modules["jax"].config.jax_compilation_cache_dir)
    return "JAX_COMPILATION_CACHE_DIR" in os.environ and "ORBITJAX_CACHE" not in os.environ


def configure() -> None:
    """Apply the settings. XLA reads its flags when the first array is made."""
    os.environ["XLA_FLAGS"] = with_whole_loops(os.environ.get("XLA_FLAGS", ""))
    _set("jax_enable_x64", True)
    if not _user_chose_a_cache():
        _set("jax_compilation_cache_dir", str(cache_folder() / "xla"))
        _set("jax_persistent_cache_min_compile_time_secs", 0.05)


def choose_device(name: str) -> None:
    """Compute on the "cpu" or the "gpu". Call it before the first array is made."""
    if name not in ("cpu", "gpu"):
        raise InputError(f"unknown device {name!r}", 'Use "cpu" or "gpu".')
    import jax

    if name == "cpu":
        jax.config.update("jax_platforms", "cpu")
    try:
        jax.devices(name)
    except RuntimeError:
        raise InputError(
            f"there is no {name.upper()} that JAX can use",
            'Use the CPU; or, for an NVIDIA card, pip install "orbitjax[cuda]" and unset JAX_PLATFORMS.',
        ) from None
    if jax.default_backend() != name:
        cause = f"JAX has already started on the {jax.default_backend().upper()}"
        raise InputError(cause, "Choose the device before making any model or array.")
