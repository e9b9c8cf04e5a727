"""One module for each command, named after it.

They may import `options` and `display`, and not each other.
"""
