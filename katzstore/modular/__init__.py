"""Level-one modular forms: the splitting, the q-expansions, and the constants of the conjecture.

It may import `arithmetic`.
"""
