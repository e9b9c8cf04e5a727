"""Former names."""

from katzstore.hecke.bounds import family_reach as family_reach
