"""A process that imports the ledger once, and then forks to run each check with a fault planted.

It reads one JSON request from each line: a file, its faulty source, a check's name and a seed. It
answers with one line: the check's `holds` and `summary`, or null and the traceback of a crash.
"""

import gc
import json
import os
import sys
import traceback
from importlib import import_module
from importlib.machinery import SourceFileLoader

CODE_BY_PATH = {}
read_code = SourceFileLoader.get_code


def remembered_code(loader, name):
    if loader.path not in CODE_BY_PATH:
        CODE_BY_PATH[loader.path] = read_code(loader, name)
    return CODE_BY_PATH[loader.path]


def run_check(file, source, check, seed):
    """Import the packages again with this source for the file, and run the check."""
    path = os.path.abspath(file)
    CODE_BY_PATH[path] = compile(source, path, "exec")
    stale = {"fairknap", "adversaries", "algorithms"}
    # The theory is slow to import, and it imports none of the others.
    if file.startswith("theory/"):
        stale.add("theory")
    for name in [name for name in sys.modules if name.partition(".")[0] in stale]:
        del sys.modules[name]

    from fairknap.ledger.claim import Effort
    from fairknap.ledger.verifier import CHECKS, EXAMPLES

    # Shrinking starts only once a fault is caught, so it is left out.
    finding = CHECKS[check].run(Effort(seed, EXAMPLES["quick"], shrink=False))
    return finding.holds, finding.summary


def serve():
    SourceFileLoader.get_code = remembered_code
    import_module("fairknap.ledger.verifier")
    gc.freeze()
    gc.set_threshold(50_000)
    for request in sys.stdin:
        if os.fork() == 0:
            try:
                answer = run_check(**json.loads(request))
            except BaseException:
                answer = None, traceback.format_exc()
            print(json.dumps(answer), flush=True)
            os._exit(0)
        if status := os.wait()[1]:
            print(json.dumps([None, f"the process died with status {status}"]), flush=True)


if __name__ == "__main__":
    serve()
