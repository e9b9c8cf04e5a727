"""Refine the store as far as the two tables of docs/results.md go, and rewrite them from it.

The store is $KATZSTORE_DIR, else ./katz.store. A line counts as confirmed if confirmations.csv,
which confirm.py writes, has its fingerprint.
"""

import csv
import re
from pathlib import Path

from katzstore.cli.ranges import prime_list
from katzstore.store import Store
from katzstore.store.disk.opening import reading

PAGE = Path(__file__).parent.parent / "docs" / "results.md"
CONFIRMATIONS = Path(__file__).with_name("confirmations.csv")
#: Each table's primes, and how many times p(p+1) rows it takes.
TABLES = [("5..199", 1), ("5..43", 4)]
HEADING = (
    "| p | i ≤ | d′ | d′ = d_p | rows that attain d_p | entries | fingerprint | confirmed by |\n"
)


def line(store: Store, p: int, last: int, confirmed: list[dict[str, str]]) -> str:
    assert store.refine(p, last, until_conclusive=True).conclusive
    found, digest = store.min_ratio(p, last), store.fingerprint(p, last)
    assert found.certified
    with reading(store.path) as view:
        summaries = view.catalog.summaries(p, range(last + 1))
    rows = ", ".join(str(i) for i, s in summaries.items() if s.least == found.conjectured * i)
    equal = "yes" if found.min_ratio == found.conjectured else "**NO**"
    others = [row for row in confirmed if (row["p"], row["i_max"]) == (str(p), str(last))]
    assert all(row["fingerprint"] == digest.fingerprint for row in others), f"p = {p} DISAGREES"
    cells = p, last, found.min_ratio, equal, rows, f"{digest.entries:,}", f"`{digest.fingerprint}`"
    return f"| {' | '.join(map(str, cells))} | {', '.join(row['by'] for row in others) or '–'} |\n"


def main() -> None:
    store, confirmed = Store(progress=True), list(csv.DictReader(CONFIRMATIONS.open()))
    tables = (
        HEADING
        + "| --- " * 8
        + "|\n"
        + "".join(line(store, p, times * p * (p + 1), confirmed) for p in prime_list([primes]))
        for primes, times in TABLES
    )
    text = re.sub(r"(?m)^\| p \|.*\n(\|.*\n)+", lambda _: next(tables), PAGE.read_text("utf-8"))
    PAGE.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
