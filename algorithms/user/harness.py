"""Calling users' code, and saying what went wrong when it misbehaves.

Run as a script, this serves one file's code to `algorithms.user.isolation`. It imports nothing of
ours, so that the names `algorithms` and `theory` are left to the user's own files.
"""

import ctypes
import importlib.util
import inspect
import math
import os
import pickle
import random
import reprlib
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cache, partial
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

Offers = Sequence[tuple[float, float, int, int]]
"""Batches as (value, weight, weight in units of 1/scale, count)."""
Answers = bytes | tuple[float, ...]
"""A flag an item or, with fractional decisions, a share an item."""

SIGNATURES = {
    "curve": ("z", "lower", "upper"),
    "policy": ("lower", "upper", "rng"),
    "batch": ("values", "weights", "lower", "upper"),
}
IMPORT_PATIENCE = 4
"""An import may take this many times as long as a call."""
REQUIRED = inspect.Parameter.empty
"""Stands for the default of a keyword that has none."""
ROUNDING = 1e-9
"""A share may be this far outside [0, 1]."""
STREAMED, STREAM = 2**63, 1024
"""Seeding costs more than a short run. From this seed on, so many runs share their generators."""
_STRIDE = 0x5851F42D4C957F2D14057B7EF767814F
_BEATS = 4
_GRAIN = 1074  # Every float is a multiple of 2**-1074.


class Misbehaved(Exception):
    """One line on what the code did, and with which arguments."""


class _Stalled(BaseException):
    """Not an Exception, so that `except Exception` in a loop does not swallow it."""


def form_of(code: Any, batch: bool) -> str:
    """Which of the three forms the code has."""
    kind = getattr(code, "func", code)
    if not callable(code):
        raise Misbehaved(f"is of type {type(code).__name__}, not a function or a class")
    form = "policy" if inspect.isclass(kind) else "batch" if batch else "curve"
    if form == "policy" and batch:
        raise Misbehaved("is a class, and --batch is for a function of the whole sequence")
    if form == "policy" and not hasattr(kind, "offer"):
        raise Misbehaved("is a class with no method offer(self, value, weight, used)")
    return form


def keywords_of(code: Any, form: str) -> tuple[dict[str, Any], bool]:
    """What the code takes besides the usual, with the defaults; and whether it takes any keyword.

    A default that is no number, text or None is given by its repr.
    """
    try:
        signature = inspect.signature(code)
        usual = signature.bind_partial(*SIGNATURES[form]).arguments
    except TypeError:
        raise Misbehaved(must_take(form)) from None
    except ValueError:
        return {}, False  # Compiled code may have no signature to look at.
    rest, named = [p for p in signature.parameters.values() if p.name not in usual], {}
    for each in rest:
        required = each.default is REQUIRED
        if required and (each.kind is each.POSITIONAL_ONLY or each.name in ("upper", "U")):
            raise Misbehaved(must_take(form))
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            default = each.default.item() if isinstance(each.default, np.number) else each.default
            plain = required or type(default) in (bool, int, float, str, type(None))
            named[each.name] = default if plain else _shown(default)
    return named, any(each.kind is each.VAR_KEYWORD for each in rest)


def must_take(form: str) -> str:
    hint = "; a function of the whole sequence needs --batch" * (form == "curve")
    return f"must take ({', '.join(SIGNATURES[form])}){hint}"


def _shown(thing: Any) -> str:
    return " ".join(reprlib.repr(thing).split())


def _flag(answer: Any) -> bool:
    if isinstance(answer, np.ndarray) and answer.ndim == 0:
        answer = answer.item()
    if isinstance(answer, Real | np.bool_) and answer in (0, 1):
        return bool(answer)
    share = isinstance(answer, Real) and answer < 1 and not answer <= 0
    hint = " (a share of an item needs --fractional)" * share
    raise Misbehaved(f"answered {_shown(answer)} instead of True or False{hint}")


class _Books:
    """The exact utilization under fractional decisions."""

    def __init__(self, scale: int) -> None:
        self.filled, self.capacity = 0, scale << _GRAIN

    def take(self, answer: Any, weight: float, units: int) -> float:
        """The share that is packed. One that is cut is rounded up, so that it still fills."""
        if isinstance(answer, np.ndarray) and answer.ndim == 0:
            answer = answer.item()
        number = type(answer) is float or isinstance(answer, Real | Decimal | np.bool_)
        # A difference of utilizations, divided by a small weight, is off by more.
        spare = max(ROUNDING, min(1e-15 / weight, 1e-3))
        if not number or not -spare <= float(answer) <= 1 + spare:
            raise Misbehaved(f"answered {_shown(answer)} instead of a share in [0, 1]")
        share, room = min(float(answer), 1.0), self.capacity - self.filled
        if share <= 0 or not room:
            return 0.0
        top, bottom = share.as_integer_ratio()
        amount = top * units << (_GRAIN + 1 - bottom.bit_length())
        self.filled += min(amount, room)
        if amount > room:
            return min(share, math.nextafter(room / (units << _GRAIN), 1))
        return share


def _raised(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return f"called sys.exit({_shown(error.code)})"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    own = [f for f in frames if f.filename == frames[0].filename]
    place = f" at {Path(own[-1].filename).name}:{own[-1].lineno}" if own else ""
    text = " ".join(str(error).split())[:200]
    return f"raised {type(error).__name__}{f' ({text})' if text else ''}{place}"


def _chance_state(rng: np.random.Generator) -> Any:
    spawned = getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)
    return rng.bit_generator.state, spawned, random.getstate(), pickle.dumps(np.random.get_state())


def _seeded(seed: int) -> np.random.Generator:
    """A whole-sequence function is given no rng, so the two global generators are seeded too."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    return np.random.default_rng(seed)


@cache
def _beside(file: str) -> Any:
    """A module or a package next to this file, under a name that is none of the user's."""
    name = f"_fairknap_{Path(file).parts[0].removesuffix('.py')}"
    spec = importlib.util.spec_from_file_location(name, Path(__file__).parent / file)
    assert spec is not None
    assert spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _by_alarm(work: Callable[[], Any], stalled: Callable[[], bool], seconds: float) -> Any:
    """Do the work, asking every few seconds whether to interrupt it."""

    def look(*_: Any) -> None:
        if stalled():
            raise _Stalled

    started, handler = time.monotonic(), signal.signal(signal.SIGALRM, look)
    left, period = signal.setitimer(signal.ITIMER_REAL, seconds, seconds)
    try:
        return work()
    finally:
        # Hand back the alarm of whoever had one, such as pytest-timeout.
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if handler is None else handler)
        left = left and max(left - (time.monotonic() - started), 1e-3)
        signal.setitimer(signal.ITIMER_REAL, left, period)


def _by_thread(work: Callable[[], Any], stalled: Callable[[], bool], seconds: float) -> Any:
    """The same without an alarm. This interrupts Python code, but not a wait in the system."""
    working, caller = threading.Lock(), ctypes.c_ulong(threading.get_ident())

    def look() -> None:
        while not working.acquire(timeout=seconds):
            if stalled():
                ctypes.pythonapi.PyThreadState_SetAsyncExc(caller, ctypes.py_object(_Stalled))

    watcher = threading.Thread(target=look, daemon=True)
    try:
        with working:
            watcher.start()
            return work()
    finally:
        if watcher.is_alive():
            watcher.join()  # So that a late interruption lands here, and not in the caller.


class Harness:
    """Makes the calls. `at` is the call in progress: a template, then its arguments."""

    def __init__(self, patience: float, beat: Callable[[int], None] = lambda _stalls: None) -> None:
        self.plain: Any = None
        self.code: Any = None
        """The plain code, with the keywords of the call in progress."""
        self.form = ""
        self.at: tuple[Any, ...] = ("while it was loaded",)
        self.patience, self.beat = patience, beat

    def call(self, method: str, *arguments: Any) -> Any:
        patience = self.patience * (IMPORT_PATIENCE if method == "load" else 1)
        try:
            return self._watched(patience, lambda: getattr(self, method)(*arguments))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if isinstance(error, Misbehaved):
                what = str(error)
            elif isinstance(error, _Stalled):
                what = f"gave no answer within {patience:g} s (see --timeout)"
            else:
                what = _raised(error)
            where = self.at[0].format(*map(_shown, self.at[1:]))
            raise Misbehaved(f"{what} {where}".strip()) from error

    def _watched(self, patience: float, work: Callable[[], Any]) -> Any:
        """Interrupt a single call that outlasts the patience. A run of many calls may."""
        seen, stalls, hung = None, 0, None

        def stalled() -> bool:
            nonlocal seen, stalls, hung
            seen, stalls = self.at, stalls + 1 if self.at is seen else 0
            self.beat(stalls)
            if stalls >= _BEATS or hung:
                hung = self.at = hung or self.at
            return bool(hung)

        main = threading.current_thread() is threading.main_thread()
        watch = _by_alarm if main and hasattr(signal, "setitimer") else _by_thread
        try:
            result = watch(work, stalled, patience / _BEATS)
        finally:
            self.at = hung or self.at
        if hung:
            raise _Stalled
        return result

    def using(self, keywords: dict[str, Any], method: str, *arguments: Any) -> Any:
        """Call another method, with these keywords for the code."""
        self.code = partial(self.plain, **keywords) if keywords else self.plain
        return getattr(self, method)(*arguments)

    def adopt(self, code: Any, batch: bool) -> tuple[str, dict[str, Any], bool]:
        """The code's form, and then what `keywords_of` says."""
        self.at = ("",)
        self.plain, self.code, self.form = code, code, form_of(code, batch)
        return self.form, *keywords_of(code, self.form)

    def load(self, file: str, name: str, batch: bool) -> tuple[str, dict[str, Any], bool]:
        """Run a file as Python would import it from its own folder."""
        path = Path(file)
        module = ModuleType(path.stem if path.stem not in sys.modules else f"_{path.stem}_")
        module.__file__, sys.argv, root = file, [file], path.parent
        while (root / "__init__.py").is_file() and root != root.parent:
            root = root.parent
        module.__package__ = ".".join(path.parent.relative_to(root).parts)
        _seeded(0)
        sys.path[:0] = [str(path.parent), str(root)]
        sys.modules[module.__name__] = module
        exec(compile(path.read_bytes(), file, "exec"), vars(module))
        if name not in vars(module):
            self.at = ("",)
            own = [k for k, v in vars(module).items() if inspect.getmodule(v) is module]
            raise Misbehaved(f"does not exist; the file defines {', '.join(own) or 'no function'}")
        return self.adopt(vars(module)[name], batch)

    def prices(self, lower: float, upper: float, points: Sequence[float]) -> list[float]:
        prices = []
        for z in points:
            self.at = ("for z = {}, lower = {}, upper = {}", z, lower, upper)
            price = self.code(z, lower, upper)
            if isinstance(price, np.ndarray) and price.shape == ():
                price = price.item()
            if isinstance(price, complex | np.complexfloating) and price.imag == 0:
                price = price.real
            number = type(price) is float or isinstance(price, Real | Decimal)
            if not number or isinstance(price, bool) or math.isnan(price):
                raise Misbehaved(f"returned {_shown(price)} instead of a price")
            prices.append(float(price))
        return prices

    def unfolded(self, fixed: dict[str, Any], free: list[str]) -> Any:
        """The curve as formulas: see `symbolic.unfold`."""
        self.at = ("while it was read as a formula",)
        return _beside("symbolic/__init__.py").unfold(self.plain, fixed, free)

    def runs(
        self,
        ends: tuple[float, float],
        offers: Offers,
        scale: int,
        seeds: range,
        watch: bool,
        fractional: bool = False,
    ) -> tuple[list[Answers], bool]:
        """The answers for each seed, and, if `watch`, whether a random number was drawn."""
        runs: list[Answers] = []
        drew = False
        for seed in seeds:
            if seed < STREAMED or seed % STREAM == 0 or not runs:
                rng = _seeded(seed)
            else:  # Moved on, in case the code drew only from a copy.
                rng.bit_generator.advance(_STRIDE)  # type: ignore[attr-defined]
            before = watch and _chance_state(rng)
            if self.form == "batch":
                runs.append(self._whole(ends, offers, _Books(scale) if fractional else None))
            elif fractional:
                runs.append(self._in_shares(ends, offers, _Books(scale), rng))
            else:
                runs.append(self._one_by_one(ends, offers, scale, rng))
            drew = drew or (watch and before != _chance_state(rng))
        return runs, drew

    def traced(
        self, ends: tuple[float, float], offers: Offers, scale: int, seed: int, fractional: bool
    ) -> Any:
        """The `Sightings` of one run. They are only hints, so a run that fails has them too."""
        kind = getattr(self.plain, "func", self.plain)
        home = getattr(getattr(kind, "offer", kind), "__code__", None)

        def run() -> None:
            with suppress(Exception):
                self.runs(ends, offers, scale, range(seed, seed + 1), False, fractional)

        return _beside("tracer.py").Tracer(home.co_filename if home else "").watch(run)

    def _one_by_one(
        self, ends: tuple[float, float], offers: Offers, scale: int, rng: np.random.Generator
    ) -> bytes:
        self.at = ("in __init__(lower={}, upper={}, rng)", *ends)
        offer, flags, filled = self.code(*ends, rng).offer, bytearray(), 0
        for value, weight, units, count in offers:
            for _ in range(count):
                used = filled / scale
                self.at = ("in offer(value={}, weight={}, used={})", value, weight, used)
                answer = offer(value, weight, used)
                yes = answer is True or (answer is not False and _flag(answer))
                if packed := yes and filled + units <= scale:
                    filled += units
                flags.append(packed)
        return bytes(flags)

    def _in_shares(
        self, ends: tuple[float, float], offers: Offers, books: _Books, rng: np.random.Generator
    ) -> tuple[float, ...]:
        self.at = ("in __init__(lower={}, upper={}, rng)", *ends)
        offer, shares = self.code(*ends, rng).offer, []
        for value, weight, units, count in offers:
            for _ in range(count):
                used = books.filled / books.capacity
                self.at = ("in offer(value={}, weight={}, used={})", value, weight, used)
                shares.append(books.take(offer(value, weight, used), weight, units))
        return tuple(shares)

    def _whole(self, ends: tuple[float, float], offers: Offers, books: _Books | None) -> Answers:
        values, weights = [], []
        for value, weight, _, count in offers:
            values += [value] * count
            weights += [weight] * count
        size = len(values)
        self.at = ("for lower = {}, upper = {}", *ends)
        answer = self.code(values, weights, *ends)
        if isinstance(answer, str | dict | set) or not np.iterable(answer):
            raise Misbehaved(f"returned {_shown(answer)} instead of one flag an item")
        flags = [flag for flag, _ in zip(answer, range(size + 1), strict=False)]
        if len(flags) != size:
            many = len(flags) if len(flags) < size else f"more than {size}"
            raise Misbehaved(f"returned {many} flags for {size} items")
        if books:
            sizes = ((weight, units) for _, weight, units, count in offers for _ in range(count))
            return tuple(books.take(share, *of) for share, of in zip(flags, sizes, strict=True))
        return bytes(flag if type(flag) is bool else _flag(flag) for flag in flags)


def _serve(patience: float) -> None:
    # The pipes move to private descriptors, out of reach of whatever the code prints or reads.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    printing = sys.stdout

    def reply(*message: Any) -> None:
        try:
            replies.write(pickle.dumps(message))
            replies.flush()
        except OSError:
            os._exit(1)  # Whoever asked has gone.

    def beat(stalls: int) -> None:
        if stalls > 6 * _BEATS:
            os._exit(1)  # The code swallows our interruptions, and nobody is left to stop it.
        if stalls <= _BEATS:
            reply("alive", None)

    harness = Harness(patience, beat)
    reply("done", None)
    while requests.peek(1):
        try:
            message = "done", harness.call(*pickle.load(requests))
        except Misbehaved as error:
            message = "failed", str(error)
        with suppress(OSError, ValueError):  # The disk is full, or the code closed the stream.
            printing.flush()
        reply(*message)
    os._exit(0)


if __name__ == "__main__":
    _serve(float(sys.argv[1]))
