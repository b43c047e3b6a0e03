"""Code that builds objects is read exactly, unless an object carries state between calls."""

from pathlib import Path

import pytest
from sympy import Rational, log, sqrt

import fairknap
from fairknap.prover.conjecture import L, theta, z
from fairknap.prover.crosscheck import disagreement
from fairknap.prover.translation import read_curve
from tests.fairknap.prover.test_reading_curves import RANGES, ZCL, U, assert_is

CASES = Path(__file__).parents[2] / "samples" / "cases" / "curves.py"
IMPORTS = """
        import abc, dataclasses, enum, types, typing
        from collections import namedtuple
        from dataclasses import dataclass, field
"""
OBJECTS = {
    "inheritance": (
        """
        class Base(abc.ABC):
            SHIFT = 1
            def __init__(self, L, U):
                super().__init__()
                if not isinstance(L, (int, float)) or isinstance(U, np.ndarray):
                    raise TypeError
                assert isinstance(self, Base)
                self.L, self.__theta = L, U / L
            def rate(self): return math.log(self.__theta)
            @abc.abstractmethod
            def at(self, z): ...
            def __call__(self, z): return self.at(z)
        class Shifted(Base):
            def rate(self): return super().rate() + type(self).SHIFT
        class Scaled(Base):
            def __init__(self, *ends, **_):
                super(Scaled, self).__init__(*ends)
                self.__theta = None
                self.scale = 2
                self.scale /= 2 * math.e
        class Zcl(Shifted, Scaled):
            def at(self, z): return self.L * self.scale * math.exp(self.rate() * z)
        def price(z, L, U): return Zcl(L, U, unused=0)(z)
        """,
        ZCL,
    ),
    "no __init__, and a setter": (
        """
        class Line:
            @property
            def top(self): return self._top
            @top.setter
            def top(self, value): self._top = 2 * value
            @classmethod
            def third(cls): return 1 / 3
        class Other(Line):
            @classmethod
            def third(cls): return super().third()
            def __setattr__(self, name, value): super().__setattr__(name, value + 1)
        def price(z, L, U, line=None):
            line = line or Other()
            line.top = U
            return getattr(line, "top") * line.third()
        """,
        (2 * U + 3) / 3,
    ),
    "a cached property keeps its first value": (
        """
        class Box:
            def __init__(self, x): self.x = x
            @functools.cached_property
            def first(self): return self.x
        def price(z, L, U):
            box = Box(L)
            box.first
            box.x = U
            return box.first + box.x
        """,
        L + U,
    ),
    "a frozen dataclass with slots": (
        """
        @dataclass(frozen=True, slots=True)
        class Setting:
            L: float
            U: float = 7.0
            share: float = 1 / 3
            rate: float = field(init=False)
            one: int = field(init=False, default=1)
            UNUSED: typing.ClassVar[int] = 0
            def __post_init__(self):
                object.__setattr__(self, "rate", self.one + math.log(self.U / self.L))
        def price(z, L, U):
            s = dataclasses.replace(Setting(L), U=U)
            return 3 * s.share * s.L * math.exp(s.rate * z - 1)
        """,
        ZCL,
    ),
    "dataclasses that inherit": (
        """
        @dataclass
        class Base:
            L: float
            scale: dataclasses.InitVar[float] = 2
            parts: list = field(default_factory=list)
            def __post_init__(self, scale): self.parts.append(scale * self.L)
        @dataclass(kw_only=True)
        class More(Base):
            U: float
            named: dict = field(default_factory=dict)
            def __post_init__(self, scale):
                super().__post_init__(scale + 1)
                self.named["top"] = self.U
        def price(z, L, U):
            more = More(L, U=U)
            return sum(more.parts) + more.named["top"]
        """,
        3 * L + U,
    ),
    "named tuples": (
        """
        Ends = namedtuple("Ends", "low high", defaults=[2])
        class Curve(typing.NamedTuple):
            low: float
            high: float
            shift: int = 1
            @property
            def rate(self): return self.shift + math.log(self.high / self.low)
            def __call__(self, z): return self[0] * math.exp(self.rate * z - 1)
        def price(z, L, U):
            Local = namedtuple("Local", ["z", "unused"], defaults=[0])
            z, _ = Local(z)
            return Curve(**Ends(L)._replace(high=U)._asdict())(z)
        """,
        ZCL,
    ),
    "a namespace and a dictionary": (
        """
        def price(z, L, U):
            ends = types.SimpleNamespace(**dict(L=L))
            ends.U = U
            return ends.L + {k: k * ends.U for k in (1, 2)}[2] * z
        """,
        L + 2 * U * z,
    ),
    "enumerations": (
        """
        class Shape(enum.Enum):
            FLAT = "flat"
            LINE = "line"
        class Share(float, enum.Enum):
            LOW = 0.25
        class Power(enum.Enum):
            ONE, TWO = 1, 2
        SLOPES = {Shape.FLAT: 0, Shape.LINE: 1}
        def price(z, L, U, shape=Shape.LINE):
            if shape is Shape.FLAT or shape != Shape("line") or shape.name == "FLAT":
                return L
            return Share.LOW * Share.LOW.value * SLOPES[shape] * sum(z**p.value for p in Power)
        """,
        (z + z**2) / 16,
    ),
    "a cached helper that builds an object": (
        """
        @dataclass(frozen=True)
        class Ends:
            L: float
            U: float
            @functools.cached_property
            def theta(self): return self.U / self.L
        class Curve:
            def __init__(self, ends): self.ends, self.terms = ends, [1, math.log(ends.theta)]
            @functools.lru_cache(maxsize=None)
            def rate(self): return sum(self.terms)
            def at(self, z): return self.ends.L * math.exp(self.rate() * z - 1)
        @functools.cache
        def curve(ends): return Curve(ends)
        def price(z, L, U): return functools.partial(Curve.at, curve(Ends(L, U)))(z)
        """,
        ZCL,
    ),
    "a bound method of an object that was built earlier": (
        """
        class Curve:
            def __init__(self, k): self.slope, self.parts = math.log(k), [1 / k]
            @functools.cached_property
            def start(self): return math.sqrt(self.parts[0])
            def at(self, z, L, U): return self.start * L + self.slope * z
        price = Curve(3).at
        price(0, 1, 2)
        """,
        L / sqrt(3) + log(3) * z,
    ),
    "an object that was changed after it was built": (
        """
        class Curve:
            def __init__(self): self.a, self.b = 1 / 3, 2
            def __call__(self, z, L, U): return self.a * self.b * L
        price = Curve()
        price.b = 5
        """,
        Rational(5, 3) * L,
    ),
}

STATEFUL = {
    "self.rate = ": """
        class Lazy:
            rate = None
            def __call__(self, z, L, U):
                if self.rate is None:
                    self.rate = U / L
                return self.rate
        price = Lazy()
        """,
    "self.seen.append": """
        class Seen:
            def __init__(self): self.share, self.seen = 1 / 3, []
            def at(self, z, L, U):
                self.seen.append(z)
                return L * len(self.seen)
        price = Seen().at
        """,
    "Count.made += 1": """
        class Count:
            made = 0
            def __init__(self): Count.made += 1
        def price(z, L, U): return L * Count().made
        """,
    "s.memo[0] = z": """
        @dataclass
        class Setting:
            memo: dict = field(default_factory=dict)
        make = functools.cache(Setting)
        def price(z, L, U):
            s = make()
            s.memo[0] = z
        """,
    "box.seen.append": """
        class Box:
            @functools.cached_property
            def seen(self): return []
        box = Box()
        def price(z, L, U): return box.seen.append(z) or L * len(box.seen)
        """,
    "object.__setattr__": """
        @dataclass(frozen=True)
        class Last:
            z: float = 0
        LAST = Last()
        def price(z, L, U): object.__setattr__(LAST, "z", z)
        """,
    "top(Key(L, U))": """
        @dataclass(frozen=True)
        class Key:
            L: float
            U: float = field(compare=False)
        @functools.cache
        def top(key): return key.U
        def price(z, L, U): return top(Key(L, U))
        """,
    "top(Same(U))": """
        class Same:
            def __init__(self, U): self.U = U
            def __eq__(self, other): return True
            def __hash__(self): return 0
        @functools.cache
        def top(key): return key.U
        def price(z, L, U): return top(Same(U))
        """,
    "box.x = U": """
        class Box:
            @functools.cache
            def get(self): return self.x
        def price(z, L, U):
            box = Box()
            box.x = L
            box.get()
            box.x = U
            return box.get()
        """,
    "setattr(S": """
        S = types.SimpleNamespace(z=0)
        def price(z, L, U): setattr(S, "z", z)
        """,
}


@pytest.mark.parametrize("name", OBJECTS)
def test_an_object_is_read_exactly(load, name):
    text, formula = OBJECTS[name]
    assert_is(reading := read_curve(code := load(IMPORTS + text)), formula)
    assert disagreement(code, reading, RANGES) is None


@pytest.mark.parametrize("line", STATEFUL)
def test_state_in_an_object_stops_the_reading_at_its_line(load, line):
    stop = read_curve(load(IMPORTS + STATEFUL[line])).stop
    assert line in stop.text
    assert "state" in stop.reason or "stored" in stop.reason


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("steep", {"claim_ratio": "theta/2", "salvage": "L", "over": {"theta": "10..inf"}}),
        ("in_a_class", {"claim_ratio": "1+ln(theta)"}),
        ("with_pi", {"claim_ratio": "4*sqrt(theta)", "over": {"theta": "2..100"}}),
    ],
)
def test_a_true_claim_about_a_case_is_proved(name, claim):
    ruling = fairknap.prove(f"{CASES}:{name}", **claim)
    assert ruling.verdict == "proved", ruling
    assert ruling.formula.has(theta)
