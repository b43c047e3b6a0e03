"""Witnesses: instances on which an algorithm breaks a property, and their JSON form."""

import ast
import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Any

from adversaries.display import NOTATION, Displayable, readable_batch
from adversaries.setting import Setting, meaning, weights_in_words
from algorithms.catalog import BUILT_IN, build, describe
from algorithms.errors import InputError
from algorithms.instance import Batch, Instance
from algorithms.model import Algorithm
from algorithms.rationals import brief, rational, readable, to_digits
from algorithms.user.harness import STREAMED
from algorithms.user.wrappers import Box, UserAlgorithm

FORMAT = 3
"""The newest format. A witness is written in the oldest one that holds all of it."""
_RULES = ("fractional", "salvage", "predicts")
_FIRST_FORMAT = {**dict.fromkeys(("keywords", *_RULES), 2), "weight": 3}
"""The keys that format 1 lacks, each with the first format that has it."""
_LISTED = 6
_LONGEST_LITERAL = 100_000
UNWRITTEN = ...
"""Stands for a keyword's value that has no literal, such as a trained model."""
_PROPERTIES = {
    "ratio": "OPT/ALG is at most {}",
    "fairness": "some window of length {} is fair",
    "tif": "items of one density have the same chance, whenever they arrive",
    "capacity": "the accepted items fit",
    "not-online": "no answer depends on a later item",
}


@dataclass(frozen=True)
class Sampling:
    """How a witness against randomized code is confirmed: by runs on consecutive seeds."""

    first_seed: int
    runs: int

    @property
    def seeds(self) -> range:
        return range(self.first_seed, self.first_seed + self.runs)


@dataclass(frozen=True, repr=False)
class Witness(Displayable):
    """An algorithm, a property that it breaks, and the instances that show it.

    `kind` is "ratio" (OPT/ALG ≤ claim), "fairness" (claim-CTIF), "tif", "capacity" or
    "not-online". The claim may be limited to weights up to `max_weight`, and to predictions that
    are right for a `quantile`, "paper" or "better", or in the sense of `predicts`. `fractional`,
    `salvage`, `predicts` and `exact_weight` are as in `Setting`, and `keywords` are those of a
    user's code.
    """

    algorithm: Mapping[str, Any]
    kind: str
    claim: Fraction | None
    lower: Fraction
    upper: Fraction
    instances: tuple[Instance, ...]
    max_weight: Fraction | None = None
    quantile: str | None = None
    sampling: Sampling | None = None
    fractional: bool = False
    salvage: Fraction = Fraction(0)
    predicts: str | None = None
    keywords: Mapping[str, Any] = field(default_factory=dict)
    exact_weight: bool = False

    @property
    def setting(self) -> Setting:
        """The rules by which it is judged."""
        return Setting(
            self.lower,
            self.upper,
            self.max_weight,
            "paper" if self.quantile is None else self.quantile,
            self.quantile is not None or self.predicts is not None,
            self.fractional,
            self.salvage,
            self.predicts,
            self.exact_weight,
        )

    @classmethod
    def against(
        cls,
        algorithm: Algorithm,
        kind: str,
        claim: Fraction | None,
        instances: Iterable[Instance],
        setting: Setting | None = None,
    ) -> "Witness":
        """Return a witness against this algorithm. By default any weights and prediction count."""
        rules = setting or Setting(algorithm.lower, algorithm.upper, None)
        right, valued = rules.predictions_right, kind == "ratio"
        return cls(
            describe(algorithm),
            kind,
            claim,
            rules.lower,
            rules.upper,
            tuple(instances),
            rules.max_weight,
            rules.quantile if right and rules.predicts is None else None,
            fractional=rules.fractional or (isinstance(algorithm, Box) and algorithm.fractional),
            salvage=rules.salvage if valued else Fraction(0),
            predicts=rules.predicts if right and valued else None,
            keywords=dict(algorithm.code.keywords) if isinstance(algorithm, UserAlgorithm) else {},
            exact_weight=rules.exact_weight,
        )

    def _claim_in_words(self) -> str:
        claim = "?" if self.claim is None else readable(self.claim)
        claimed = _PROPERTIES.get(self.kind, "{1}").format(claim, self.kind)
        if self.max_weight is not None:
            claimed += f", {weights_in_words(self.max_weight, self.exact_weight)}"
        if self.fractional:
            claimed += ", with fractional decisions"
        if self.salvage:
            claimed += f", with a salvage of {readable(self.salvage)}"
        if self.predicts is not None:
            claimed += f", when the prediction is {meaning(self.predicts)}"
        elif self.quantile is not None:
            claimed += ", when the prediction is right"
        return claimed

    def __str__(self) -> str:
        given = {"L": brief(self.lower), "U": brief(self.upper), **self.algorithm}
        name = given.pop("name")
        listed = [f"{k} = {v}" for k, v in given.items() if isinstance(v, str) and k != "form"]
        listed += [f"{k} = {_as_literal(v):.60}" for k, v in self.keywords.items()]
        lines = [f"A witness against {name} ({', '.join(listed)})"]
        lines.append(f"  The claim that it disputes: {self._claim_in_words()}.")
        for number, instance in enumerate(self.instances[:_LISTED], 1):
            parts = [readable_batch(batch) for batch in instance.batches]
            if len(parts) > _LISTED + 1:
                parts[_LISTED - 2 : -2] = [f"... {len(parts) - _LISTED} more batches ..."]
            lines.append(f"  Instance {number}: {', '.join(parts) or 'no items'}")
        if len(self.instances) > _LISTED:
            lines.append(f"  ... {len(self.instances) - _LISTED} more instances")
        return "\n".join([*lines, f"{NOTATION.partition(', and z')[0]}. A replay checks it."])

    def built_in(self) -> Algorithm:
        """Return the built-in algorithm that it names. Users' code may be called `zcl` too."""
        name = self.algorithm["name"]
        if "form" in self.algorithm or name not in BUILT_IN:
            raise InputError(
                f"the witness is against {name[:80]!r}, which is not built in, and a witness "
                "never chooses what runs; name the code yourself, as in: fairknap replay "
                "WITNESS.json FILE.py:NAME"
            )
        return build(name, self.lower, self.upper, self.algorithm)

    def to_json(self) -> dict[str, Any]:
        """Return it as JSON data, in the oldest format that holds all of it."""
        weight_key = "weight" if self.exact_weight else "max_weight"
        limits = {weight_key: self.max_weight, "quantile": self.quantile}
        values = self.fractional, self.salvage and str(self.salvage), self.predicts
        rules = {key: value for key, value in zip(_RULES, values, strict=True) if value}
        keywords = {name: _as_literal(value) for name, value in self.keywords.items()}
        streamed = self.sampling and self.sampling.first_seed >= STREAMED
        return {
            "format": 3 if self.exact_weight else 2 if rules or keywords or streamed else 1,
            "algorithm": dict(self.algorithm),
            **({"keywords": keywords} if keywords else {}),
            "property": {
                "kind": self.kind,
                "claim": None if self.claim is None else str(self.claim),
                **{key: str(limit) for key, limit in limits.items() if limit is not None},
                **rules,
            },
            **({"sampling": asdict(self.sampling)} if self.sampling else {}),
            "lower": str(self.lower),
            "upper": str(self.upper),
            "instances": [
                [
                    {"density": str(b.density), "weight": str(b.weight), "count": b.count}
                    for b in instance.batches
                ]
                for instance in self.instances
            ],
        }

    @classmethod
    def from_json(cls, data: Any) -> "Witness":
        """Read a witness of any format, and raise InputError if it is damaged."""
        if (version := _field(data, "format", int)) not in range(1, FORMAT + 1):
            raise InputError(f"this witness has format {version}; 1 to {FORMAT} are supported")
        algorithm, broken = _field(data, "algorithm", dict), _field(data, "property", dict)
        _field(algorithm, "name", str)
        _check_keys(data, broken)
        claim, weight_key = broken.get("claim"), "weight" if "weight" in broken else "max_weight"
        keywords = _field(data, "keywords", dict) if version > 1 and "keywords" in data else {}
        return cls(
            algorithm,
            _field(broken, "kind", str),
            None if claim is None else rational(claim, "the claim"),
            _number(data, "lower"),
            _number(data, "upper"),
            tuple(_instance(batches) for batches in _field(data, "instances", list)),
            _number(broken, weight_key) if weight_key in broken else None,
            _field(broken, "quantile", str) if "quantile" in broken else None,
            _sampling(data["sampling"]) if "sampling" in data else None,
            "fractional" in broken and _field(broken, "fractional", bool),
            _number(broken, "salvage") if "salvage" in broken else Fraction(0),
            _field(broken, "predicts", str) if "predicts" in broken else None,
            {name: _from_literal(text) for name, text in keywords.items()},
            weight_key == "weight",
        )


def _check_keys(data: dict[str, Any], broken: dict[str, Any]) -> None:
    """Refuse a key that this format does not have, since ignoring it could change the verdict."""
    for key in (*broken, *["keywords"] * isinstance(data.get("keywords"), dict)):
        if (needed := _FIRST_FORMAT.get(key, 1)) > data["format"]:
            raise InputError(f'a witness with {key!r} must say "format": {needed}')
    unknown = broken.keys() - {"kind", "claim", "max_weight", "weight", "quantile", *_RULES}
    if unknown and data["format"] > 1:
        raise InputError(f"not a witness: a property has no key {min(unknown)[:40]!r}")
    for one, other in (("predicts", "quantile"), ("weight", "max_weight")):
        if one in broken and other in broken:
            raise InputError(f"not a witness: it has both {one!r} and {other!r}")


def claim_below(reached: Fraction | float) -> Fraction:
    """Return a short claim that this ratio breaks, for a witness that was given no claim."""
    if reached == math.inf:
        return Fraction(10**9)
    return to_digits(Fraction(reached) * (1 - Fraction(1, 10**8)), 5, up=False)


def _field(data: Any, key: str, kind: type) -> Any:
    if not isinstance(data, dict) or key not in data:
        raise InputError(f"not a witness: {key!r} is missing")
    if not isinstance(data[key], kind):
        raise InputError(f"not a witness: {key!r} must be of type {kind.__name__}")
    return data[key]


def _number(data: Any, key: str) -> Fraction:
    return rational(_field(data, key, object), key)


def _sampling(data: Any) -> Sampling:
    sampling = Sampling(_field(data, "first_seed", int), _field(data, "runs", int))
    if not (0 <= sampling.first_seed < 2**64 and 1 <= sampling.runs <= 10**6):
        raise InputError("not a witness: it needs a first seed of 0 or more, and 1 to 10^6 runs")
    return sampling


def _instance(batches: Any) -> Instance:
    if not isinstance(batches, list):
        raise InputError("not a witness: each instance must be a list of batches")
    return Instance(
        Batch(_number(b, "density"), _number(b, "weight"), _field(b, "count", int)) for b in batches
    )


def _as_literal(value: Any) -> str:
    """Write a keyword's value as text that `_from_literal` reads back, or else as "..."."""
    if isinstance(value, Fraction):
        short = abs(value) < 1e300 and rational(float(value)) == value
        return repr(float(value)) if short else f"{value.numerator}/{value.denominator}"
    if getattr(value, "shape", None) == ():  # One of NumPy's numbers.
        value = value.item()
    with suppress(InputError):
        if type(_from_literal(text := repr(value))) is type(value):
            return text
    return "..."


def _from_literal(text: Any) -> Any:
    """Return the value of a literal, of p/q or of inf. Nothing in the text is run."""
    if isinstance(text, str) and len(text) <= _LONGEST_LITERAL:
        with suppress(
            ValueError, SyntaxError, TypeError, ArithmeticError, MemoryError, RecursionError
        ):
            if re.fullmatch(r"-?\d+/\d+", text):
                float(Fraction(text))  # The code is told a float, so there must be one.
                return Fraction(text)
            return float(text) if text in ("inf", "-inf", "nan") else ast.literal_eval(text)
    raise InputError(
        f"not a witness: a keyword must be a Python literal in a string, not {text!r:.40}"
    )
