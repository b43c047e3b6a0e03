"""The executable referee of time fairness in the online knapsack problem.

The public interface is listed in `__init__.pyi`. Each name is loaded when it is first used.
"""

import os
import sys

_HERE = os.path.dirname(os.path.realpath(__file__))
_PROGRAM = "".join(sys.argv[:1])
if os.path.isfile(_PROGRAM):
    _PROGRAM = os.path.realpath(_PROGRAM)
_AS_MODULE = sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)] in ("fairknap", "-mfairknap")

# `python -m fairknap` puts the working folder first on the path, and comes here before __main__.
# Take it off before anything is imported: a user's random.py is not the one we mean.
if _AS_MODULE and not sys.flags.safe_path and sys.path[0] != os.path.dirname(_HERE):
    del sys.path[0]

import lazy_loader  # noqa: E402

from fairknap.namespaces import reserve_package_names, share_package_names  # noqa: E402

__version__ = "0.1.0"

# The command's workers inherit its sys.argv, so this holds in them too.
_IS_THE_COMMAND = (
    _AS_MODULE
    or os.path.join(_HERE, "__main__.py") == _PROGRAM
    or os.path.basename(_PROGRAM) in ("fairknap", "fairknap.exe")
)
if _IS_THE_COMMAND:
    reserve_package_names()
else:
    share_package_names()

__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
