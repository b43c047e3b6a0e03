"""Calls a user's code under a time limit, and says what went wrong when it misbehaves.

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
"""Batches of equal items, each as (value, weight, weight in units of 1/scale, count)."""
Answers = bytes | tuple[float, ...]
"""For each item, whether it was packed or, with fractional decisions, what share of it."""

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
"""From the seed STREAMED on, STREAM runs share a generator, since seeding costs more than a run."""
_STRIDE = 0x5851F42D4C957F2D14057B7EF767814F
"""How far a shared generator is advanced between two runs."""
_CHECKS = 4
"""How often the watchdog looks at a call within its time limit."""
_FLOAT_BITS = 1074  # Every float is a multiple of 2**-1074.


class Misbehaved(Exception):
    """The code raised, hung or gave no valid answer. The message is one line for the user."""


class _Stalled(BaseException):
    """Interrupts a hung call. It is no Exception, so that `except Exception` lets it pass."""


def _form_of(code: Any, batch: bool) -> str:
    """Return "curve", "policy" or "batch", and refuse code that is none of them."""
    kind = getattr(code, "func", code)
    if not callable(code):
        raise Misbehaved(f"is of type {type(code).__name__}, not a function or a class")
    form = "policy" if inspect.isclass(kind) else "batch" if batch else "curve"
    if form == "policy" and batch:
        raise Misbehaved("is a class, and --batch is for a function of the whole sequence")
    if form == "policy" and not hasattr(kind, "offer"):
        raise Misbehaved("is a class with no method offer(self, value, weight, used)")
    return form


def _keywords_of(code: Any, form: str) -> tuple[dict[str, Any], bool]:
    """Return the code's extra parameters with their defaults, and whether it has a `**keywords`.

    A default that is no number, text or None is given by its repr.
    """
    try:
        signature = inspect.signature(code)
        usual = signature.bind_partial(*SIGNATURES[form]).arguments
    except TypeError:
        raise Misbehaved(signature_hint(form)) from None
    except ValueError:
        return {}, False  # Compiled code may have no signature to look at.
    rest, named = [p for p in signature.parameters.values() if p.name not in usual], {}
    for each in rest:
        required = each.default is REQUIRED
        if required and (each.kind is each.POSITIONAL_ONLY or each.name in ("upper", "U")):
            raise Misbehaved(signature_hint(form))
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            default = each.default.item() if isinstance(each.default, np.number) else each.default
            plain = required or type(default) in (bool, int, float, str, type(None))
            named[each.name] = default if plain else _short_repr(default)
    return named, any(each.kind is each.VAR_KEYWORD for each in rest)


def signature_hint(form: str) -> str:
    """Return the end of a sentence that says which arguments code of this form must take."""
    hint = "; a function of the whole sequence needs --batch" * (form == "curve")
    return f"must take ({', '.join(SIGNATURES[form])}){hint}"


def _short_repr(thing: Any) -> str:
    return " ".join(reprlib.repr(thing).split())


def _scalar(answer: Any) -> Any:
    """Return the element of a NumPy array of no dimensions, and anything else as it is."""
    return answer.item() if isinstance(answer, np.ndarray) and answer.ndim == 0 else answer


def _as_flag(answer: Any) -> bool:
    """Return a policy's answer as True or False, and refuse any other."""
    answer = _scalar(answer)
    if isinstance(answer, Real | np.bool_) and answer in (0, 1):
        return bool(answer)
    share = isinstance(answer, Real) and answer < 1 and not answer <= 0
    hint = " (a share of an item needs --fractional)" * share
    raise Misbehaved(f"answered {_short_repr(answer)} instead of True or False{hint}")


def _as_price(answer: Any) -> float:
    """Return a curve's answer as a float, and refuse one that is no real number."""
    price = _scalar(answer)
    if isinstance(price, complex | np.complexfloating) and price.imag == 0:
        price = price.real
    if not isinstance(price, Real | Decimal) or isinstance(price, bool) or math.isnan(price):
        raise Misbehaved(f"returned {_short_repr(price)} instead of a price")
    return float(price)


class _ShareCounter:
    """Keeps the exact utilization under fractional decisions."""

    def __init__(self, scale: int) -> None:
        self.filled, self.capacity = 0, scale << _FLOAT_BITS

    def take(self, answer: Any, weight: float, units: int) -> float:
        """Pack a share and return it. One cut to the room left is rounded up, so that it fills."""
        number = type(answer) is float
        if not number:
            number = isinstance(answer := _scalar(answer), Real | Decimal | np.bool_)
        # A difference of utilizations, divided by a small weight, is off by more.
        spare = max(ROUNDING, min(1e-15 / weight, 1e-3))
        if not number or not -spare <= float(answer) <= 1 + spare:
            raise Misbehaved(f"answered {_short_repr(answer)} instead of a share in [0, 1]")
        share, room = min(float(answer), 1.0), self.capacity - self.filled
        if share <= 0 or not room:
            return 0.0
        top, bottom = share.as_integer_ratio()
        amount = top * units << (_FLOAT_BITS + 1 - bottom.bit_length())
        self.filled += min(amount, room)
        if amount > room:
            return min(share, math.nextafter(room / (units << _FLOAT_BITS), 1))
        return share


def _describe_error(error: BaseException) -> str:
    """Return what was raised, with its last line in the file of the code that was called."""
    if isinstance(error, SystemExit):
        return f"called sys.exit({_short_repr(error.code)})"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    own = [f for f in frames if f.filename == frames[0].filename]
    place = f" at {Path(own[-1].filename).name}:{own[-1].lineno}" if own else ""
    text = " ".join(str(error).split())[:200]
    return f"raised {type(error).__name__}{f' ({text})' if text else ''}{place}"


def _seed_generators(seed: int) -> np.random.Generator:
    """Return a new generator, and seed the global ones, for code that is given no `rng`."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    return np.random.default_rng(seed)


def _next_numbers(rng: np.random.Generator) -> tuple[Any, ...]:
    """Draw from each generator. The result tells whether any was used since it was seeded."""
    spawned = getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)
    return rng.bit_generator.state, spawned, random.getrandbits(64), np.random.random()


@cache
def _load_sibling(file: str) -> Any:
    """Import a module or a package next to this file, under a name that is none of the user's."""
    name = f"_fairknap_{Path(file).parts[0].removesuffix('.py')}"
    spec = importlib.util.spec_from_file_location(name, Path(__file__).parent / file)
    assert spec is not None
    assert spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _watch_by_alarm(work: Callable[[], Any], stalled: Callable[[], bool], seconds: float) -> Any:
    """Do the work, and interrupt it once `stalled`, which is asked every few seconds, says so."""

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


def _watch_by_thread(work: Callable[[], Any], stalled: Callable[[], bool], seconds: float) -> Any:
    """Do the same without an alarm. This interrupts Python code, but not a wait in the system."""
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
    """Holds a user's code and calls it. `isolation.Code` asks for these methods by name.

    `doing` describes the call in progress for an error message: a template, then its arguments.
    `heartbeat` is told, at each look of the watchdog, how many looks the same call has lasted.
    """

    def __init__(self, patience: float, heartbeat: Callable[[int], None] = lambda _: None) -> None:
        self.original: Any = None
        self.code: Any = None
        """`original`, with the keywords of the call in progress."""
        self.form = ""
        self.state: Any = None
        """What `original` can read besides its arguments: see `state.State`."""
        self.doing: tuple[Any, ...] = ("while it was loaded",)
        self.patience, self.heartbeat = patience, heartbeat

    def call(self, method: str, *arguments: Any) -> Any:
        """Call one of the methods below, and turn whatever goes wrong into `Misbehaved`."""
        patience = self.patience * (IMPORT_PATIENCE if method == "load" else 1)
        try:
            return self._with_time_limit(patience, lambda: getattr(self, method)(*arguments))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if isinstance(error, Misbehaved):
                what = str(error)
            elif isinstance(error, _Stalled):
                what = f"gave no answer within {patience:g} s (see --timeout)"
            else:
                what = _describe_error(error)
            where = self.doing[0].format(*map(_short_repr, self.doing[1:]))
            raise Misbehaved(f"{what} {where}".strip()) from error

    def _with_time_limit(self, patience: float, work: Callable[[], Any]) -> Any:
        """Do the work, and interrupt it if any one call of the code outlasts the patience."""
        seen, stalls, hung = None, 0, None

        def stalled() -> bool:
            nonlocal seen, stalls, hung
            seen, stalls = self.doing, stalls + 1 if self.doing is seen else 0
            self.heartbeat(stalls)
            if stalls >= _CHECKS or hung:
                hung = self.doing = hung or self.doing
            return bool(hung)

        main = threading.current_thread() is threading.main_thread()
        watch = _watch_by_alarm if main and hasattr(signal, "setitimer") else _watch_by_thread
        try:
            result = watch(work, stalled, patience / _CHECKS)
        finally:
            self.doing = hung or self.doing
        if hung:
            raise _Stalled
        return result

    def using(self, keywords: dict[str, Any], method: str, *arguments: Any) -> Any:
        """Call another method, with these keywords for the code."""
        self.code = partial(self.original, **keywords) if keywords else self.original
        return getattr(self, method)(*arguments)

    def adopt(self, code: Any, batch: bool) -> tuple[str, dict[str, Any], bool]:
        """Take this code, and return its form, its keywords and whether it takes any keyword."""
        self.doing = ("",)
        self.original, self.code, self.form = code, code, _form_of(code, batch)
        self.state = _load_sibling("state.py").State(code)
        return self.form, *_keywords_of(code, self.form)

    def names(self) -> tuple[Any, ...]:
        """Return the fields of `isolation.Names`."""
        self.doing, positional = ("",), tuple[str, ...]()
        with suppress(ValueError):
            positional = (*inspect.signature(self.original).parameters,)
        return positional[: len(SIGNATURES[self.form])], *self.state.names()

    def changed(self) -> Any:
        """Return the names of the globals and other stores that the code has changed."""
        return self.state.changed()

    def load(self, file: str, name: str, batch: bool) -> tuple[str, dict[str, Any], bool]:
        """Run a file as Python would import it from its own folder, and adopt the named code."""
        path = Path(file)
        module = ModuleType(path.stem if path.stem not in sys.modules else f"_{path.stem}_")
        module.__file__, sys.argv, root = file, [file], path.parent
        while (root / "__init__.py").is_file() and root != root.parent:
            root = root.parent
        module.__package__ = ".".join(path.parent.relative_to(root).parts)
        _seed_generators(0)
        sys.path[:0] = [str(path.parent), str(root)]
        sys.modules[module.__name__] = module
        exec(compile(path.read_bytes(), file, "exec"), vars(module))
        if name not in vars(module):
            self.doing = ("",)
            own = [k for k, v in vars(module).items() if inspect.getmodule(v) is module]
            raise Misbehaved(f"does not exist; the file defines {', '.join(own) or 'no function'}")
        return self.adopt(vars(module)[name], batch)

    def prices(self, lower: float, upper: float, points: Sequence[float]) -> list[float]:
        """Return the curve's price at each utilization."""
        prices = []
        for z in points:
            self.doing = ("for z = {}, lower = {}, upper = {}", z, lower, upper)
            price = self.code(z, lower, upper)
            usual = type(price) is float and not math.isnan(price)
            prices.append(price if usual else _as_price(price))
        return prices

    def paths(self, fixed: dict[str, Any], free: list[str]) -> Any:
        """Return the curve's formula on each path through it: see `symbolic.explore`."""
        self.doing = ("while it was read as a formula",)
        return _load_sibling("symbolic/__init__.py").explore(self.original, fixed, free)

    def runs(
        self,
        ends: tuple[float, float],
        offers: Offers,
        scale: int,
        seeds: range,
        watch: bool,
        fractional: bool = False,
    ) -> tuple[list[Answers], bool]:
        """Return the answers for each seed, and, if `watch`, whether a random number was drawn."""
        runs: list[Answers] = []
        drew = False
        for seed in seeds:
            if seed < STREAMED or seed % STREAM == 0 or watch or not runs:
                rng = _seed_generators(seed)
            else:  # Moved on, in case the code drew only from a copy.
                rng.bit_generator.advance(_STRIDE)  # type: ignore[attr-defined]
            if self.form == "batch":
                runs.append(
                    self._run_batch(ends, offers, _ShareCounter(scale) if fractional else None)
                )
            elif fractional:
                runs.append(self._run_fractional_policy(ends, offers, _ShareCounter(scale), rng))
            else:
                runs.append(self._run_policy(ends, offers, scale, rng))
            if watch and not drew:
                drew = _next_numbers(rng) != _next_numbers(_seed_generators(seed))
        return runs, drew

    def traced(
        self, ends: tuple[float, float], offers: Offers, scale: int, seed: int, fractional: bool
    ) -> Any:
        """Return the tracer's `Observations` of one run. They are only hints, so it may fail."""
        kind = getattr(self.original, "func", self.original)
        home = getattr(getattr(kind, "offer", kind), "__code__", None)

        def run() -> None:
            with suppress(Exception):
                self.runs(ends, offers, scale, range(seed, seed + 1), False, fractional)

        return _load_sibling("tracer.py").Tracer(home.co_filename if home else "").watch(run)

    def _run_policy(
        self, ends: tuple[float, float], offers: Offers, scale: int, rng: np.random.Generator
    ) -> bytes:
        self.doing = ("in __init__(lower={}, upper={}, rng)", *ends)
        offer, flags, filled = self.code(*ends, rng).offer, bytearray(), 0
        for value, weight, units, count in offers:
            for _ in range(count):
                used = filled / scale
                self.doing = ("in offer(value={}, weight={}, used={})", value, weight, used)
                answer = offer(value, weight, used)
                yes = answer is True or (answer is not False and _as_flag(answer))
                if packed := yes and filled + units <= scale:
                    filled += units
                flags.append(packed)
        return bytes(flags)

    def _run_fractional_policy(
        self,
        ends: tuple[float, float],
        offers: Offers,
        counter: _ShareCounter,
        rng: np.random.Generator,
    ) -> tuple[float, ...]:
        self.doing = ("in __init__(lower={}, upper={}, rng)", *ends)
        offer, shares = self.code(*ends, rng).offer, []
        for value, weight, units, count in offers:
            for _ in range(count):
                used = counter.filled / counter.capacity
                self.doing = ("in offer(value={}, weight={}, used={})", value, weight, used)
                shares.append(counter.take(offer(value, weight, used), weight, units))
        return tuple(shares)

    def _run_batch(
        self, ends: tuple[float, float], offers: Offers, counter: _ShareCounter | None
    ) -> Answers:
        values, weights = [], []
        for value, weight, _, count in offers:
            values += [value] * count
            weights += [weight] * count
        size = len(values)
        self.doing = ("for lower = {}, upper = {}", *ends)
        answer = self.code(values, weights, *ends)
        if isinstance(answer, str | dict | set) or not np.iterable(answer):
            raise Misbehaved(f"returned {_short_repr(answer)} instead of one flag an item")
        flags = [flag for flag, _ in zip(answer, range(size + 1), strict=False)]
        if len(flags) != size:
            many = len(flags) if len(flags) < size else f"more than {size}"
            raise Misbehaved(f"returned {many} flags for {size} items")
        if counter:
            sizes = ((weight, units) for _, weight, units, count in offers for _ in range(count))
            return tuple(counter.take(share, *of) for share, of in zip(flags, sizes, strict=True))
        return bytes(flag if type(flag) is bool else _as_flag(flag) for flag in flags)


def _serve(patience: float) -> None:
    """Answer pickled requests from the standard input until it is closed."""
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

    def heartbeat(stalls: int) -> None:
        if stalls > 6 * _CHECKS:
            os._exit(1)  # The code swallows our interruptions, and nobody is left to stop it.
        if stalls <= _CHECKS:
            reply("alive", None)

    harness = Harness(patience, heartbeat)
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
