"""Where a user's code runs: a file in a process of its own, and an object in this process."""

import os
import pickle
import queue
import random
import subprocess
import sys
import tempfile
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from contextvars import ContextVar
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from algorithms.errors import InputError, Unfinished, stopped_from_outside
from algorithms.user import harness
from algorithms.user.harness import IMPORT_PATIENCE, REQUIRED, Harness, Misbehaved, signature_hint

PATIENCE = 5.0
"""The seconds that one call may take, unless told otherwise."""
_START_UP = 120.0
_GENERATORS_SAVED = ContextVar("generators_saved", default=False)


class CodeError(InputError):
    """A user's code raised, hung, or gave something that is no answer."""


@contextmanager
def global_generators_restored() -> Iterator[None]:
    """Put the global random generators back after the block, since each run of a box seeds them.

    Copying their state costs more than a short run, so only the outermost such block does it.
    """
    if _GENERATORS_SAVED.get():
        yield
        return
    plain, legacy, token = random.getstate(), np.random.get_state(), _GENERATORS_SAVED.set(True)
    try:
        yield
    finally:
        _GENERATORS_SAVED.reset(token)
        random.setstate(plain)
        np.random.set_state(legacy)


class Names(NamedTuple):
    """The names in a user's code, as far as they show without running it."""

    positional: tuple[str, ...]
    """What it calls the arguments that all code of its form is given."""
    unused: set[str]
    """The parameters that it never reads. "**" stands for its `**keywords`."""
    looked_up: set[str]
    """The keys and attributes that it mentions, and its helpers' parameters."""
    numbers: list[tuple[str, str, float]]
    """The kind, the name and the value of each number that it reads besides its arguments."""


class Code(ABC):
    """A user's function or class, ready to be called. `form` is "curve", "policy" or "batch"."""

    label: str
    form: str
    accepts: Mapping[str, Any]
    """The keywords that it names, each with its default or with `REQUIRED`."""
    accepts_any: bool
    """Whether it has a `**keywords`."""
    keywords: Mapping[str, Any] = {}
    """The keywords that it is given in each call."""
    _printed: str | None = None

    @property
    def printed(self) -> str | None:
        """Return the first thing that the code printed, and on which input."""
        return self._printed

    @property
    def told(self) -> dict[str, Any]:
        """Return the keywords as the code receives them, with floats for fractions."""
        return {k: float(v) if isinstance(v, Fraction) else v for k, v in self.keywords.items()}

    @cached_property
    def names(self) -> Names:
        return Names(*self.call(str, "names"))

    def changed_state(self) -> list[str]:
        """Return the names of the globals, attributes and containers that it has changed."""
        changed: list[str] = self.call(str, "changed")
        return changed

    def takes(self, keyword: str) -> bool:
        """Return whether the code can be given this keyword."""
        return self.accepts_any or keyword in self.accepts

    def with_keywords(self, keywords: Mapping[str, Any]) -> "Code":
        """Return the same code in the same process, with these keywords on top of its own."""
        return _WithKeywords(self, keywords)

    def _bind(self, keywords: Mapping[str, Any]) -> None:
        if unknown := [name for name in keywords if not self.takes(name)]:
            known = f"it takes {', '.join(self.accepts) or 'none'}"
            raise InputError(f"{self.label} has no parameter {unknown[0][:40]!r}; {known}")
        self.keywords = dict(keywords)

    def check_complete(self) -> None:
        """Refuse code that lacks a keyword for which it has no default."""
        for name, default in self.accepts.items():
            if default is REQUIRED and name not in self.keywords:
                raise CodeError(
                    f"{self.label} needs a value for {name}: give --set {name}=VALUE. "
                    f"Otherwise it {signature_hint(self.form)}"
                )

    def call(self, describe_input: Callable[[], str], *request: Any) -> Any:
        """Call the named method of the `Harness`. `describe_input` ends an error's message."""
        if request[0] not in ("load", "adopt", "names", "changed"):
            self.check_complete()
            request = ("using", self.told, *request)
        try:
            return self._send(describe_input, request)
        except Misbehaved as error:
            raise CodeError(f"{self.label} {error}{describe_input()}") from error.__cause__

    @abstractmethod
    def _send(self, describe_input: Callable[[], str], request: tuple[Any, ...]) -> Any: ...

    @abstractmethod
    def fresh(self) -> AbstractContextManager["Code"]:
        """Return a block within which the code is as it was before its first call."""

    @abstractmethod
    def close(self) -> None: ...


class _WithKeywords(Code):
    """Code that is loaded already, with other keywords. Closing either closes both."""

    def __init__(self, code: Code, keywords: Mapping[str, Any]) -> None:
        self._base: Code = code._base if isinstance(code, _WithKeywords) else code
        self.label, self.form = code.label, code.form
        self.accepts, self.accepts_any = code.accepts, code.accepts_any
        self._bind({**code.keywords, **keywords})

    @property
    def printed(self) -> str | None:
        return self._base.printed

    def _send(self, describe_input: Callable[[], str], request: tuple[Any, ...]) -> Any:
        return self._base._send(describe_input, request)

    @contextmanager
    def fresh(self) -> Iterator[Code]:
        with self._base.fresh() as code:
            yield code.with_keywords(self.keywords)

    def close(self) -> None:
        self._base.close()


class Local(Code):
    """A Python object, called in this process, where a debugger can reach it."""

    def __init__(
        self, code: Any, *, batch: bool, patience: float, keywords: Mapping[str, Any] | None = None
    ) -> None:
        named = getattr(code, "func", code)
        self.label = getattr(named, "__name__", type(named).__name__)
        self._harness = Harness(patience)
        self.form, self.accepts, self.accepts_any = self.call(str, "adopt", code, batch)
        self._bind(keywords or {})

    def _send(self, describe_input: Callable[[], str], request: tuple[Any, ...]) -> Any:
        with global_generators_restored():
            return self._harness.call(*request)

    @contextmanager
    def fresh(self) -> Iterator[Code]:
        """Put back what the code has changed. Importing its module again could do anything."""
        undo = self._harness.state.put_back()
        try:
            yield self
        finally:
            undo()

    def close(self) -> None:
        self._harness.state.remember()


class Isolated(Code):
    """A name in a file, run in a child process. However that ends, this process goes on."""

    def __init__(
        self,
        path: Path,
        name: str,
        *,
        batch: bool,
        patience: float,
        keywords: Mapping[str, Any] | None = None,
    ) -> None:
        if not path.is_file():
            raise InputError(f"cannot read {path}: there is no such file")
        self.label, self._patience = f"{path.name}:{name}", patience
        self._anew = partial(Isolated, path.absolute(), name, batch=batch, patience=patience)
        self._output = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (closed by _stop)
        # -P keeps our own folder off its path, and -B leaves no __pycache__ in the user's.
        command = [sys.executable, "-P", "-B", harness.__file__, str(patience)]
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=self._output)
        self._stop = weakref.finalize(self, _stop, self._process, self._output)
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        listening = (self._process.stdout, self._replies)
        threading.Thread(target=_listen, args=listening, daemon=True).start()
        try:
            loaded = self.call(str, "load", str(path.absolute()), name, batch)
            self.form, self.accepts, self.accepts_any = loaded
            self._bind(keywords or {})
        except BaseException:
            self.close()
            raise

    def _send(self, describe_input: Callable[[], str], request: tuple[Any, ...]) -> Any:
        loading = request[0] == "load"
        if loading:
            try:
                self._receive(_START_UP)
            except Misbehaved as error:  # None of the user's code has run yet.
                raise Unfinished(f"the Python started for {self.label} {error}") from None
        if not self._stop.alive:
            raise Misbehaved("has been stopped")
        assert self._process.stdin is not None
        with suppress(OSError):  # If it has died, the listener is about to say so.
            self._process.stdin.write(pickle.dumps(request))
            self._process.stdin.flush()
        result = self._receive(self._patience * (IMPORT_PATIENCE if loading else 1))
        if text := self._take_output():
            when = " while it was loaded" if loading else describe_input()
            self._printed = self._printed or f"{text.splitlines()[0][:80]!r}{when}"
        return result

    def _receive(self, patience: float) -> Any:
        """Return the child's next result, and raise if it fails, hangs or dies first."""
        kind = "alive"
        while kind == "alive":
            try:
                # The harness interrupts a hang itself, and knows more. This is for when it can't.
                kind, result = self._replies.get(timeout=patience + 2)
            except queue.Empty:
                self.close()
                raise Misbehaved(f"gave no answer within {patience:g} s (see --timeout)") from None
        if kind == "ended":
            with suppress(subprocess.TimeoutExpired):
                if cause := stopped_from_outside(self._process.wait(1)):
                    self.close()
                    raise Unfinished(f"the process of {self.label} {cause}")
            last = self._take_output().splitlines()[-1:]
            self.close()
            words = f", after printing {last[0][:200]!r}" if last else ""
            raise Misbehaved(f"ended its process with status {self._process.returncode}{words}")
        if kind == "failed":
            raise Misbehaved(result)
        return result

    def _take_output(self) -> str:
        """Return the start of what was printed since the last call, and drop the rest."""
        if not os.fstat(self._output.fileno()).st_size:
            return ""
        self._output.seek(0)
        text = self._output.read(4096).decode(errors="replace")
        self._output.seek(0)
        self._output.truncate()
        return text.strip()

    def fresh(self) -> AbstractContextManager[Code]:
        """Load the file in a new process."""
        return closing(self._anew(keywords=self.keywords))

    def close(self) -> None:
        self._stop()


def _listen(pipe: IO[bytes], replies: "queue.SimpleQueue[tuple[str, Any]]") -> None:
    """Put each of the child's replies in the queue, and a last one when its pipe closes."""
    with pipe, suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(pipe))
    replies.put(("ended", None))


def _stop(process: "subprocess.Popen[bytes]", output: IO[bytes]) -> None:
    process.kill()
    process.wait()
    output.close()
    if process.stdin:
        with suppress(OSError):
            process.stdin.close()
