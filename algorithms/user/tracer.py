"""Watches a user's code as it runs, for the branches that it takes and the numbers that it holds.

The harness loads this file by its path, so it too imports nothing of ours. What is seen here only
steers a search. Python does not show a tracer the operands of a comparison, so they are worked
out again from the source, just before their line runs, and only if they call nothing but `math`
and a few built-in functions.
"""

import ast
import linecache
import sys
import sysconfig
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice, pairwise
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

Key = tuple[Any, ...]
"""Names a behaviour (a branch taken, or the outcome of a comparison), or where a number is held."""
Observations = tuple[dict[Key, int], dict[Key, float | None], int]
"""For each behaviour, how many items had been offered when it first showed; each number that the
code holds, or None if it varied; and the steps that the watching took."""

_MOST_STEPS, _MOST_HELD = 20_000, 24
_SEARCHED_VISITS = (1, 12, 100)
"""The visits to a place at which it is searched for numbers."""
_HERE = Path(__file__).parent
_LIBRARIES = (
    "<frozen",
    str(_HERE.parent / "_")[:-1],
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)
_PLAIN = (ast.Name, ast.Constant, ast.Attribute, ast.Subscript, ast.BinOp, ast.UnaryOp)
_PURE = {"abs", "len", "round", "int", "float", "sqrt", "exp", "log"}


def _is_pure(node: ast.AST) -> bool:
    """Return whether the expression can be evaluated once more without changing anything."""
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        # With one argument these two would use up an iterator.
        pure = name in _PURE or (name in ("min", "max") and len(node.args) > 1)
        pure = pure or name.removeprefix("math.") in _PURE
        return pure and not node.keywords and all(map(_is_pure, node.args))
    inner = (each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr))
    return isinstance(node, _PLAIN) and all(map(_is_pure, inner))


def _compile_tuple(*nodes: ast.expr) -> CodeType:
    return compile(f"({', '.join(map(ast.unparse, nodes))},)", "<operands>", "eval")


@lru_cache(maxsize=32)
def _comparisons(source: str) -> dict[int, tuple[list[CodeType], list[CodeType]]]:
    """Return, for each line, code for the pairs that it compares, and for each part of them."""
    lines: dict[int, tuple[list[CodeType], list[CodeType]]] = {}
    with suppress(SyntaxError, ValueError, RecursionError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Compare):
                pairs, parts = lines.setdefault(node.lineno, ([], []))
                sides = pairwise([node.left, *node.comparators])
                pairs += [_compile_tuple(*pair) for pair in sides if all(map(_is_pure, pair))]
                inner = (part for part in ast.walk(node) if isinstance(part, ast.expr))
                parts += [_compile_tuple(part) for part in inner if _is_pure(part)]
    return lines


def _numbers(thing: Any, depth: int = 2) -> Iterator[float]:
    """Yield the absolute value of a number, or of the first few in a collection, except 0."""
    if isinstance(thing, int | float) and not isinstance(thing, bool):
        if 0 < abs(thing) < 1e300:
            yield abs(float(thing))
    elif depth and type(thing) in (tuple, list, frozenset, dict):
        for each in islice(thing.items() if isinstance(thing, dict) else thing, _MOST_HELD):
            yield from _numbers(each, depth - 1)


def _named_values(frame: FrameType) -> Iterator[tuple[str, Any]]:
    """Yield what a function can name: constants, arguments, closures, globals and attributes."""
    code, local = frame.f_code, frame.f_locals
    named = {name: frame.f_globals[name] for name in code.co_names if name in frame.f_globals}
    yield from ((str(i), constant) for i, constant in enumerate(code.co_consts))
    for name, thing in (named | dict(local)).items():
        yield name, thing
        with suppress(Exception):
            for owner in (thing, *type(thing).__mro__[:-1]):
                held = getattr(owner, "__dict__", {})
                if getattr(owner, "__name__", "") not in ("math", "numpy"):
                    yield from ((f"{name}.{k}", held[k]) for k in code.co_names if k in held)


class Tracer:
    """Watches one run. `home` is a file that counts as the user's, wherever it is installed."""

    def __init__(self, home: str) -> None:
        self.home, self.items, self.steps = home, 0, 0
        self.behaviours: dict[Key, int] = {}
        self.numbers: dict[Key, float | None] = {}
        self._visits: Counter[Key] = Counter()
        self._files: dict[str, dict[int, tuple[list[CodeType], list[CodeType]]]] = {}

    def watch(self, work: Callable[[], object]) -> Observations:
        """Do the work and return what was seen. A debugger's tracer is set again afterwards."""
        before = sys.gettrace()
        sys.settrace(self._on_call)
        try:
            work()
        finally:
            sys.settrace(before)
        return self.behaviours, self.numbers, self.steps

    def _record_numbers(self, key: Key, thing: Any) -> None:
        for i, number in enumerate(_numbers(thing)):
            if self.numbers.setdefault((*key, i), number) != number:
                self.numbers[*key, i] = None

    def _is_due(self, key: Key) -> bool:
        """Count a visit to a place, and return whether to search it for numbers this time."""
        visits = self._visits[key] = self._visits[key] + 1
        return visits in _SEARCHED_VISITS

    def _on_call(self, frame: FrameType, _event: str, _argument: Any) -> Any:
        """Return the trace function for a frame of the user's, and None for any other."""
        code, caller = frame.f_code, frame.f_back
        file, last = code.co_filename, -code.co_firstlineno
        if self.steps > _MOST_STEPS or (file != self.home and file.startswith(_LIBRARIES)):
            return None
        if caller and caller.f_code.co_filename.endswith("harness.py"):
            self.items += code.co_name != "__init__"
        if file not in self._files:
            self._files[file] = _comparisons("".join(linecache.getlines(file, frame.f_globals)))
        lines, see = self._files[file], self.behaviours.setdefault

        def on_event(frame: FrameType, event: str, _argument: Any) -> Any:
            nonlocal last
            self.steps += 1
            if self.steps > _MOST_STEPS:
                frame.f_trace_lines = False
            elif event == "line":
                line = frame.f_lineno
                see(("branch", file, last, line), self.items)
                last = line
                if line in lines:
                    self._record_comparisons(frame, (file, line), *lines[line])
            elif event == "return":
                see(("branch", file, last, 0), self.items)
                if self._is_due(place := (file, code.co_firstlineno, code.co_name)):
                    for name, thing in _named_values(frame):
                        self.steps += 1
                        self._record_numbers((*place, name), thing)
            return on_event

        return on_event

    def _record_comparisons(
        self, frame: FrameType, place: Key, pairs: list[CodeType], parts: list[CodeType]
    ) -> None:
        """Record how each comparison on the line that is about to run comes out."""
        scope, see = (frame.f_globals, frame.f_locals), self.behaviours.setdefault
        orders = []
        for i, pair in enumerate(pairs):
            self.steps += 1
            try:
                a, b = eval(pair, *scope)
                orders.append((i, bool(a < b), bool(a == b)))
            except Exception:
                continue  # The line itself may never get as far as this operand.
            if type(a) is int and type(b) is int:
                # A counter that gets further than before is progress, though no branch shows it.
                gap = abs(a - b)
                sizes = min(gap, 8), min(a, b).bit_length()
                see(("count", *place, i, *sizes), self.items)
        # Taken together, so that meeting one more term of an `and` is new too.
        see(("order", *place, *orders), self.items)
        for i, part in enumerate(parts if self._is_due(place) else ()):
            self.steps += 1
            with suppress(Exception):
                self._record_numbers((*place, i), eval(part, *scope)[0])
