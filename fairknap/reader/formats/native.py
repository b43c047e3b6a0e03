"""Readers in compiled code, run in a process of their own under limits on memory and time.

They believe the sizes that a file states, and a damaged file can crash them. The process runs
this file as a script, so it imports nothing of the package, and it serves one file after another.
"""

import atexit
import io
import os
import pickle
import subprocess
import sys
import threading
import warnings
from contextlib import suppress
from typing import Any

# Each reader may take this much, and more in proportion to what the file holds unpacked.
SPARE_BYTES, BYTES_PER_BYTE = 256 << 20, 4
SECONDS, BYTES_PER_SECOND = 30, 4 << 20


class NativeReaderFailed(Exception):
    """A reader refused a file, crashed on it or passed a limit. The message says which."""


def _matlab(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    with warnings.catch_warnings():
        # SciPy only warns of a variable that it drops, or overwrites with one of the same name.
        warnings.filterwarnings("error", "Unreadable variable|Duplicate variable")
        loaded = loadmat(io.BytesIO(content), simplify_cells=True)
    return {name: entry for name, entry in loaded.items() if not name.startswith("__")}


def _xls(content: bytes) -> list[tuple[str, bool, list[list[tuple[int, Any]]]]]:
    """Return each sheet's name, whether it is visible, and each row's filled cells by column."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            # The library gives rows from the sheet's first, but columns from the first in use.
            rows = [
                [(column, entry) for column, entry in enumerate(row, start[1]) if entry != ""]
                for start in filter(None, [sheet.start])
                for row in sheet.iter_rows()
            ]
            sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, rows))
    return sheets


_READERS = {"scipy.io": _matlab, "python_calamine": _xls}


def _cap_memory(extra: int | None) -> None:
    """Let this process grow by `extra` bytes, or freely for None. Only Linux enforces it."""
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        cap = hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        with suppress(OSError, ValueError), open("/proc/self/statm") as status:
            if extra is not None:
                cap = int(status.read().split()[0]) * resource.getpagesize() + extra
            resource.setrlimit(resource.RLIMIT_AS, (cap, hard))


def _serve() -> None:
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        library, content, memory = pickle.load(sys.stdin.buffer)
        try:
            __import__(library)
            _cap_memory(memory)
            reply = pickle.dumps((None, _READERS[library](content)))
        except MemoryError:
            reply = pickle.dumps((f"it asks for more than {memory >> 20} MiB of memory", None))
        except BaseException as error:  # A panic in Rust is no Exception.
            reply = pickle.dumps((" ".join(str(error).split())[:200] or repr(error), None))
        _cap_memory(None)
        sys.stdout.buffer.write(reply)
        sys.stdout.buffer.flush()
        del content, reply


_lock = threading.Lock()
# By the id of the process that started it, since a forked copy must not share its pipes.
_servers: dict[int, subprocess.Popen[bytes]] = {}


@atexit.register
def _stop() -> None:
    if server := _servers.pop(os.getpid(), None):
        server.kill()
        with suppress(OSError), server:
            pass


def _server() -> subprocess.Popen[bytes]:
    if os.getpid() not in _servers or _servers[os.getpid()].poll() is not None:
        _stop()
        _servers[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    return _servers[os.getpid()]


def read_in_subprocess(library: str, content: bytes, unpacked: int) -> Any:
    """Return what scipy.io makes of a MATLAB file, or python_calamine of an xls workbook."""
    seconds = SECONDS + unpacked // BYTES_PER_SECOND
    with _lock:
        server, late = _server(), threading.Event()
        assert server.stdin
        assert server.stdout

        def expire() -> None:
            late.set()
            server.kill()

        timer = threading.Timer(seconds, expire)
        timer.start()
        try:
            pickle.dump((library, content, SPARE_BYTES + BYTES_PER_BYTE * unpacked), server.stdin)
            server.stdin.flush()
            problem, result = pickle.load(server.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _stop()
            problem = (
                f"its reader had not finished after {seconds} seconds"
                if late.is_set()
                else "its reader crashed, so it is damaged or asks for too much memory"
            )
        except BaseException:
            _stop()
            raise
        finally:
            timer.cancel()
    if problem:
        raise NativeReaderFailed(problem)
    return result


if __name__ == "__main__":
    _serve()
