"""Running the interpreter once for each way through a curve."""

import ast
from typing import Any

from .interpreter import Interpreter, Scope, failure
from .outside import Outside
from .sources import Source
from .terms import Raises, Term, Unreadable, Way, build, is_infinite, term

MOST_WAYS = 128


def unfold(code: Any, fixed: dict[str, Any], free: list[str]) -> dict[str, Any]:
    """The `ways` through a curve, each a trail and a price; or the `stop`, a reason and a place.

    A price is a tree, an infinity, or None where the code raises. `place` is where the curve is
    defined, and `notes` say how floats without a source were read.
    """

    def calculate(source: Source, node: ast.AST) -> Any:
        run, scope = Interpreter(Way(None), outside), Scope(source)
        if isinstance(node, ast.expr):
            return run.value(node, scope)
        assert isinstance(node, ast.stmt)
        run.block([node], scope)
        return scope.names

    outside, ways, script, place = Outside(calculate), [], list[bool](), None
    z, lower, theta = (Term(("symbol", name)) for name in ("z", "L", "theta"))
    run = Interpreter(Way(None), outside)
    try:
        while True:
            run = Interpreter(way := Way(script), outside, run.steps)
            named = {name: outside.value(value, name) for name, value in fixed.items()}
            named |= {name: Term(("parameter", name)) for name in free}
            try:
                price = run.call(code, [z, lower, build("*", lower, theta)], named)
                place = run.returned
                if type(price) is bool or not isinstance(price, Term | int | float | None):
                    raise Unreadable("it returns something that is no price")
                way.use(price)
                price = price if price is None or is_infinite(price) else term(price).tree
            except Raises:
                price = None
            ways.append((way.trail, price))
            while script and not script[-1]:
                script.pop()
            if not script:
                return {"ways": ways, "notes": list(outside.notes), "place": place}
            script[-1] = False
            if len(ways) == MOST_WAYS:
                place = run.forked
                raise Unreadable(f"it has more than {MOST_WAYS} branches")
    except Unreadable as error:
        return {"stop": str(error), "place": error.place or place}
    except (TypeError, ValueError, RecursionError) as error:
        return {"stop": failure(error), "place": place}
