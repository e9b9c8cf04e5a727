"""Which lines of a text are data, and which are the words around it."""
