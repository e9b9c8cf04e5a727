"""A caller's lists, ranges, sizes and durations, read from Python's values or from text.

The command line passes its text on as it was typed, so it shares these checks with the API.
"""
