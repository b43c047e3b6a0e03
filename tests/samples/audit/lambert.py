"""scipy's lambertw returns a complex number with a zero imaginary part."""

import numpy as np
from scipy.special import lambertw


def price(z, lower, upper):
    return lower if z <= 0.5 else upper * np.exp(2 * lambertw(upper / lower) * (z - 1))
