"""The program version, which the catalog records beside every result."""

__version__ = "4.0.0"
