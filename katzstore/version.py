"""The program version, which the catalog records beside every result."""

__version__ = "1.0.0"
