"""`python -m katzstore`, for where the `katzstore` script is not on the path."""

from importlib import import_module

if __name__ == "__main__":
    import_module("katzstore.cli").main()
