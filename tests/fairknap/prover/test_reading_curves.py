"""Reading users' curves as formulas, and checking the formulas against the code."""

import functools
import linecache
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from sympy import E, LambertW, Rational, exp, log, oo, sqrt

from algorithms.user.isolation import Isolated, Local
from fairknap.prover.conjecture import L, Range, theta, z
from fairknap.prover.crosscheck import disagreement
from fairknap.prover.translation import read_curve
from tests.fairknap.prover.conftest import HEAD

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
U = L * theta
alpha = sp.Symbol("alpha", real=True)
RANGES = (Range(L, sp.S(0), oo, False, False), Range(theta, sp.S(1), oo, False, False))
WITH_ALPHA = (*RANGES, Range(alpha, 1 / (1 + log(theta)), sp.S(1), has_high=False))
ZCL = L * exp(z * (1 + log(theta)) - 1)
THIRD, HALF = Rational(1, 3), Rational(1, 2)


def assert_is(reading, formula, **others):
    """To 40 digits, which no float in place of a constant would survive."""
    assert reading.stop is None
    for step in range(8):
        at = {z: Rational(step, 8), L: Rational(3, 2), theta: sp.S(7)}
        at |= {sp.Symbol(name, real=True): value for name, value in others.items()}
        [taken] = [b for b in reading.branches if all(c.subs(at) for c in b.conditions)]
        assert abs(taken.price.subs(at).evalf(60) - formula.subs(at).evalf(60)) < 1e-40


def steps(*pairs):
    return sp.Piecewise(*pairs[:-1], (pairs[-1], True))


SPELLINGS = [
    (
        """
        STEPS = {0.5: 1, 1.0: 2}
        def price(z, L, U):
            return next(k * L * STEPS.get(1) for edge, k in STEPS.items() if z < edge or edge == 1)
        """,
        steps((2 * L, z < HALF), 4 * L),
    ),
    ("return (U * math.e / L) ** z * (L / math.e)", ZCL),
    ("return np.power(U * np.e / L, z) * L / np.e", ZCL),
    ("from math import exp as x, log\nreturn L * x(z * (1 + log(U / L)) - 1)", ZCL),
    ("import numpy\nreturn L * (1 + numpy.expm1(z * (1 + numpy.log1p(U / L - 1)) - 1))", ZCL),
    ("E = math.e\nprice = lambda z, L, U: pow(U * E / L, z) * L / E", ZCL),
    ("from numpy import e\ndef price(z, L, U): return math.pow(U * e / L, z) * L / e", ZCL),
    ("return L * 2 ** (z * np.log2(U / L))", L * theta**z),
    ("return L * 10 ** (z * math.log(U / L, 10))", L * theta**z),
    ("return L + (U - L) * z ** (1/3)", L + (U - L) * z**THIRD),
    ("return L * 2.718281828459045235360", L * Rational("2.718281828459045235360")),
    ("return L * (0.1 + 1_0e-2 * z)", L * (1 + z) / 10),
    ("A, B = 1/3, math.log(2)\nC = A * B\ndef price(z, L, U): return C * L", L * log(2) / 3),
    ("def price(z, L, U, a=1/3, *, b=math.sqrt(2)): return a + b * z", THIRD + sqrt(2) * z),
    ("def f(z, L, U, a): return a * U\nprice = functools.partial(f, a=1/3)", U / 3),
    ("def make(a):\n    return lambda z, L, U: a * U\nprice = make(1/3)", U / 3),
    ("other, price = (lambda z, L, U: L), (lambda z, L, U: U)", U),
    ("price = (lambda k: lambda z, L, U: k * U)(2)", 2 * U),
    ("K = 1/3\nK = 0.25\ndef price(z, L, U): return K * U", U / 4),
    ("K = [1/3]\nK[0] = 0.25\ndef price(z, L, U): return K[0] * U", U / 4),
    ("def exp(x): return 1 + x\ndef price(z, L, U): return exp(z)", 1 + z),
    ("return min(U, max(L, 2 * U * z))", sp.Min(U, sp.Max(L, 2 * U * z))),
    ("return np.clip(2 * U * z, L, U)", sp.Min(U, sp.Max(L, 2 * U * z))),
    ("return np.minimum(U, np.maximum(L, 2 * U * z))", sp.Min(U, sp.Max(L, 2 * U * z))),
    ("return L + abs(z - 0.5)", L + abs(z - HALF)),
    ("return L + math.sqrt((z - 0.5) ** 2)", L + abs(z - HALF)),
    ("return L + ((z - 0.5) ** 2) ** 1.5", L + abs(z - HALF) ** 3),
    ("return L if z < 0.5 else math.sqrt(L * U)", steps((L, z < HALF), L * sqrt(theta))),
    ("return L + (z >= 0.5) * (U - L)", steps((L, z < HALF), U)),
    (
        "return U if 0.25 < z <= 0.5 or not z else L",
        steps((U, z <= 0), (L, 4 * z <= 1), (U, z <= HALF), L),
    ),
    ("return np.where(z < 0.5, L, L + np.sqrt(z - 0.5))", steps((L, z < HALF), L + sqrt(z - HALF))),
    (
        "return np.interp(z, [0, 0.5, 1], [L, L, U])",
        steps((L, z < HALF), L + (U - L) * (2 * z - 1)),
    ),
    ("return sum(c * z**k for k, c in enumerate([L, 0, U - L]))", L + (U - L) * z**2),
    ("try:\n    a, b = L, U\nexcept ValueError:\n    return 0\na += b\nreturn a", L + U),
    ("fs = [lambda: k for k in (1, 2)]\nreturn fs[0]() * L", 2 * L),
    (
        """
        STEPS = [(1/3, 0), (0.75, 0.5)]
        def price(z, L, U):
            for edge, power in STEPS:
                if z < edge:
                    break
            else:
                return U
            return L * (U / L) ** power
        """,
        steps((L, z < THIRD), (L * sqrt(theta), 4 * z < 3), U),
    ),
    (
        """
        @functools.lru_cache(maxsize=None)
        def rate(L, U):
            from scipy import special
            return 1 + float(np.real(special.lambertw((U / L - 1) / math.e)))
        def price(z, L, U):
            "The trading curve."
            @functools.cache
            def grow(x, by=rate(L, U)):
                return (by - 1) * math.exp(by * x)
            return L + L * grow(z)
        """,
        L + L * LambertW((theta - 1) / E) * exp((1 + LambertW((theta - 1) / E)) * z),
    ),
    (
        """
        def doubled(f):
            @functools.wraps(f)
            def inner(*given, **named):
                return 2 * f(*given, **named)
            return inner
        @doubled
        def price(z, L, U): return L
        """,
        2 * L,
    ),
    (
        """
        class Line:
            def __init__(self, slope): self.slope = slope
            def __call__(self, z, L, U): return L + self.slope * z
        price = Line(0.25)
        """,
        L + z / 4,
    ),
]

CONSTRUCTS = [
    ("V = np.ones(2)\ndef price(z, L, U): return (V[:1] + V[1:])[0] * L", 2 * L),
    ("return np.sum(L * np.exp(np.arange(2) * z)) + sum([U] * 2)", L + L * exp(z) + 2 * U),
    ("return np.geomspace(L, U, 4)[1] + np.linspace(L, U, 3)[1]", L * theta**THIRD + (L + U) / 2),
    (
        "import enum\nclass Tier(enum.IntEnum):\n    LOW = 1\n    HIGH = 2\n"
        "STEPS = {Tier.HIGH: 3}\ndef price(z, L, U): return L * Tier.HIGH * STEPS[2]",
        6 * L,
    ),
    (
        "import enum\nTier = enum.Enum('Tier', 'LOW HIGH')\nSTEPS = {Tier.LOW: 1, Tier.HIGH: 3}\n"
        "def price(z, L, U): return L * sum(STEPS.values())",
        4 * L,
    ),
    ("TIERS = {'low', 'high'}\ndef price(z, L, U): return L * len(TIERS)", 2 * L),
    ("return L * float(z) + 7 // 2 + 7 / 2 + 2 ** -1 + -7 % 3", L * z + 9),
    ("return (z and L) or U", steps((U, z <= 0), L)),
    (
        "return U if 0.1 < (z if 0.2 < z < 0.9 else 0) < 0.5 else L",
        steps((L, 5 * z <= 1), (U, z < HALF), L),
    ),
    ("return U if z in (0.25, 0.5) else L", steps((U, sp.Eq(4 * z, 1) | sp.Eq(z, HALF)), L)),
    ("return [L, U][z > 0.5]", steps((L, z <= HALF), U)),
    ("first, *rest = L, U, z\nreturn (y := 2 * first) + y + sum((*rest,))", 4 * L + U + z),
    ("k = 0\nwhile k < 3:\n    k += 1\nelse:\n    k *= 2\nreturn k * L", 6 * L),
    ("print(f'{z * 0.5:.{2}f}', [L])\nreturn L", L),
    ("def f(self, function): return self + function\nreturn f(self=z, **{'function': L})", L + z),
    ("x = np.asarray(z)\nz += 1\nreturn z + x", 2 * z + 1),
    (
        """
        def twice(f): return lambda z, L, U: 2 * f(z, L, U)
        @twice
        def price(z, L, U): return L if z < 0.5 else price(0.25, L, U)
        """,
        steps((2 * L, z < HALF), 4 * L),
    ),
    (
        """
        @functools.cache
        def make(L, U):
            rate = math.log(U / L)
            return lambda z: L * math.exp(rate * z)
        def price(z, L, U): return make(L, U)(z)
        """,
        L * theta**z,
    ),
    (
        """
        class Exponential:
            def __init__(self, L, U): self.L, self.rate = L, 1 + math.log(U / L)
            def __call__(self, z): return self.L * math.exp(self.rate * z - 1)
        def price(z, L, U): return Exponential(L, U)(z)
        """,
        ZCL,
    ),
    (
        """
        class Line:
            __slots__ = ("a", "b")
            def __init__(self, a, b=1/3): self.a, self.b = a, b
            @classmethod
            def of(cls, a): return cls(a)
            @staticmethod
            def double(x): return 2 * x
            @property
            def start(self): return self.a * self.b
            def at(self, z): return self.double(self.start) + z
        def price(z, L, U): return Line.of(L).at(z)
        """,
        2 * L / 3 + z,
    ),
]


@pytest.mark.parametrize(("text", "formula"), SPELLINGS + CONSTRUCTS)
def test_a_spelling_is_read_exactly(load, text, formula):
    reading = read_curve(load(text))
    assert_is(reading, formula)
    assert not any(branch.price.has(sp.Abs, sp.Float) for branch in reading.branches)


@pytest.mark.slow
@pytest.mark.parametrize("text", [text for text, _ in SPELLINGS + CONSTRUCTS])
def test_a_spelling_agrees_with_its_code(load, text):
    code = load(text)
    assert disagreement(code, read_curve(code), RANGES) is None


@pytest.mark.parametrize(
    ("text", "line", "reason"),
    [
        ("x = z\nreturn round(x, 2)", "return round(x, 2)", "whole values"),
        ("return L + random.random()", "random", "calls random"),
        ("return L + np.random.rand()", "rand", "calls rand"),
        ("from scipy.integrate import quad\nreturn quad(abs, 0, z)[0]", "quad(", "calls quad"),
        ("from scipy.special import lambertw\nreturn lambertw(-z / 3, -1).real", "-1", "principal"),
        ("N = 0\ndef price(z, L, U):\n    global N\n    N += 1\n    return N", "global N", "state"),
        ("def price(z, L, U, seen=[]):\n    seen.append(z)\n    return L", "append", "stored"),
        ("M = {}\ndef price(z, L, U):\n    M['z'] = z\n    return L", "M['z']", "state"),
        ("I = iter([1, 2])\ndef price(z, L, U): return next(I)", "next", "state"),
        ("try:\n    return L / z\nexcept ZeroDivisionError:\n    return L", "try:", "catches"),
        ("while z < 1:\n    pass\nreturn L", "while", "loops more"),
        ("return sum(abs(z - L / k) for k in range(1, 12))", "sum", "branches"),
        ("for _ in range(50):\n    z = z * z + z\nreturn z", "z * z", "too long"),
        ("def price(z, L, U): return price(z, L, U)", "price", "deeply"),
        ("return np.array([L, U]) < z", "array", "not one number"),
        ("a = b = np.array(L)\na += 1\nreturn b", "+=", "in place"),
        ("return L * ((z > 0.1) + (z > 0.2))", "return", "truth values"),
        ("return L * ((z > 0.1) * (z > 0.3) + (z > 0.2))", "return", "truth values"),
        (
            "@functools.cache\ndef seen(): return []\ndef price(z, L, U): seen().append(z)",
            "append",
            "keep state",
        ),
        ("return math.inf * z", "inf", "infinity"),
        ("return 10 ** 10 ** 10", "10", "too large"),
        ("return 12 ** 0.1234567890123", "def price", "digits"),
        ("return 'L'", "def price", "no price"),
        ("return L if isinstance(z, float) else U", "return", "calls isinstance"),
        ("return L if type(z) is float else U", "return", "calls type"),
        ("return L if z is U else U", "return", "only with None"),
        ("return L * hash(z)", "return", "calls hash"),
        ("return {0: U}.get(z, L)", "return", "not a whole number"),
        ("return U if z in {0.25} else L", "return", "kind of expression"),
        ("return U if str(z) == '0.5' else L", "return", "calls str"),
        ("return U if f'{z}' == '0.5' else L", "return", "not one number"),
        ("return np.array([z], dtype=object)[0]", "return", "another type"),
        ("return np.add([L], [U])[0]", "return", "not one number"),
        ("return (L +\n    hash(z))", "hash", "calls hash"),
        ("try:\n    return hash(z)\nexcept BaseException:\n    return L", "hash", "calls hash"),
        ("try:\n    assert z < 0.5\nexcept Exception:\n    return U\nreturn L", "try:", "catches"),
        ("try:\n    return round(z)\nfinally:\n    return L", "try:", "kind of statement"),
        ("K = 2\ndef price(z, L, U):\n    x = K\n    del K", "x = K", "UnboundLocalError"),
        (
            "def f(n): return n and f(n - 1) + f(n - 1)\nreturn f(22)",
            "def f",
            "too many steps",
        ),
        (
            "r = range(200)\nreturn len([0 for a in r for b in r for c in r])",
            "return",
            "too many steps",
        ),
        (
            "import enum\nclass K(enum.IntEnum):\n    A = 2\n    def __mul__(self, x): return 5\n"
            "def price(z, L, U): return K.A * L",
            "def price",
            "not one number",
        ),
        (
            "class K(int):\n    def __mul__(self, x): return 5\nk = K(2)\n"
            "def price(z, L, U): return k * L",
            "k * L",
            "not one number",
        ),
    ],
)
def test_what_is_no_formula_names_its_line(load, tmp_path, text, line, reason):
    reading = read_curve(load(text))
    assert not reading.branches
    assert reason in reading.stop.reason
    assert line in reading.stop.text
    written = (tmp_path / "mine.py").read_text().splitlines()[reading.stop.line - 1].strip()
    assert str(reading.stop).startswith(f"mine.py:{reading.stop.line}: `{written}`")


COUNTER = """
class Counter:
    calls = 0
    def count(self, *_):
        self.calls += 1
        return 1
    __next__ = __len__ = __bool__ = __mul__ = __eq__ = __getitem__ = __getattr__ = count
    __repr__ = __iter__ = __enter__ = __call__ = write = count
    counted = property(count)
    cached = functools.cached_property(count)
c = Counter()
"""


@pytest.mark.parametrize(
    "use",
    [
        *("c.count()", "c()", "c.counted", "c.cached", "c.missing", "c.calls = 1", "c.calls += 1"),
        *("next(c)", "len(c)", "not c", "c * 2", "c == 1", "c == None", "c[0]", "1 in c"),
        *("a, b = c", "max(*c)", "print(c)", "print(z, file=c)", "f'{[c]}'", "with c: pass"),
    ],
)
@pytest.mark.parametrize("missing", ["__iter__ = ", "__next__ = "])
def test_a_users_object_is_neither_run_nor_changed(tmp_path, use, missing):
    kind = COUNTER.replace(missing, "")  # With both it is an iterator, which is refused on sight.
    text = f"{HEAD}{kind}def price(z, L, U):\n    {use}\n    return L + c.calls\n"
    (path := tmp_path / "mine.py").write_text(text)
    exec(compile(text, path, "exec"), names := {})
    assert read_curve(Local(names["price"], batch=False, patience=60)).stop
    assert not vars(names["c"])


@pytest.mark.parametrize(
    "text",
    [
        "def price(z, L, U, n=np.zeros(())):\n    n += 1\n    return L + n",
        "def price(z, L, U):\n    price.last = z\n    return L",
        "R = np.random.default_rng(0)\ndef price(z, L, U): return L + R.random()",
        "def ones():\n    yield 1\ndef price(z, L, U): return L * next(ones())",
        "k = 1\n@functools.cache\ndef old(): return k\nold()\nk = 2\nreturn L * old()",
        """
        def make(n=0):
            def price(z, L, U):
                nonlocal n
                n += 1
                return L * n
            return price
        price = make()
        """,
        """
        @functools.cache
        def numbers(): return (k for k in range(1, 100))
        def price(z, L, U): return L * next(numbers())
        """,
        """
        @functools.cache
        def counter():
            seen = []
            return lambda: seen.append(1) or len(seen)
        def price(z, L, U): return L * counter()()
        """,
        """
        class Count:
            def __init__(self): self.n = 1
        one = functools.cache(Count)
        def price(z, L, U):
            one().n = one().n + 1
            return L * one().n
        """,
        """
        class Count:
            seen = []
            def __init__(self, z): self.seen.append(z)
        def price(z, L, U): return L * len(Count(z).seen)
        """,
    ],
)
def test_state_is_noticed(load, text):
    stop = read_curve(load(text)).stop
    assert any(words in stop.reason for words in ("state", "in place", "stored", "random"))


@pytest.mark.parametrize(
    ("text", "need"),
    [
        ("return L * (z - 0.5) / (z - 0.5)", sp.Ne(z - HALF, 0)),
        ("return math.exp(math.log(z))", z > 0),
        ("return np.exp(np.log(z))", z > 0),
        ("return math.sqrt(z - 0.5) ** 2", z - HALF >= 0),
        ("return ((z - 0.5) ** 0.25) ** 4", z - HALF >= 0),
        ("return z * z ** -1", sp.Ne(z, 0)),
        ("unused = 1 / z\nreturn L", sp.Ne(z, 0)),
        ("return np.where(True, L, math.log(z))", z > 0),
    ],
)
def test_a_need_outlives_its_term(load, text, need):
    reading = read_curve(code := load(text))
    assert [branch.needs for branch in reading.branches] == [(need,)]
    assert disagreement(code, reading, RANGES) is None


def test_a_free_exponent_needs_a_base_that_allows_it(load):
    reading = read_curve(code := load("def price(z, L, U, alpha): return z**alpha"), {}, ["alpha"])
    assert set(reading.branches[0].needs) == {z >= 0, sp.Ne(z, 0) | (alpha > 0)}
    assert disagreement(code, reading, (*RANGES, Range(alpha, sp.S(-2), sp.S(2)))) is None


def test_numpy_may_fail_on_the_side_that_is_not_chosen(load):
    reading = read_curve(load("return np.where(z < 0.5, L, np.log(z))"))
    assert [branch.needs for branch in reading.branches] == [(), (z > 0,)]


@pytest.mark.parametrize("end", ["raise ValueError(z)", "assert z < 0.25", "return 1 / 0", "pass"])
def test_a_way_that_fails_has_no_price(load, end):
    reading = read_curve(code := load(f"if z < 0.5:\n    return float('inf')\n{end}"))
    found = [(branch.conditions, branch.price) for branch in reading.branches]
    assert found == [((z < HALF,), oo), ((z >= HALF,), None)]
    assert disagreement(code, reading, RANGES) is None


def test_a_float_without_a_source_is_said_to_be_a_decimal(load):
    reading = read_curve(load("K = math.atan(1)\ndef price(z, L, U): return K * U"))
    assert_is(reading, Rational("0.7853981633974483") * U)
    assert reading.notes == ("K holds the float 0.7853981633974483, which is read as that decimal",)
    assert not read_curve(load("K = 1 / 3\ndef price(z, L, U): return K * U")).notes


ECT = """
    from scipy.special import lambertw as W
    def price(z, L, U, alpha, kind="ect"):
        if kind != "ect" or z <= alpha:
            return L
        beta = W(U * (1 - alpha) / (L * alpha)).real / (1 - alpha)
        return U * np.exp(beta * (z - 1))
"""


def ect(a):
    return steps((L, z <= a), U * exp(LambertW(theta * (1 - a) / a) / (1 - a) * (z - 1)))


def test_parameters_are_free_or_fixed(load):
    code, least = load(ECT), 1 / (1 + log(theta))
    assert_is(free := read_curve(code, {}, ["alpha"]), ect(alpha), alpha=HALF)
    assert disagreement(code, free, WITH_ALPHA) is None
    for given, formula in [
        ({"alpha": Fraction(1, 3)}, ect(THIRD)),
        ({"alpha": THIRD}, ect(THIRD)),
        ({"alpha": least}, ect(least)),
        ({"alpha": sp.Max(least, HALF)}, ect(HALF)),
        ({"alpha": 0.5, "kind": "flat"}, L),
    ]:
        assert_is(reading := read_curve(code, given), formula)
        assert disagreement(code, reading, RANGES) is None


def test_a_file_is_read_in_its_own_process_with_its_other_modules(tmp_path):
    (tmp_path / "theory.py").write_text("K = 1 / 3\ndef line(x, to=1 / 7):\n    return x * to\n")
    (tmp_path / "mine.py").write_text(
        "import theory\nfrom theory import K\n"
        "def price(z, L, U): return K * L + theory.line(z) + theory.K\n"
    )
    code = Isolated(tmp_path / "mine.py", "price", batch=False, patience=60)
    assert_is(reading := read_curve(code), L / 3 + z / 7 + THIRD)
    assert not reading.notes
    assert disagreement(code, reading, RANGES) is None
    code.close()


def test_a_function_of_a_test_is_read():
    def price(z, lower, upper, power):
        assert upper >= lower
        return lower + (upper - lower) * np.power(z, power) / math.e

    reading = read_curve(Local(functools.partial(price, power=2), batch=False, patience=60))
    assert_is(reading, L + (U - L) * z**2 / E)


def test_a_notebook_cell_is_read(monkeypatch):
    cell = ["import math\n", "K = 1 / 3\n", "def price(z, L, U): return K * math.exp(z)\n"]
    monkeypatch.setitem(linecache.cache, "<cell-1>", (0, None, cell, "<cell-1>"))
    names = {}
    for above, line in enumerate(cell):  # A notebook compiles each statement apart.
        exec(compile("\n" * above + line, "<cell-1>", "exec"), names)
    assert_is(read_curve(Local(names["price"], batch=False, patience=60)), exp(z) / 3)


def test_code_without_its_source_says_so(load, tmp_path):
    typed = Local(eval("lambda z, L, U: L"), batch=False, patience=60)
    assert "cannot be found" in read_curve(typed).stop.reason
    code = load("return L + z")
    (tmp_path / "mine.py").write_text(HEAD + "def price(z, L, U):\n    return L - z  # Edited.\n")
    assert "not the code that was loaded" in read_curve(code).stop.reason


@pytest.mark.parametrize(
    ("read", "run"),
    [
        ("return L + U * z", "return (L + U * z) * (1 + 1e-12)"),
        ("return L if z < 0.5 else U", "return L if z < 0.50000001 else U"),
        ("return L if z < 0.5 else U", "return L if z < 0.49999999 else U"),
        ("return U if 0.3 < z < 0.30001 else L", "return L"),
        ("return U if z == 0.5 else L", "return L"),
        ("return U if 50 < U / L < 50.001 else L", "return L"),
        ("return L", "return L + 0 / z"),
        ("assert z < 0.5\nreturn L", "return L"),
        ("return math.inf", "return U"),
        ("return math.log(-z)", "return L"),
    ],
)
def test_other_code_disagrees(load, read, run):
    reading = read_curve(load(read))
    assert "the code" in disagreement(load(run), reading, RANGES)


def test_the_formula_itself_is_compared_and_every_point_needs_a_branch(load):
    reading = read_curve(code := load("return L if z < 0.5 else U"))
    first, second = reading.branches
    wrong = replace(reading, branches=(first, replace(second, price=U + z)))
    assert "its formula gives" in disagreement(code, wrong, RANGES)
    partial = replace(reading, branches=(first,), steps=reading.steps[:1])
    assert disagreement(code, partial, RANGES).endswith("gives nothing")


def test_cancellation_is_rounding(load):
    code = load("return (1e9 + L * (math.exp(z * 1e-7) - 1) / 1e-7) - 1e9")
    assert disagreement(code, read_curve(code), RANGES) is None
