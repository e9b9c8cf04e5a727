"""The matrix of U_p in Katz's basis: at an integer weight, and twisted by the Eisenstein family."""
