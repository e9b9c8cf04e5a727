"""Plain lines from a text, and which of them are data and which are words."""
