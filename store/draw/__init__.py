"""Pictures of valuations and slopes, for `commands/plot.py`. Import `figures` before the others."""
