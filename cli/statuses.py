"""The exit statuses, other than 0."""

FAILED = 1
BAD_INPUT = 2
#: A budget ran out before the request was conclusive.
OUT_OF_BUDGET = 3
#: As a shell reports Ctrl-C: 128 + SIGINT.
INTERRUPTED = 130
