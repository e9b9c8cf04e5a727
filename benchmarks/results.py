"""Refine the store to i = p(p+1) for each prime from 5 to 61, and 97, and rewrite the table in
docs/results.md from it. The store is $KATZSTORE_DIR, else ./katz.store.
"""

import re
import sys
from pathlib import Path

from katzstore.store import Store

PRIMES = (5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 97)
PAGE = Path(__file__).parent.parent / "docs" / "results.md"
HEADING = "| p | i ≤ | d′ | first at (i, j) | certified | d_p | d′ = d_p |\n" + "| --- " * 7 + "|\n"


def line(store: Store, p: int) -> str:
    store.refine(p, p * (p + 1), until_conclusive=True)
    found = store.min_ratio(p, p * (p + 1))
    equal = "yes" if found.min_ratio == found.conjectured else "**NO**"
    return (
        f"| {p} | {found.i_max} | {found.min_ratio} | ({found.i}, {found.j}) | "
        f"{'yes' if found.certified else '**NO**'} | {found.conjectured} | {equal} |\n"
    )


def main() -> None:
    store = Store(progress=lambda progress: print(progress.message, file=sys.stderr))
    table = HEADING + "".join(line(store, p) for p in PRIMES)
    PAGE.write_text(re.sub(r"(?m)(^\|.*\n)+", table, PAGE.read_text("utf-8"), count=1), "utf-8")


if __name__ == "__main__":
    main()
