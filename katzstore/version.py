"""The program version, which the catalog records beside every result."""

__version__ = "2.0.0"
