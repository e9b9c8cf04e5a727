"""One module for each command, named after it.

They may import `options` and `display`, and not each other.
"""

#: In the order of `--help`.
NAMES = (
    "refine",
    "slopes",
    "hecke-series",
    "fredholm",
    "eigenforms",
    "query",
    "status",
    "plot",
    "reproduce",
    "compute",
    "expand",
    "family",
    "verify",
    "pack",
    "merge",
    "gc",
)
