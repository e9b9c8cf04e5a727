"""`pack`, `merge` and `gc`.

It may import `disk` and `check`.
"""
