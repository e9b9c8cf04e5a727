"""How results and progress look: tables, sentences, bars and figures.

It may import the store and the mathematics, and no command.
"""
