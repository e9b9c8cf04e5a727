"""A kind of result whose records are small, and each stand alone in one table."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from katzstore.arithmetic.printing import counted
from katzstore.errors import DamageError, InputError
from katzstore.store.check import copying
from katzstore.store.check.findings import Findings
from katzstore.store.check.interface import Readable
from katzstore.store.disk.advice import fault_of
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.tables import Columns, Recomputation, RecordTable
from katzstore.store.disk.writer import Writer
from katzstore.store.plan import limits
from katzstore.store.plan.machine import Machine

if TYPE_CHECKING:
    from katzstore.store.run.workers import Workers

R = TypeVar("R")


@dataclass(frozen=True)
class Records(Generic[R]):
    """The `ResultKind` of a `RecordTable`."""

    table: RecordTable[R]

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def record_tables(self) -> tuple[str, ...]:
        return (self.table.name,)

    def primes(self, catalog: Catalog) -> list[int]:
        return self.table.primes(catalog)

    def count(self, catalog: Catalog, p: int) -> int:
        return self.table.count(catalog, p)

    def described(self, count: int) -> str:
        return counted(count, self.table.noun, self.table.plural)

    def _key(self, stored: Columns) -> Columns:
        return stored[: len(self.table.key)]

    def _sound(self, catalog: Catalog, found: Findings) -> list[R]:
        """The records that no check has found wrong."""
        return [
            self.table.checked(stored)
            for stored in self.table.stored(catalog)
            if self._key(stored) not in found.faults[self.name]
        ]

    def audit(self, catalog: Catalog, found: Findings) -> None:
        try:
            records = self.table.stored(catalog)
        except DamageError as error:
            found.structure.append(fault_of(error))
            return
        for stored in records:
            with found.noting(self.name, self._key(stored)):
                self.table.checked(stored)
        if records:
            found.checked.append(f"the checksums of {self.described(len(records))}")

    def _computed(
        self, recomputations: list[Recomputation[R]], machine: Machine, workers: "Workers"
    ) -> list[R]:
        from katzstore.store.run.calls import results_of

        calls = [(each.task, each.cost) for each in recomputations]
        return results_of(calls, f"computing {self.table.plural} again", machine, workers)

    def deepen(
        self, catalog: Catalog, found: Findings, machine: Machine, workers: "Workers"
    ) -> None:
        records = self._sound(catalog, found)
        if self.table.recompute is None or not records:
            return
        keys = [self.table.key_of(record) for record in records]
        recomputations = [self.table.recompute(record) for record in records]
        for key, each in zip(keys, recomputations, strict=True):
            limits.check_memory(machine, each.cost.memory, f"Checking {self.table.place(key)}")
        computed = self._computed(recomputations, machine, workers)
        for key, each, fresh in zip(keys, recomputations, computed, strict=True):
            if not each.confirms(fresh):
                fault = (
                    f"The catalog is wrong at {self.table.place(key)}: computing it again differs."
                )
                found.faults[self.name][key] = fault
        found.checked.append(f"{self.described(len(records))}, computed again from nothing")

    def _replacement(self, stored: Columns, machine: Machine) -> Recomputation[R] | None:
        """The work that a faulty record still names. Whatever that is, its result is true."""
        if self.table.recompute is not None:
            with suppress(DamageError, InputError):
                recomputation = self.table.recompute(self.table.unchecked(stored))
                limits.check_memory(machine, recomputation.cost.memory, "It")
                return recomputation
        return None

    def repair(
        self, writer: Writer, found: Findings, machine: Machine, workers: "Workers"
    ) -> list[str]:
        faults = found.faults[self.name]
        if not faults:
            return []
        faulty = [stored for stored in self.table.stored(writer) if self._key(stored) in faults]
        replacements = [self._replacement(stored, machine) for stored in faulty]
        fresh = self._computed(list(filter(None, replacements)), machine, workers)
        sound = self._sound(writer, found)
        # A damaged key may match no query, so the whole table is written again.
        with writer.transaction():
            writer.delete(self.name)
            self.table.add(writer, [*sound, *fresh])
        done = []
        if fresh:
            done.append(f"recomputed {self.described(len(fresh))}")
        if len(fresh) < len(faulty):
            done.append(f"dropped {self.described(len(faulty) - len(fresh))}")
        return done

    def salvage(self, readable: Readable, writer: Writer) -> None:
        if writer.has_table("record_tables") and self.name in copying.table_names(readable):
            self.table.create(writer)
            copying.from_both_ends(readable, writer, self.name, len(self.table.key))

    def compare(self, ours: Catalog, theirs: Catalog) -> None:
        for p in self.table.primes(theirs):
            self.table.require_free_name(ours)
            for new in self.table.records(theirs, p):
                old = self.table.get(ours, *self.table.key_of(new))
                if old is not None:
                    self.table.combine(old, new)

    def absorb(self, writer: Writer, source: Catalog) -> int:
        gained = 0
        for p in self.table.primes(source):
            records = self.table.records(source, p)
            if self.table.is_spare is not None:
                records = [each for each in records if not self.table.is_spare(writer, each)]
            gained += self.table.add(writer, records)
        return gained

    def collect(self, writer: Writer) -> int:
        return self.table.drop_spare(writer)
