"""Brings the public names of `algorithms` and `adversaries` into this package.

`lazy_loader` reaches only modules inside this package. `__init__.pyi` picks the names.
"""
# ruff: noqa: F403

from adversaries.families import *
from algorithms.errors import *
from algorithms.instance import *
from algorithms.la_ect_jump import *
from algorithms.optimum import *
from algorithms.policies import *
from algorithms.prediction import *
from algorithms.randomized import *
from algorithms.table import *
from algorithms.trader import *
