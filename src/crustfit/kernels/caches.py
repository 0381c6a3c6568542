"""Keep numba's caches true: it notices a change to a kernel's file, but not to its callees'."""

from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def drop_stale(folder: Path) -> None:
    """Forget the kernels of a folder that were compiled before its last change."""
    with suppress(OSError, ValueError):
        changed = max(source.stat().st_mtime for source in folder.glob("*.py"))
        for index in folder.glob("__pycache__/*.nbi"):
            if index.stat().st_mtime < changed:
                index.unlink(missing_ok=True)
