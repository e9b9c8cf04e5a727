"""Linear algebra over a discrete valuation ring, modulo a power of its uniformiser π."""
