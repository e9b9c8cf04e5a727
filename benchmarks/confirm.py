"""Note in confirmations.csv the fingerprints that a second computation gives.

It is PARI/GP's, by literal.gp, or that of a store which release 1 wrote.
"""

import argparse
import csv
import hashlib
import json
import subprocess
from pathlib import Path

from results import CONFIRMATIONS

from katzstore.cli.ranges import prime_list
from katzstore.store import Store


def by_gp(p: int, last: int) -> str:
    width = -(-last // (p + 1))
    weights = width + 8 + width // (p - 2)
    program = (
        f"T = valuations({p}, {last}, paperweights({p}, {weights}), {width}); "
        f"print(vector({last}, i, T[i, 1..ceil(i/{p + 1})]))"
    )
    command = ["gp", "-q", "-f", "-s", "2G", Path(__file__).with_name("literal.gp")]
    rows = json.loads(subprocess.check_output(command, input=program + "\n", text=True))
    assert not any(-1 in row for row in rows), "PARI/GP needs more weights"
    entries = ((i, j, nu) for i, row in enumerate(rows, 1) for j, nu in enumerate(row, 1))
    text = "".join(f"{i},{j},{nu}\n" for i, j, nu in entries if nu >= 0)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def by_release_1(store: Store, p: int, last: int) -> str:
    assert all(entry.version in (None, "1.0.0") for entry in store.entries(p))
    return store.fingerprint(p, last).fingerprint


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("primes", help="as 5,7 or 5..61")
    parser.add_argument("--times", type=int, default=1, help="go to this many times p(p+1) rows")
    parser.add_argument("--store", type=Store, help="a store of release 1, in place of PARI/GP")
    options = parser.parse_args()
    with CONFIRMATIONS.open() as stream:
        heading, *rows = csv.reader(stream)
    for p in prime_list([options.primes]):
        last, store = options.times * p * (p + 1), options.store
        digest = by_release_1(store, p, last) if store else by_gp(p, last)
        rows.append([str(p), str(last), "release 1" if store else "PARI/GP", digest])
    rows = sorted(set(map(tuple, rows)), key=lambda row: (int(row[0]), int(row[1]), row[2]))
    CONFIRMATIONS.write_text("".join(",".join(row) + "\n" for row in [heading, *rows]))


if __name__ == "__main__":
    main()
