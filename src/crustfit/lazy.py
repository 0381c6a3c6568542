"""Import modules only when they are used: a package's public names, and optional packages."""

from collections.abc import Callable, Collection, Mapping
from importlib import import_module
from typing import Any

from crustfit.errors import InputError


def lazy_names(
    package: str, homes: Mapping[str, str], *, packages: Collection[str] = ()
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's ``__getattr__`` and ``__dir__``, given the module that holds each name."""

    def attribute(name: str) -> Any:
        if name in packages:
            return import_module(f"{package}.{name}")
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return attribute, lambda: sorted([*homes, *packages])


def extra(module: str) -> Any:
    """A module of an optional package, whose extra has the package's name."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs {package}, which cannot be loaded ({error}). Install it with "
            f"`pip install {package}`, or with `pip install '.[{package}]'` in crustfit's folder."
        ) from None
