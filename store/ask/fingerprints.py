"""`fingerprint`: a short digest of a prime's valuations, by which two tables can be compared."""

import hashlib
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import SupportsIndex

from katzstore import arguments
from katzstore.errors import InputError
from katzstore.modular.splitting import is_empty, part_of
from katzstore.notebook import Tabular
from katzstore.store.disk.catalog import Catalog
from katzstore.store.disk.opening import reading


@dataclass(frozen=True)
class Fingerprint(Tabular):
    """The first 16 digits of the SHA-256 of a line "i,j,ν" for each entry, in order.

    The entries are 1 ≤ j ≤ ⌈i/(p+1)⌉ in the rows 1 ≤ i ≤ i_max whose B_i is not empty.
    """

    p: int
    i_max: int
    entries: int
    fingerprint: str


def fingerprint(path: Path, p: SupportsIndex, i_max: SupportsIndex | None) -> Fingerprint:
    """Up to row p(p+1), unless another is named, so that it compares with the published one."""
    prime = arguments.prime(p)
    last = prime * (prime + 1) if i_max is None else arguments.row(i_max, "i_max")
    with reading(path, snapshot=True) as view:
        return _of(view.catalog, prime, last)


def _of(catalog: Catalog, p: int, last: int) -> Fingerprint:
    """It depends on the valuations alone, so all of them must be exact."""
    digest, entries = hashlib.sha256(), 0
    for i in range(1, last + 1):
        if not is_empty(p, i):
            values = catalog.row(p, i).valuations[: part_of(p, i)]
            if len(values) < part_of(p, i) or None in values:
                raise InputError(
                    f"Row {i} for p = {p} is not settled, so there is no fingerprint up to row "
                    f"{last}. Run `katzstore refine --p {p} --i-max {last} --until-conclusive`."
                )
            digest.update("".join(map(f"{i},{{}},{{}}\n".format, count(1), values)).encode())
            entries += len(values)
    return Fingerprint(p, last, entries, digest.hexdigest()[:16])
