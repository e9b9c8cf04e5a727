"""The arrays that a computation can read, and the place where its new ones go."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from katzstore.errors import LockedError
from katzstore.progress import notice
from katzstore.solvers.interface import BasisSpec
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.files import Directory
from katzstore.store.disk.inventory import ArrayRecord, Label, pieces
from katzstore.store.disk.opening import reading, writable, writing
from katzstore.store.disk.writer import Writer


class Shelf:
    """`keep` puts a new array where it is to stay, and gives it as it lies there."""

    def __init__(self, arrays: Iterable[Stored], keep: Callable[[Stored], Stored]) -> None:
        self.arrays, self._keep = list(arrays), keep

    @property
    def records(self) -> list[ArrayRecord]:
        return [array.record for array in self.arrays]

    def labels(self, p: int) -> list[Label]:
        return [r.label for r in self.records if r.label.p == p and not r.is_basis]

    def put(self, array: Stored) -> None:
        self.arrays.append(self._keep(array))

    def basis(self, spec: BasisSpec, kinds: Sequence[str]) -> list[Stored]:
        """The pieces of these kinds of a basis that are here, each once."""
        found = {
            a.record.piece: a for a in self.arrays if a.record.is_basis and a.record.spec == spec
        }
        return [found[piece] for piece in pieces(spec) if piece in found and piece.kind in kinds]

    def sources(
        self, p: int, weights: Iterable[int], precision: int, length: int, first: int = 0
    ) -> dict[int, Stored]:
        """For each nonzero weight, the narrowest array with these digits from row `first` on."""
        found: dict[int, Stored] = {}
        for array in sorted(self.arrays, key=lambda array: -array.record.shape[2]):
            label = array.record.label
            if label.p == p and label.digits(first) >= precision and label.length >= length:
                found |= dict.fromkeys(label.weights, array)
        return {k: found[k] for k in weights if k}


def commit(writer: Writer, array: Stored) -> Stored:
    """Make an array's files durable in the store, and only then name it in the catalog."""
    placed = array.copy_to(writer.files)
    writer.add_array(placed.record)
    return placed


def store_shelf(writer: Writer, p: int) -> Shelf:
    """A store's arrays for one prime. Basis matrices are a cache, so absent ones are forgotten."""
    arrays = []
    for record in writer.arrays(p):
        if record.is_basis and not all(writer.files.has(record.name, f.name) for f in record.files):
            notice(f"The cached {record.name} is missing, and is rebuilt if needed.")
            writer.drop_array(record.name)
        else:
            arrays.append(Stored(record, writer.files))
    return Shelf(arrays, partial(commit, writer))


@contextmanager
def scratch_shelf(arrays: Iterable[Stored]) -> Iterator[Shelf]:
    """A shelf whose new arrays are thrown away, for work that must not write to the store."""
    with tempfile.TemporaryDirectory(prefix="katzstore-") as folder:
        yield Shelf(arrays, lambda array: array.copy_to(Directory(Path(folder))))


@contextmanager
def any_shelf(path: Path, p: int, command: str) -> Iterator[Shelf]:
    """The store's shelf. An expansion needs no commit, so a busy or read-only store will do."""
    with ExitStack() as stack:
        shelf = None
        if writable(path):
            try:
                shelf = store_shelf(stack.enter_context(writing(path, command)), p)
            except LockedError:
                notice("The store is being written, so nothing is added to it.")
        if shelf is None:
            view = stack.enter_context(reading(path, snapshot=True))
            arrays = (Stored(record, view.files) for record in view.catalog.arrays(p))
            shelf = stack.enter_context(scratch_shelf(arrays))
        yield shelf
