"""A price curve: the least density that is accepted once a share z of the capacity is used."""


def price(z, lower, upper):
    """Half the knapsack is open to all. Then the price jumps, and climbs to `upper`."""
    if z <= 0.5:
        return lower
    return upper * (upper / lower) ** (z - 1)
