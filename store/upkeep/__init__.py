"""`status`, `verify`, `pack`, `merge` and `gc`, which treat every kind of result alike."""
