"""What a kind of stored result says of itself. The commands that keep a store go by this alone."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol

from katzstore.store.check.findings import Findings
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.writer import Writer
from katzstore.store.plan.machine import Machine

if TYPE_CHECKING:
    from katzstore.store.run.workers import Workers

#: The records that a query can still get from a broken catalog, given the query's parameters.
Readable = Callable[..., Iterable[Any]]


class ResultKind(Protocol):
    """A kind whose results are small records needs no class of its own: see `Records`."""

    @property
    def name(self) -> str:
        """Its key in what `status` gives."""

    @property
    def record_tables(self) -> tuple[str, ...]:
        """Its tables beyond those that every catalog has."""

    def primes(self, catalog: Catalog) -> list[int]:
        """Those that it has anything for."""

    def count(self, catalog: Catalog, p: int) -> int:
        """How many results a prime has."""

    def described(self, count: int) -> str:
        """So many results, in words."""

    def audit(self, catalog: Catalog, found: Findings) -> None:
        """Check the checksum of each record, and the records against each other."""

    def deepen(
        self, catalog: Catalog, found: Findings, machine: Machine, workers: "Workers"
    ) -> None:
        """Check the mathematics of what the audit found sound."""

    def repair(
        self, writer: Writer, found: Findings, machine: Machine, workers: "Workers"
    ) -> list[str]:
        """Compute again, or else drop, what was found wrong, and list what was done."""

    def salvage(self, readable: Readable, writer: Writer) -> None:
        """Copy its records from a broken catalog to a new one, unchecked."""

    def compare(self, ours: Catalog, theirs: Catalog) -> None:
        """Raise what `absorb` would, such as ConflictError, and write nothing."""

    def absorb(self, writer: Writer, source: Catalog) -> int:
        """Add what an audited catalog knows, and count the results that are new or better."""

    def collect(self, writer: Writer) -> int:
        """Remove the records that nothing needs, and count them."""
