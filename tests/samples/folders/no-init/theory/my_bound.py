import math


def ratio(lower, upper):
    return 2 + 2 * math.log(upper / lower)
