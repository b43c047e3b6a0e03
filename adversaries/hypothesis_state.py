"""Running Hypothesis so that one seed gives the same examples in any process."""

import secrets
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from hypothesis.configuration import set_hypothesis_home_dir, storage_directory
from hypothesis.internal.conjecture import providers

_LOCK = threading.RLock()


@contextmanager
def isolated_hypothesis() -> Iterator[None]:
    """Run a search without the process's state in Hypothesis, and put that back afterwards."""
    with _LOCK, ExitStack() as undo:
        # Its caches would go in the working folder. This one is created only if it is needed.
        home: Any = storage_directory(intent_to_write=False)
        folder = Path(tempfile.gettempdir(), f"fairknap-{secrets.token_hex(8)}")
        undo.callback(shutil.rmtree, folder, ignore_errors=True)
        undo.callback(set_hypothesis_home_dir, getattr(home, "path", home))
        set_hypothesis_home_dir(folder)
        # It also draws the numbers written in whichever local modules are loaded, so one seed would
        # give other examples in another process. No setting turns that off.
        hidden = vars(providers)
        if {"_get_local_constants", "Constants", "CONSTANTS_CACHE"} <= hidden.keys():
            forget = hidden["CONSTANTS_CACHE"].cache.clear
            undo.callback(forget)
            undo.callback(hidden.update, _get_local_constants=hidden["_get_local_constants"])
            hidden["_get_local_constants"] = hidden["Constants"]
            forget()
        yield
