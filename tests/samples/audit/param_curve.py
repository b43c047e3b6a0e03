import math


def price(z, lower, upper, alpha=0.5):
    r = math.log(upper / lower)
    return lower if z <= alpha else lower * math.exp(r * (z - alpha) / (1 - alpha))
