"""A reader for each format of data: a series, a list, a table or a JSON record."""
