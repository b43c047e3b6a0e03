"""The textbook ZCL curve. Theorem: ratio ln(U/L)+1 as weights vanish."""

import math


def price(z, lower, upper):
    return max(lower, lower * math.exp((1 + math.log(upper / lower)) * z - 1))
