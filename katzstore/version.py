"""The program version, which the catalog records beside every result."""

__version__ = "3.0.0"
