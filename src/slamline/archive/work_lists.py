"""A job's items, kept in its folder, so that neither its graph nor one machine need hold them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, Generic, Self, TypeVar

from pydantic import TypeAdapter

from slamline.archive.stores.locations import open_store
from slamline.archive.stores.store import Store

T = TypeVar("T")

_PAGE_ITEMS = 128


@dataclass(frozen=True)
class WorkList(Generic[T]):
    """Items of one `kind`, in numbered pages of JSON."""

    location: str
    job: str
    name: str
    kind: type[T]
    n_items: int

    @classmethod
    def write(cls, store: Store, job: str, name: str, kind: type[T], items: Iterable[T]) -> Self:
        """`job` is the folder of a lease, with which the list is cleared."""
        waiting, pages, n_items = iter(items), _pages_of(kind), 0
        while page := list(islice(waiting, _PAGE_ITEMS)):
            store.write(_page_object(job, name, n_items // _PAGE_ITEMS), pages.dump_json(page))
            n_items += len(page)
        return cls(store.location, job, name, kind, n_items)

    def __len__(self) -> int:
        return self.n_items

    def __iter__(self) -> Iterator[T]:
        return self.section(0, 1)

    def section(self, index: int, n_sections: int) -> Iterator[T]:
        """The items in one of so many equal lengths of the list."""
        start, stop = (self.n_items * edge // n_sections for edge in (index, index + 1))
        store, pages = open_store(self.location), _pages_of(self.kind)
        while start < stop:
            number, first = divmod(start, _PAGE_ITEMS)
            page = pages.validate_json(store.read(_page_object(self.job, self.name, number)))
            yield from page[first : first + stop - start]
            start += _PAGE_ITEMS - first


def _page_object(job: str, name: str, number: int) -> str:
    return f"{job}/work/{name}/{number}"


def _adapter(kind: Any) -> TypeAdapter[list[Any]]:
    return TypeAdapter(list[kind])


_pages_of: Callable[[Any], TypeAdapter[list[Any]]] = cache(_adapter)
