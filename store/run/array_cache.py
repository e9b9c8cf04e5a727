"""The arrays that a computation can read, and the place where its new ones go."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from katzstore.arithmetic.limbs import from_cells
from katzstore.errors import DamageError, LockedError
from katzstore.progress import notice
from katzstore.solvers.dispatch import solver_of
from katzstore.solvers.interface import BasisSpec
from katzstore.store.disk.arrays import Stored
from katzstore.store.disk.files import Directory, Staging, scratch_folder
from katzstore.store.disk.inventory import ArrayRecord, ArraySpec, bases, pieces
from katzstore.store.disk.opening import View, reading, writable, writing
from katzstore.store.disk.writer import Writer


def _refuse(array: Stored) -> Stored:
    raise AssertionError("This cache is only read.")


class ArrayCache:
    """`keep` puts a new array where it is to stay, and gives it as it lies there.

    If that is in `directory`, local workers can write their files close by, to be moved there.
    """

    def __init__(
        self,
        arrays: Iterable[Stored],
        keep: Callable[[Stored], Stored] = _refuse,
        directory: Directory | None = None,
    ) -> None:
        self.directory = directory
        self.arrays = list(arrays)
        self._keep = keep
        self._extra_digits: dict[BasisSpec, int] = {}

    @property
    def records(self) -> list[ArrayRecord]:
        return [array.record for array in self.arrays]

    def coefficients(self, p: int) -> list[Stored]:
        """A prime's arrays of coefficients."""
        return [
            array
            for array in self.arrays
            if array.record.array_spec.p == p and array.record.is_coefficients
        ]

    def array_specs(self, p: int) -> list[ArraySpec]:
        return [array.record.array_spec for array in self.coefficients(p)]

    def put(self, array: Stored) -> None:
        self.arrays.append(self._keep(array))

    def staging(self) -> Staging | None:
        """Where a worker leaves new files. With None it returns them instead."""
        return None if self.directory is None else self.directory.staging()

    def basis(self, spec: BasisSpec, kinds: Sequence[str], length: int) -> list[Stored]:
        """The pieces of these kinds of a basis, each once, as far as `length` coordinates need."""
        present = {
            array.record.piece: array.excerpt(array.record.columns(length))
            for array in self.arrays
            if array.record.is_basis and array.record.spec == spec
        }
        return [present[each] for each in pieces(spec) if each in present and each.kind in kinds]

    def complete_bases(self) -> list[BasisSpec]:
        """The smallest first."""
        return bases(self.records)

    def extra_digits(self) -> dict[BasisSpec, int]:
        """By how many digits each basis must exceed a job, if the piece that tells is here."""
        for array in self.arrays:
            record = array.record
            if not record.is_basis or record.spec in self._extra_digits:
                continue
            solver = solver_of(record.spec)
            if record.piece.kind == solver.MEASURED_BY and record.piece.rows.start == 0:
                # Damage is left for a task that needs the piece to report.
                with suppress(DamageError):
                    first_column = array.read(range(1))
                    self._extra_digits[record.spec] = solver.extra_digits(
                        record.array_spec.p, first_column
                    )
        return self._extra_digits

    def sources(
        self, p: int, weights: Sequence[int], precision: int, length: int, first: int = 0
    ) -> dict[int, Stored]:
        """For each nonzero weight, the narrowest array with these digits from row `first` on."""
        narrowest: dict[int, Stored] = {}
        for array in sorted(self.coefficients(p), key=lambda array: -array.record.shape[2]):
            array_spec = array.record.array_spec
            if array_spec.digits(first) >= precision and array_spec.length >= length:
                narrowest |= dict.fromkeys(array_spec.weights, array)
        return {k: narrowest[k] for k in weights if k}

    def coordinates(
        self, p: int, weights: Sequence[int], precision: int, columns: range, first: int = 0
    ) -> dict[int, list[int]]:
        """Some coordinates of each nonzero weight. An array that has several is read once."""
        sources = self.sources(p, weights, precision, columns.stop, first)
        values = {}
        for array in {array.record.name: array for array in sources.values()}.values():
            for k, cells in zip(array.record.array_spec.weights, array.read(columns), strict=True):
                if sources.get(k) is array:
                    values[k] = from_cells(p, cells)
        return values


def commit(writer: Writer, array: Stored) -> Stored:
    """Make an array's files durable in the store, and only then name it in the catalog."""
    placed = array.copy_to(writer.files)
    writer.add_array(placed.record)
    return placed


def store_cache(writer: Writer, p: int) -> ArrayCache:
    """A store's arrays for one prime. Cached matrices that are absent are forgotten."""
    arrays = []
    for record in writer.arrays(p):
        present = (writer.files.has(record.name, file.name) for file in record.files)
        if record.is_cache and not all(present):
            notice(f"The cached {record.name} is missing, and is rebuilt if needed.")
            writer.drop_array(record.name)
        else:
            arrays.append(Stored(record, writer.files))
    return ArrayCache(arrays, partial(commit, writer), writer.files)


def view_cache(view: View, p: int) -> ArrayCache:
    """A reader's arrays for one prime, for an estimate. Nothing can be put there."""
    return ArrayCache(Stored(record, view.files) for record in view.catalog.arrays(p))


@contextmanager
def scratch_cache(arrays: Iterable[Stored]) -> Iterator[ArrayCache]:
    """A cache whose new arrays are thrown away, for work that must not write to the store."""
    with scratch_folder() as folder:
        directory = Directory(folder)
        yield ArrayCache(arrays, lambda array: array.copy_to(directory), directory)


@contextmanager
def any_cache(path: Path, p: int, command: str) -> Iterator[ArrayCache]:
    """The store's cache. An expansion needs no commit, so a busy or read-only store will do."""
    with ExitStack() as stack:
        cache = None
        if writable(path):
            try:
                cache = store_cache(stack.enter_context(writing(path, command)), p)
            except LockedError:
                notice("The store is being written, so nothing is added to it.")
        if cache is None:
            view = stack.enter_context(reading(path, only_prime=p))
            cache = stack.enter_context(scratch_cache(view_cache(view, p).arrays))
        yield cache
