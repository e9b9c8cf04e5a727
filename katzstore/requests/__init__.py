"""What each command is asked, as a frozen dataclass that `checked…` makes from a caller's values.

The command line passes its text on as it was typed, so it shares these checks with the API.
Whatever is handed a request checks nothing again.
"""
