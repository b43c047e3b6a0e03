"""Formulas as a mathematician writes them: plain Unicode text, MathML for pages, and LaTeX.

The first two come from one layout, so a page and a terminal show the same formula.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from html import escape
from itertools import permutations
from typing import NamedTuple

import sympy
from sympy import Basic

from theory.roots import Root, roots_in

_GREEK = dict(
    zip(
        "alpha beta gamma epsilon theta kappa lambda nu pi rho sigma tau phi psi ell".split(),  # noqa: SIM905
        "αβγεθκλνπρστφψℓ",
        strict=True,
    )
)
_FUNCTIONS = {"log": "ln", "LambertW": "W", "Min": "min", "Max": "max"}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_TEX_SIGNS = {letter: rf"\{name}" for name, letter in _GREEK.items()} | dict(
    zip(
        "≤≥≠−·×∞√∫′≈→∈±½₀ΦΨ<>|",
        r"\le \ge \ne - \cdot \times \infty \surd \int ' \approx \to \in \pm \frac12 _0 \Phi \Psi "  # noqa: SIM905
        "< > |".split(),
        strict=True,
    )
)
_LOGIC, _OR, _AND, _RELATION, _SUM, _PRODUCT, _ATOM = range(7)


class _Box(NamedTuple):
    """A part of a formula as text and as MathML. The lower its `binding`, the looser it binds."""

    text: str
    markup: str
    binding: int = _ATOM


def _operator(sign: str, spaced: bool = True) -> _Box:
    return _Box(f" {sign} " if spaced else sign, f"<mo>{escape(sign)}</mo>")


def _words(words: str) -> _Box:
    return _Box(words, f"<mtext>{words.replace(' ', '&#160;')}</mtext>")


def _name(name: str) -> _Box:
    stem, _, index = name.partition("_")
    stem = _GREEK.get(stem, stem)
    markup = f"<mi>{escape(stem)}</mi>"
    if index:
        return _Box(f"{stem}_{index}", f"<msub>{markup}<mi>{escape(index)}</mi></msub>")
    return _Box(stem, markup)


def _row(binding: int, *parts: _Box) -> _Box:
    markup = "".join(part.markup for part in parts)
    return _Box("".join(part.text for part in parts), f"<mrow>{markup}</mrow>", binding)


def _joined(binding: int, separator: _Box, parts: Sequence[_Box]) -> _Box:
    if len(parts) == 1:
        return parts[0]
    return _row(binding, *[piece for part in parts for piece in (separator, part)][1:])


def _bracketed(box: _Box) -> _Box:
    return _row(_ATOM, _operator("(", False), box, _operator(")", False))


def _within(binding: int, box: _Box) -> _Box:
    """Put the box in brackets if it binds more loosely than its place needs."""
    return _bracketed(box) if box.binding < binding else box


def _sum(formula: Basic) -> _Box:
    terms = sorted(formula.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
    parts = [_layout(terms[0])]
    for term in terms[1:]:
        minus = term.could_extract_minus_sign()
        parts += [
            _operator("−" if minus else "+"),
            _within(_PRODUCT, _layout(-term if minus else term)),
        ]
    return _row(_SUM, *parts)


def _product(formula: Basic) -> _Box:
    coefficient, factors = formula.as_coeff_mul()
    for i, factor in enumerate(factors):
        # SymPy writes -x·(γ - 1) where a reader expects x·(1 - γ).
        base, power = factor.as_base_exp()
        if coefficient < 0 and base.is_Add and power in (1, -1) and base.as_coeff_Add()[0] < 0:
            coefficient, factors = -coefficient, (*factors[:i], (-base) ** power, *factors[i + 1 :])
    above = [f for f in factors if not (f.is_Pow and f.exp.is_negative)]
    below = [f.base**-f.exp for f in factors if f not in above]
    if abs(coefficient.p) != 1 or not above:
        above.insert(0, sympy.Integer(abs(coefficient.p)))
    if coefficient.q != 1:
        below.insert(0, sympy.Integer(coefficient.q))

    def multiplied(parts: list[Basic]) -> _Box:
        boxes = [_layout(part) for part in parts]
        if len(boxes) > 1:
            boxes = [_within(_PRODUCT, box) for box in boxes]
        return _joined(_PRODUCT, _operator("·", False), boxes)

    box = multiplied(above)
    if below:
        bottom = multiplied(below)
        text = f"{_within(_PRODUCT, box).text}/{_within(_ATOM, bottom).text}"
        box = _Box(text, f"<mfrac>{box.markup}{bottom.markup}</mfrac>", _PRODUCT)
    return _row(_SUM, _operator("−", False), _within(_PRODUCT, box)) if coefficient < 0 else box


def _power(formula: Basic) -> _Box:
    base, exponent = _layout(formula.base), _layout(formula.exp)
    if formula.exp == sympy.S.Half:
        return _Box(f"√{_within(_ATOM, base).text}", f"<msqrt>{base.markup}</msqrt>")
    base = _within(_ATOM, base)
    text = f"{base.text}^{_within(_ATOM, exponent).text}"
    return _Box(text, f"<msup>{base.markup}{exponent.markup}</msup>")


def _call(name: str, arguments: Sequence[Basic]) -> _Box:
    comma = _Box(", ", "<mo>,</mo>")
    listed = _joined(_LOGIC, comma, [_layout(argument) for argument in arguments])
    return _row(_ATOM, _name(_FUNCTIONS.get(name, name)), _bracketed(listed))


def _cases(formula: Basic) -> _Box:
    cases = [
        (
            _layout(value),
            _words(" otherwise")
            if when is sympy.true
            else _row(_LOGIC, _words(" if "), _layout(when)),
        )
        for value, when in formula.args
    ]
    rows = "".join(f"<mtr><mtd>{a.markup}</mtd><mtd>{b.markup}</mtd></mtr>" for a, b in cases)
    text = "; ".join(a.text + b.text for a, b in cases)
    return _Box(f"{{{text}}}", f"<mrow><mo>{{</mo><mtable>{rows}</mtable></mrow>")


def _integral(formula: Basic) -> _Box:
    ((name, low, high),) = formula.limits
    variable, start, end = _layout(name), _layout(low), _layout(high)
    sign = _Box(
        f"∫[{start.text}, {end.text}] ", f"<msubsup><mo>∫</mo>{start.markup}{end.markup}</msubsup>"
    )
    body = _within(_PRODUCT, _layout(formula.function))
    return _row(_SUM, sign, body, _words(" d"), variable)


def _chain(first: Basic, second: Basic) -> _Box:
    """Lay out a ≤ x and x ≤ b as a ≤ x ≤ b."""
    signs = [_operator("<" if each.rel_op in "<>" else "≤") for each in (first, second)]
    low, middle, high = map(_layout, (first.lts, first.gts, second.gts))
    return _row(_RELATION, low, signs[0], middle, signs[1], high)


def _conjuncts(formula: Basic) -> list[Basic | _Box]:
    """Return the parts of a conjunction, with inequalities chained where they can be."""
    parts: list[Basic | _Box] = list(formula.args)
    ordered = [i for i, part in enumerate(formula.args) if hasattr(part, "gts")]
    joined: set[int] = set()
    for i, j in permutations(ordered, 2):
        first, second = formula.args[i], formula.args[j]
        if not {i, j} & joined and first.gts == second.lts and not first.gts.is_number:
            parts[i], parts[j] = _chain(first, second), None
            joined |= {i, j}
    return [part for part in parts if part is not None]


def _parts(formula: Basic) -> list[Basic | _Box]:
    return _conjuncts(formula) if isinstance(formula, sympy.And) else list(formula.args)


def _connective(formula: Basic) -> _Box:
    parts = [_layout(part) for part in _parts(formula)]
    if isinstance(formula, sympy.Implies):
        condition, result = (_within(_OR, part) for part in parts)
        return _row(_LOGIC, _words("if "), condition, _words(" then "), result)
    if isinstance(formula, sympy.Not):
        return _row(_RELATION, _words("not "), _bracketed(parts[0]))
    binding, word = {
        sympy.And: (_AND, " and "),
        sympy.Or: (_OR, " or "),
        sympy.Equivalent: (_LOGIC, " iff "),
    }[formula.func]
    return _joined(binding, _words(word), [_within(_RELATION, part) for part in parts])


@lru_cache(maxsize=4096, typed=True)
def _layout(formula: Basic | _Box) -> _Box:
    if isinstance(formula, _Box):
        return formula
    if formula.is_Symbol:
        return _name(formula.name)
    if isinstance(formula, Root):
        return _layout(formula.unknown)
    if formula.is_Integer and formula >= 0:
        return _Box(str(formula), f"<mn>{formula}</mn>")
    if formula.is_Rational or formula.is_Mul or (formula.is_Pow and formula.exp.is_negative):
        return _product(formula)
    if not formula.args:
        return _name({sympy.E: "e", sympy.oo: "∞"}.get(formula, str(formula).lower()))
    if formula.is_Add:
        return _sum(formula)
    if formula.is_Pow:
        return _power(formula)
    if formula.is_Piecewise:
        return _cases(formula)
    if formula.is_Relational:
        sign = _operator(_RELATIONS[formula.rel_op])
        return _row(_RELATION, _layout(formula.lhs), sign, _layout(formula.rhs))
    if isinstance(formula, sympy.Integral):
        return _integral(formula)
    if isinstance(formula, sympy.Derivative):
        return _call(f"{_name(formula.expr.func.__name__).text}′", formula.expr.args)
    if isinstance(formula, sympy.ITE):
        return _layout(formula.to_nnf(simplify=False))
    if isinstance(formula, sympy.logic.boolalg.BooleanFunction):
        return _connective(formula)
    return _call(formula.func.__name__, formula.args)


def _equations(formula: Basic) -> list[Basic]:
    """Return the equation of each root in a term. A condition is shown without them."""
    roots = roots_in(formula) if isinstance(formula, sympy.Expr) else []
    return [sympy.Eq(root.equation, 0, evaluate=False) for root in roots]


def _with_equations(formula: Basic) -> _Box:
    """Lay out a formula, and after it the equations of its roots."""
    if not (equations := [*map(_layout, _equations(formula))]):
        return _layout(formula)
    where = _joined(_AND, _words(" and "), equations)
    return _row(_LOGIC, _layout(formula), _words(" (where "), where, _words(")"))


def text(formula: Basic) -> str:
    """Return the formula as one line of Unicode text.

    >>> print(text(sympy.sympify("U*exp(k*(z - 1))/2 <= 1 + log(theta)")))
    U·exp(k·(z − 1))/2 ≤ ln(θ) + 1
    """
    return _with_equations(formula).text


def mathml(formula: Basic) -> str:
    """Return inline MathML. Logic is left to running text, so that a long statement can wrap."""
    if not isinstance(formula, sympy.And | sympy.Or | sympy.Implies):
        return f'<math displaystyle="true">{_with_equations(formula).markup}</math>'
    least = _OR if isinstance(formula, sympy.Implies) else _RELATION
    parts = [
        f"({mathml(part)})" if _layout(part).binding < least else mathml(part)
        for part in _parts(formula)
    ]
    if isinstance(formula, sympy.Implies):
        return f"if {parts[0]} then {parts[1]}"
    return (" and " if isinstance(formula, sympy.And) else " or ").join(parts)


def latex_words(words: str) -> str:
    r"""Escape any text for plain pdfLaTeX. A character that it may lack becomes its code point.

    >>> print(latex_words("50% of my_θ"))
    50\% of my\_$\theta$
    """

    def spelled(letter: str) -> str:
        if letter in _TEX_SIGNS:
            return f"${_TEX_SIGNS[letter]}$"
        if letter in "#%&_":
            return rf"\{letter}"
        if letter in '\\{}^~$"`':
            return rf"\texttt{{\char{ord(letter)}}}"
        if letter.isspace():
            return " "
        if letter.isascii() and letter.isprintable():
            return letter
        plain = unicodedata.normalize("NFKD", letter)[0]
        return plain if plain.isascii() and plain.isalnum() else f"(U+{ord(letter):04X})"

    return "".join(map(spelled, words)).replace("--", "-{}-")


def latex(formula: Basic) -> str:
    r"""Return LaTeX for math mode. A name may be a user's, so all but the simplest are escaped.

    >>> print(latex(sympy.sympify("log(theta) + max_w")))
    \mbox{\textit{max\_w}} + \ln{\left(\theta \right)}
    """
    spelled = {
        symbol: rf"\mbox{{\textit{{{latex_words(symbol.name)}}}}}"
        for symbol in formula.atoms(sympy.Symbol)
        if symbol.name not in _GREEK and not re.fullmatch(r"[A-Za-z](_?\d+)?", symbol.name)
    }
    main, *equations = (
        str(sympy.latex(each, ln_notation=True, symbol_names=spelled))
        for each in (formula, *_equations(formula))
    )
    where = r"\text{ and }".join(equations)
    return rf"{main}\ (\text{{where }} {where})" if equations else main
