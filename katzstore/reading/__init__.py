"""A user's power series, as text or as an object, read rightly or refused.

It may import `arithmetic`.
"""
