"""The kinds of stored result, and their checks: checksums, the mathematics, and repair."""
