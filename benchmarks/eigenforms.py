"""The speed target of `eigenforms`, against `hecke-series`, as whole processes on empty stores.

The machine must be otherwise idle. It exits with 1 if the target is missed.
"""

import json
import sys

from measure import typical
from slopes import MOST_BYTES, REPEATS, katzstore

FORMS = "eigenforms --p 5 --weight 0 --count 10 --precision 50 --terms 1000"
SERIES = "hecke-series --p 5 --weight 0 --precision 100"
GREATEST_RATIO = 10


def have_the_trace(records: list[dict], series: dict) -> bool:
    """Whether the eigenvalues sum to −a_1, modulo 5 to the last slope."""
    total = sum(int(record["eigenvalue"]) for record in records) + int(series["coefficients"][1])
    return total % 5 ** int(records[-1]["slope"]) == 0


def main() -> None:
    pairs = [(katzstore(FORMS, jobs=1), katzstore(SERIES, jobs=1)) for _ in range(REPEATS)]
    forms, series = zip(*pairs, strict=True)
    records = json.loads(forms[0].output)
    ratio = typical(forms) / typical(series)
    memory = max(run.total for run in forms)
    checks = {
        "forms are missing": [len(r["coefficients"] or ()) for r in records] == [0] + [1000] * 9,
        "other values": have_the_trace(records, *json.loads(series[0].output)),
        "too slow": ratio <= GREATEST_RATIO,
        "too much memory": memory < MOST_BYTES,
    }
    faults = [fault for fault, holds in checks.items() if not holds]
    print(
        f"| `{FORMS}` | ≤ {GREATEST_RATIO} times as long as `{SERIES}` | {ratio:.3g} times "
        f"({typical(forms):.2f} s against {typical(series):.2f} s) | {memory // 10**6} MB | "
        f"{', '.join(faults) or 'met'} |"
    )
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
