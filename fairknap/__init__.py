"""The executable referee of time fairness in the online knapsack problem.

The public interface is listed in `__init__.pyi`. Each name is loaded when it is first used.
"""

import os
import sys

# `python -m fairknap` puts the working folder first on the path, and comes here before __main__.
# Take it off before anything is imported: a user's random.py is not the one we mean.
if (
    sys.argv[:1] == ["-m"]
    and sys.orig_argv[-len(sys.argv)] in ("fairknap", "-mfairknap")
    and not sys.flags.safe_path
    and sys.path[0] != os.path.dirname(os.path.dirname(__file__))
):
    del sys.path[0]

import lazy_loader

from fairknap.shadowing import share_names

__version__ = "0.1.0"

share_names()
__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
