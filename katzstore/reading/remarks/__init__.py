"""What the words around the data say of its modulus, its index and its columns."""
