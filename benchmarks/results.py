"""Refine the store as far as the tables of docs/results.md go, and rewrite their lines from it.

The store is $KATZSTORE_DIR, else ./katz.store. Every line must agree with a second computation in
confirmations.csv, which confirm.py writes.
"""

import argparse
import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from confirm import CONFIRMATIONS

from katzstore import Store
from katzstore.requests import selections

PAGE = Path(__file__).parent.parent / "docs" / "results.md"
#: Each table's primes, and the periods of p(p+1) rows that it takes for a prime.
TABLES: list[tuple[str, Callable[[int], int]]] = [
    ("5..199,251,307", lambda p: 1),
    ("5..43", lambda p: 4),
    ("5..23", lambda p: p + 1),
]
HEADING = [
    "p",
    "i ≤",
    "d′",
    "d′ = d_p",
    "rows that attain d_p",
    "entries",
    "fingerprint",
    "confirmed by",
]
# A longer list of rows in equal steps is shown with dots.
MOST_ROWS_LISTED = 4


def listed(rows: list[int]) -> str:
    if len(rows) > MOST_ROWS_LISTED and rows == list(range(rows[0], rows[-1] + 1, rows[0])):
        return f"{rows[0]}, {rows[1]}, …, {rows[-1]}"
    return ", ".join(map(str, rows)) or "none"


def computed_cells(store: Store, p: int, last: int) -> list[str]:
    """All of a line but its last cell."""
    assert store.refine(p, last, until_conclusive=True).conclusive
    minimum = store.min_ratio(p, last)
    assert minimum.certified
    # The conjectured rate is attained where ν + j is d_p·i, which is an integer in few rows.
    step = minimum.conjectured.denominator
    entries = store.entries(p, range(step, last + 1, step))
    exact = (entry for entry in entries if entry.valuation is not None)
    rows = {e.i for e in exact if e.valuation + e.j == minimum.conjectured * e.i}
    digest = store.fingerprint(p, last)
    return [
        str(p),
        str(last),
        str(minimum.min_ratio),
        "yes" if minimum.min_ratio == minimum.conjectured else "**NO**",
        listed(sorted(rows)),
        f"{digest.entries:,}",
        f"`{digest.fingerprint}`",
    ]


def confirmed_by(p: int, last: int, fingerprint: str) -> str:
    with CONFIRMATIONS.open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    others = [row for row in rows if (row["p"], row["i_max"]) == (str(p), str(last))]
    if not others:
        raise SystemExit(f"p = {p}, i ≤ {last} has no second computation. Run confirm.py.")
    if any(row["fingerprint"] != fingerprint for row in others):
        raise SystemExit(f"p = {p}, i ≤ {last} DISAGREES with a second computation.")
    return ", ".join(row["by"] for row in others)


def line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


def tables(store: Store, page: str, *, only_new: bool) -> Iterator[str]:
    published = [text.split(" | ") for text in re.findall(r"(?m)^\| (\d+ \|.*) \|$", page)]
    kept = {(int(cells[0]), int(cells[1])): cells[:-1] for cells in published if only_new}
    for primes, periods in TABLES:
        lines = [line(HEADING), line(["---"] * len(HEADING))]
        for p in selections.primes(primes).listed():
            last = periods(p) * p * (p + 1)
            cells = kept.get((p, last)) or computed_cells(store, p, last)
            lines.append(line([*cells, confirmed_by(p, last, cells[-1].strip("`"))]))
        yield "".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--new", action="store_true", help="compute only lines that the page lacks")
    page = PAGE.read_text("utf-8")
    made = tables(Store(progress=True), page, only_new=parser.parse_args().new)
    PAGE.write_text(re.sub(r"(?m)^\| p \|.*\n(\|.*\n)+", lambda _: next(made), page), "utf-8")


if __name__ == "__main__":
    main()
