"""What runs: instances, policies, simulators and the offline optimum.

The public names of this package are exported by `fairknap`.
"""

__all__: list[str] = []
