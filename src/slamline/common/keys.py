"""Digests of values and of code, from which results are keyed."""

import ast
import hashlib
import json
import threading
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.machinery import SOURCE_SUFFIXES, ModuleSpec
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

from slamline.common.file_cache import cached_value

_KEY_LENGTH = 32
# Python 3.11 cannot parse source in two threads at once.
_PARSING = threading.Lock()
_WITH_DOCSTRING = ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef


def digest(*parts: object) -> str:
    """A 128-bit key for anything that JSON can hold."""
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:_KEY_LENGTH]


def code_digest(
    *modules: str,
    follows: Callable[[str], bool] = lambda package: package == "slamline",
    without: Collection[str] = (),
) -> str:
    """A key for these modules and all that they import, however indirectly.

    An import counts if `follows` accepts its top-level package, unless it is of or beneath one of
    `without`. `package:name` stands for the code behind one name of a package. Comments,
    docstrings, layout and Python's version do not count.
    """
    left_out = tuple(f"{module}." for module in without)
    waiting = [_Import(*module.split(":")) for module in modules]
    if missing := [each.module for each in waiting if not _spec_of(each.module)]:
        raise ModuleNotFoundError(missing[0])
    seen, digests = set(waiting), {}
    while waiting:
        wanted = waiting.pop()
        if not f"{wanted.module}.".startswith(left_out) and (module := _read_module(wanted.module)):
            digests[wanted.module] = module.digest
            needed = set(module.imports_behind(wanted.name)) - seen
            waiting += (each for each in needed if follows(each.module.partition(".")[0]))
            seen |= needed
    return digest(digests)


class _Import(NamedTuple):
    module: str
    name: str = "*"


@dataclass(frozen=True)
class _Module:
    """`imports` pairs each import with the name that it binds. `defined` are the other names."""

    spec: ModuleSpec
    digest: str
    imports: tuple[tuple[str, _Import], ...] = ()
    defined: frozenset[str] = frozenset()

    def imports_behind(self, name: str) -> list[_Import]:
        """A name that a package only passes on does not depend on the package's other imports."""
        everything = [each for _, each in self.imports]
        if self.spec.submodule_search_locations is None or name == "*":
            return everything
        sources = [each for bound, each in self.imports if bound in (name, "*")]
        if _spec_of(child := f"{self.spec.name}.{name}"):
            sources.append(_Import(child))
        return sources if sources and name not in self.defined else [*sources, *everything]


def _spec_of(module: str) -> ModuleSpec | None:
    try:
        return find_spec(module)
    except (ImportError, ValueError):
        return None


@cache
def _read_module(module: str) -> _Module | None:
    """None for an optional import that is not installed."""
    if (spec := _spec_of(module)) is None:
        return None
    if not (spec.has_location and spec.origin):
        return _Module(spec, digest())
    content = spec.loader.get_data(spec.origin)  # type: ignore[union-attr]
    if Path(spec.origin).suffix not in SOURCE_SUFFIXES:
        return _Module(spec, hashlib.sha256(content).hexdigest())
    package = spec.parent or ""
    # Parsing all that the stages import takes a second.
    inputs = b"\0".join([_own_source(), package.encode(), content])
    key, imports, defined = cached_value("module", inputs, lambda: _parsed(content, package))
    bound = tuple((name, _Import(*each)) for name, each in imports)
    return _Module(spec, key, bound, frozenset(defined))


@cache
def _own_source() -> bytes:
    return hashlib.sha256(__spec__.loader.get_data(__file__)).digest()  # type: ignore[union-attr]


def _parsed(content: bytes, package: str) -> tuple[str, list[tuple[str, _Import]], list[str]]:
    with _PARSING:
        tree = ast.parse(content)
    imports: list[tuple[str, _Import]] = []
    defined = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            imports += _imports_in(node, package)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, _WITH_DOCSTRING):
            defined.add(getattr(node, "name", ""))
            if ast.get_docstring(node) is not None:
                del node.body[0]
    return digest(_as_json(tree)), imports, sorted(defined)


def _imports_in(node: ast.Import | ast.ImportFrom, package: str) -> Iterator[tuple[str, _Import]]:
    for alias in node.names:
        if isinstance(node, ast.Import):
            # `import a.b` gives the use of `a` as well.
            path = alias.name.split(".")
            for depth in range(len(path) if alias.asname else 1, len(path) + 1):
                yield alias.asname or path[0], _Import(".".join(path[:depth]))
        elif node.level <= len(package.split(".") if package else ()):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield alias.asname or alias.name, _Import(module, alias.name)


def _as_json(node: object) -> object:
    """The syntax tree in a form of our own, as `ast.dump` and `ast.unparse` vary with Python.

    A newer Python adds fields that older code leaves empty, and may put "" in an f-string.
    """
    if isinstance(node, list):
        return [_as_json(item) for item in node]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        parts = [p for p in node.values if not isinstance(p, ast.Constant) or p.value]
        return ["f-string", _as_json(parts)]
    if isinstance(node, ast.AST):
        fields = ((name, value) for name, value in ast.iter_fields(node) if value not in (None, []))
        return [type(node).__name__, {name: _as_json(value) for name, value in fields}]
    return node
