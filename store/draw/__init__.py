"""Pictures of valuations and slopes, for `commands/plot.py`. Import `sheet` before the others."""
