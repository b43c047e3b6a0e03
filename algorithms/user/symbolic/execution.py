"""Has Python run the rewritten copy of a curve on symbolic numbers, once for each path through it.

The user's own functions are never called, and the copies see the user's objects only as frozen
copies or inside an `Opaque`. So a run can change nothing but what it has made itself, and a curve
that is read cannot depend on earlier calls.
"""

import builtins
import functools
import importlib
import inspect
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from enum import EnumType
from types import CellType, CodeType, FrameType, FunctionType, MethodType
from typing import Any, NoReturn

import numpy as np

from .environment import Environment, Source, is_library
from .objects import CACHED, Objects, is_generated, unknown
from .operations import MOST_TURNS, as_array, items
from .rewriter import RESULT
from .solvers import Solver, solver_name
from .terms import CannotRead, CodePath, CurveRaises, Place, Term, build, is_infinite, term
from .values import NamedValues, Opaque

_MOST_PATHS, _MOST_STEPS, _DEEPEST_CALL = 128, 100_000, 25


def explore(curve: Any, fixed: dict[str, Any], free: list[str]) -> dict[str, Any]:
    """Return the `paths` through a curve, each as its assumptions and its price; or a `stop`.

    The keywords in `free` are symbols. A price is a tree, an infinity, or None where the code
    raises. `notes` say how floats without a source were read. `place` is the line of the stop, or
    else that of the curve's definition.
    """

    def run_constant(source: Source, code: CodeType) -> dict[str, Any]:
        return Execution(CodePath(None), environment).execute(source, code, {})

    environment = Environment(run_constant)
    paths, choices, steps, place = [], list[bool](), 0, None
    try:
        while True:
            run = Execution(CodePath(choices), environment, steps)
            try:
                result = run.call_curve(curve, fixed, free)
                place = run.last_returned
                price = _price(result, run.path)
            except CurveRaises:
                price = None
            paths.append((run.path.assumptions, price))
            steps = run.steps
            # The next path says no at the last fork where this one said yes.
            while choices and not choices[-1]:
                choices.pop()
            if not choices:
                return {"paths": paths, "notes": list(environment.notes), "place": place}
            choices[-1] = False
            if len(paths) == _MOST_PATHS:
                fork = _users_line(run.path.last_fork)
                raise CannotRead(f"it has more than {_MOST_PATHS} branches", fork)
    except Exception as error:
        line = _users_line(reversed(list(traceback.walk_tb(error.__traceback__)))) or place
        if isinstance(error, CannotRead):
            return {"stop": str(error), "place": error.place or line}
        words = str(error).rpartition(">")[2][:80]  # Without the name of a lambda of ours.
        return {"stop": f"it is not understood ({type(error).__name__}: {words})", "place": line}


def _price(result: Any, path: CodePath) -> Any:
    """Return what the curve returned as a tree, an infinity or None."""
    if type(result) is bool or not isinstance(result, Term | int | float | None):
        raise CannotRead("it returns something that is no price")
    path.use(result)
    return result if result is None or is_infinite(result) else term(result).tree


def _users_line(stack: Iterable[tuple[FrameType, int]]) -> Place | None:
    """Return the line of the first frame that runs rewritten code."""
    for frame, line in stack:
        if isinstance(frame.f_globals, _Globals):
            return frame.f_globals.source.place(line)
    return None


class _Globals(dict[str, Any]):
    """The globals of rewritten code. They start empty, so each name is asked of `look_up`."""

    def __init__(self, source: Source, look_up: Callable[[str], Any]) -> None:
        super().__init__({"__builtins__": {}, "<source>": source})
        self.source, self._look_up = source, look_up

    def __missing__(self, name: str) -> Any:
        return self._look_up(name)


def _is_users(function: Any) -> bool:
    """Return whether this is a Python function that belongs to no library."""
    if not isinstance(function, FunctionType):
        return False
    return not is_library(function.__code__.co_filename, function.__globals__)


class Execution(Objects):
    """One run along one path. Its public methods are the hooks that rewritten code calls."""

    def __init__(self, path: CodePath, environment: Environment, steps: int = 0) -> None:
        super().__init__(path, environment)
        self.steps = steps
        self.last: Any = None
        """The value that was last tested or compared with, for `and`, `or` and `a < b < c`."""
        self.last_returned: Place | None = None
        """The definition of the user's function that returned last."""
        self._depth = self._equations = 0

    def call_curve(self, curve: Any, fixed: dict[str, Any], free: list[str]) -> Any:
        """Return what the curve gives for the symbols z, L and U = L·θ."""
        z, lower, theta = (Term(("symbol", name)) for name in ("z", "L", "theta"))
        named = {name: self._environment.value(value, name) for name, value in fixed.items()}
        named |= {name: Term(("parameter", name)) for name in free}
        return self.call(Opaque(curve), z, lower, build("*", lower, theta), **named)

    # Names

    def execute(self, source: Source, code: CodeType, cells: dict[str, CellType]) -> dict[str, Any]:
        """Run rewritten code, and return the names that it assigned. `cells` is its closure."""
        names = _Globals(source, functools.partial(self._look_up, source, cells))
        exec(code, names)
        return names

    def _look_up(self, source: Source, cells: dict[str, CellType], name: str) -> Any:
        self._count_step()
        if name.startswith("<"):
            return getattr(self, name.strip("<>"))
        if name in cells:
            return self._environment.value(cells[name].cell_contents, name)
        if name in source.namespace:
            return self._environment.global_value(source, name)
        if not hasattr(builtins, name):
            raise CannotRead(f"{name} is not defined")
        return self._environment.value(getattr(builtins, name), name)

    def import_module(self, name: str, renamed: bool) -> Opaque:
        """Return what `import name` binds, which without `as` is the outermost package."""
        return Opaque(importlib.import_module(name) if renamed else __import__(name))

    def import_member(self, source: Source, module: str, level: int, name: str) -> Any:
        """Return what `from module import name` binds."""
        found = __import__(module, source.namespace, None, [name], level)
        return self._environment.member(found, name)

    # Control flow

    def _count_step(self) -> None:
        self.steps += 1
        if self.steps > _MOST_STEPS:
            raise CannotRead("it takes too many steps")

    def refuse(self, reason: str) -> NoReturn:
        raise CannotRead(reason)

    def fail(self) -> NoReturn:
        raise CurveRaises

    def test(self, value: Any) -> bool:
        """Return whether the value is true, and keep it as `last`."""
        self.last = value
        return self.truth(value)

    def compare(self, sign: str, left: Any, right: Any) -> bool:
        """Return whether the comparison holds, and keep its right side as `last`."""
        holds = self.relation(sign, left, right)
        self.last = right
        return holds

    def loop(self, values: Any) -> Iterator[Any]:
        """Yield the values of a loop, and count each as a step."""
        if isinstance(values, Opaque) and type(values.real) is EnumType:
            values = self._environment.value(list(values.real), values.real.__name__)
        for each in items(values):
            self._count_step()
            yield each

    def turn_counter(self) -> Callable[[], int]:
        """Return what a `while` calls before each turn. It is true until there are too many."""
        return self.loop(range(1, MOST_TURNS + 2)).__next__

    @contextmanager
    def without_errors(self) -> Iterator[None]:
        """Guard the body of a `try`, which is read only if nothing in it can raise."""
        risks = self.path.risks
        try:
            yield
        except CurveRaises:
            self.path.risks += 1
        if self.path.risks != risks:
            raise CannotRead("it catches an error that may occur")

    def context(self, manager: Any) -> Any:
        """Return the manager of a `with`, if it changes no value."""
        if not isinstance(manager, nullcontext):
            raise CannotRead("this context is not understood")
        return manager

    # Calls

    def call(self, function: Any, /, *given: Any, **named: Any) -> Any:
        """Return the result of a call. Only what the run itself has made is called directly."""
        if isinstance(function, Opaque):
            return self._call_real(function.real, given, named)
        if isinstance(function, NamedValues):
            return self.call(self.attribute(function, "__call__"), *given, **named)
        if not isinstance(function, FunctionType):
            return function(*given, **named)
        if self._depth == _DEEPEST_CALL:
            raise CannotRead("its calls nest too deeply")
        self._depth += 1
        result = function(*given, **named)
        self._depth -= 1
        return result

    def partial(self, function: Any, /, *given: Any, **named: Any) -> Any:
        """Return `functools.partial(function, ...)`, which Python may call, as a decorator too."""
        return functools.partial(self.call, function, *given, **named)

    def meaning(self, function: Any) -> Callable[..., Any] | None:
        def cache(inner: Any) -> Any:
            return functools.partial(self.call_cached, inner)

        if function is functools.partial:
            return self.partial
        if function is functools.wraps:
            return lambda _wrapped: lambda wrapper: wrapper
        if function is functools.cache or function is functools.lru_cache:
            return lambda maxsize=0, **_: (
                cache if isinstance(maxsize, int | None) else cache(maxsize)
            )
        return super().meaning(function)

    def _call_real(self, function: Any, given: tuple[Any, ...], named: dict[str, Any]) -> Any:
        """Return what a real function, class or other callable would give, without calling it."""
        if meaning := self.meaning(function):
            return meaning(*given, **named)
        if solver_name(function):
            solver = Solver.of(self, function, given, named, self._equations)
            self._equations += 1
            result = solver.result()
            self._equations -= 1
            return result
        if is_generated(function) and function.__name__ == "__init__":
            return self.set_up_dataclass(function, *given, **named)
        if _is_users(function):
            return self._call_copy(function, given, named)
        if type(function) is functools.partial:
            return self._call_partial(function, given, named)
        if type(function) is CACHED:
            return self.call_cached(Opaque(function.__wrapped__), *given, **named)
        if type(function) is np.vectorize and function.otypes in (None, "d"):
            return as_array(self._call_real(function.pyfunc, given, named))
        if isinstance(function, MethodType):
            self._environment.meet(function.__func__)
            owner = self._environment.value(function.__self__, "self")
            return self._call_real(function.__func__, (owner, *given), named)
        if isinstance(function, EnumType) and len(given) == 1 and not named:
            members: dict[str, Any] = dict(function.__members__)
            member = next(each for each in members.values() if each._value_ == self.key(*given))
            return self._environment.value(member, member._name_)
        if isinstance(method := inspect.getattr_static(type(function), "__call__"), FunctionType):
            return self._call_real(MethodType(method, function), given, named)
        if isinstance(function, type):
            return self.build(function, *given, **named)
        raise unknown("calls", getattr(function, "__name__", type(function).__name__))

    def _call_copy(self, function: Any, given: tuple[Any, ...], named: dict[str, Any]) -> Any:
        """Call the rewritten copy of a user's function. A default is read only if it is used."""
        code = function.__code__
        source = self._environment.source(code.co_filename, function.__globals__)
        node, rewritten = source.function(code)
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        copy = self.execute(source, rewritten, cells)[RESULT]
        copy.__defaults__, copy.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
        signature = inspect.signature(copy)
        copy.__defaults__ = copy.__kwdefaults__ = None
        call = signature.bind(*given, **named)
        for name, each in signature.parameters.items():
            if name not in call.arguments and each.default is not each.empty:
                call.arguments[name] = self._environment.default(each.default, name, source, node)
        result = self.call(copy, *call.args, **call.kwargs)
        self.last_returned = source.place(node.lineno)
        return result

    def _call_partial(self, function: Any, given: tuple[Any, ...], named: dict[str, Any]) -> Any:
        inner, read = function.func, self._environment.value
        self._environment.meet(inner)
        first = [read(each, "an argument of partial") for each in function.args]
        kept = {k: read(each, k) for k, each in function.keywords.items() if k not in named}
        return self._call_real(inner, (*first, *given), kept | named)
