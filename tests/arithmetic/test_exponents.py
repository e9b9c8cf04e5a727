from math import factorial, prod
from random import Random

import pytest

from katzstore.arithmetic.exponents import binomials, logarithm


@pytest.mark.parametrize("p", [2, 3, 5, 13])
@pytest.mark.parametrize("digits", [1, 2, 9])
def test_binomials_and_logarithms(p, digits):
    random, modulus = Random(p), p**digits
    for s in (0, 3, -1, random.getrandbits(90), -random.getrandbits(90)):
        exact = [prod(range(s - j + 1, s + 1)) // factorial(j) for j in range(30)]
        assert binomials(p, s, 30, digits) == [c % modulus for c in exact]
        base = 5 if p == 2 else 1 + p
        assert logarithm(p, base, -pow(base, s, p**50), digits) == s % modulus
