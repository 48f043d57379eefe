"""Finding what a package declares, so that adding a reader, stage or table edits no list."""

import importlib
import pkgutil
from collections.abc import Iterator
from types import ModuleType
from typing import TypeVar

T = TypeVar("T")


def modules_of(package: str) -> Iterator[ModuleType]:
    """Every module in a package and in the packages beneath it, in order of name."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    for module in sorted(found, key=lambda module: module.name):
        yield importlib.import_module(module.name)
        if module.ispkg:
            yield from modules_of(module.name)


def _members(package: str) -> list[object]:
    members = (member for module in modules_of(package) for member in vars(module).values())
    return list({id(member): member for member in members}.values())


def instances_in(package: str, kind: type[T]) -> list[T]:
    """The module-level instances of a class in a package's modules."""
    return [member for member in _members(package) if isinstance(member, kind)]


def subclasses_in(package: str, kind: type[T]) -> list[type[T]]:
    """The subclasses of a class that a package's modules declare."""
    classes = (member for member in _members(package) if isinstance(member, type))
    return [member for member in classes if issubclass(member, kind) and member is not kind]
