"""Units as people write them, beside a number or in a heading, and which of them convert.

Only exact, agreed factors are known. A megabyte may be 1000 or 1024 kilobytes, a ton has three
sizes and currencies float, so each of those is a kind of its own.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

_SIZES = {
    "mass": {
        "mg milligram": "1/1000",
        "g gr gram gramme gramm г": "1",
        "kg kgs kilo kilogram kilogramme кг": "1000",
        "t tonne": "1000000",
        "lb lbs pound": "453.59237",
        "oz ounce": "28.349523125",
    },
    "time": {
        "ms millisecond": "1/1000",
        "s sec second": "1",
        "min minute": "60",
        "h hr hour": "3600",
    },
    # A day of work has 8 hours, or 24.
    "days": {"d day": "1"},
    "length": {
        "mm millimetre millimeter": "1/1000",
        "cm centimetre centimeter": "1/100",
        "m metre meter": "1",
        "km kilometre kilometer": "1000",
    },
    "volume": {"ml cm3 cc": "1/1000", "cl": "1/100", "l litre liter": "1", "m3 cbm": "1000"},
    "bytes": {
        "b byte": "1",
        **{f"{p}ib {p}i": str(1024**n) for n, p in enumerate("kmgt", 1)},
    },
    "energy": {"wh": "1", "kwh": "1000", "mwh": "1000000", "gwh": "1000000000"},
    "power": {"watt": "1", "kw": "1000", "mw": "1000000", "gw": "1000000000"},
    "bit rate": {"kbps": "1", "mbps": "1000", "gbps": "1000000"},
}
_ALONE = (
    "kb kilobyte, mb megabyte, gb gigabyte, tb terabyte, ton, week wk, month, year yr, "
    "core cpu vcpu, gpu, unit, point pt, piece pc, cent ct, kcal, cal, m2 sqm, ft, gal, token, slot"
)
_CODES = (
    "USD EUR GBP CHF JPY CNY INR BRL CAD AUD NZD HKD SGD MXN ARS CLP COP SEK NOK DKK PLN CZK HUF "
    "RON RUB UAH TRY KRW ZAR ILS AED SAR IDR THB VND PHP NGN"
)
_SIGNS = {
    **{code.lower(): code for code in _CODES.split()},
    **{"€": "EUR", "euro": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY"},
    **{"r$": "BRL", "us$": "USD", "c$": "CAD", "ca$": "CAD", "a$": "AUD", "au$": "AUD"},
    **{"hk$": "HKD", "nz$": "NZD", "s$": "SGD", "zł": "PLN", "kč": "CZK", "rmb": "CNY"},
    **{"$": "$", "dollar": "$", "¥": "¥", "kr": "kr", "rs": "INR", "₪": "ILS", "₴": "UAH"},
    **{"円": "JPY", "元": "CNY", "원": "KRW", "руб": "RUB"},
}
# A sign that several currencies share agrees with any one of them.
_SHARED = {"$": "USD CAD AUD NZD HKD SGD MXN ARS CLP COP", "¥": "JPY CNY", "kr": "SEK NOK DKK"}
PERCENT = Fraction(1, 100)
_SCALES = {
    **dict.fromkeys(("%", "percent", "pct"), PERCENT),
    **dict.fromkeys(("k", "thousand", "tsd", "000"), Fraction(10**3)),
    **dict.fromkeys(("million", "mn", "mio", "mln"), Fraction(10**6)),
    **dict.fromkeys(("billion", "bn"), Fraction(10**9)),
}
_MONEY_SCALES = {"m": Fraction(10**6), "mm": Fraction(10**6), "b": Fraction(10**9)}
_KNOWN = {
    **{
        name: (kind, Fraction(size))
        for kind, sizes in _SIZES.items()
        for names, size in sizes.items()
        for name in names.split()
    },
    **{name: (names, Fraction(1)) for names in _ALONE.split(", ") for name in names.split()},
    **{sign: (code, Fraction(1)) for sign, code in _SIGNS.items()},
}
# Here the case tells bits from bytes, and milli from mega.
_CASED = frozenset(("b", "Kb", "Mb", "Gb", "Tb", "mW", "mWh", "Mg", "G", "mi"))
_TOKEN = re.compile(r"(?:r|us|ca?|au?|hk|nz|s)\$|[^\W\d_]+[23]?|\d+|[^\s.'’x×*]", re.IGNORECASE)
_BRACKET = re.compile(r"[(\[]([^)\]]*)[)\]]")
_REMARK = re.compile(r"\w|\w_\w|\d{4}|max\w*\.?|total|net|gross|each|est\w*\.?|optional|int|float")
_AROUND = re.compile(
    r"([+-]?)([^\d.,+-]*(?:(?<=[a-z])\.)?)([+-]?[.,]?\d(?:.*?\d)??\.?)(\D*|\s*c?m[23])"
)


@dataclass(frozen=True)
class Unit:
    """`scale` times `size` of the `kind`'s base. A plain number, 25% and 1.2k have no kind."""

    name: str = field(default="", compare=False)
    kind: str = ""
    size: Fraction = Fraction(1)
    scale: Fraction = Fraction(1)

    @property
    def known(self) -> bool:
        return not self.kind.startswith("?")

    @property
    def is_money(self) -> bool:
        return self.kind in _SIGNS.values()

    def unscaled(self) -> "Unit":
        words = (
            word for word in _TOKEN.findall(self.name) if _lookup(word) == (self.kind, self.size)
        )
        return replace(self, name=next(words, self.name if self.kind else ""), scale=Fraction(1))


PLAIN = Unit()


def _lookup(word: str) -> tuple[str, Fraction] | None:
    if word in _CASED:
        return word, Fraction(1)
    word = word.lower()
    return _KNOWN.get(word) or (_KNOWN.get(word.removesuffix("s")) if len(word) > 2 else None)


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit:
    """Return the unit that these words name, as in kg, R$, k€ or "in millions of USD"."""
    name = " ".join(unicodedata.normalize("NFKC", text[:60]).split())
    spaced = re.sub(
        r"\b([kKMT])(?=EUR|USD|GBP|CHF)", r"\1 ", re.sub(r"(?<=\d),|(?<=00)s", "", name)
    )
    words = [word for word in _TOKEN.findall(spaced) if word.lower() not in ("in", "of", "x")]
    money = any(word.lower() in _SIGNS for word in words)
    found, scale = [], Fraction(1)
    for word in words:
        lower = word.lower()
        if factor := _SCALES.get(lower) or _SCALES.get(lower.removesuffix("s")):
            scale *= factor
        elif (money and lower in _MONEY_SCALES) or word == "M":
            scale *= _MONEY_SCALES[lower]
        elif re.fullmatch(r"10+", word):
            scale *= int(word)
        else:
            found.append(_lookup(word))
    known = [each for each in found if each]
    if not found and (words or not name):
        return Unit(name, scale=scale)
    kind = common_kind(kind for kind, _ in known)
    if kind and len(known) == len(found) and (money or len(known) == 1):
        return Unit(name, kind, known[0][1], scale)
    return Unit(name, "?" + name.casefold().removesuffix("s"))


def common_kind(kinds: Iterable[str]) -> str | None:
    """Return the one kind that these are: "" if there is none, and None if they differ."""
    distinct = set(kinds) - {""}
    distinct -= {sign for sign, codes in _SHARED.items() if distinct & set(codes.split())}
    return None if len(distinct) > 1 else next(iter(distinct), "")


def is_unit(text: str) -> bool:
    """Return whether a cell is a known unit and nothing else, in brackets or not."""
    unit = unit_of(text.strip().strip("()[]"))
    return unit.known and bool(unit.name) and (text.strip() == "000" or not text.strip().isdigit())


def split(text: str) -> tuple[str, str]:
    """Split a cell into its number and its unit. What cannot be a unit stays with the number.

    >>> split("R$ 1.250,50"), split("-$1.2k"), split("5 crates"), split("t1"), split("12abc")
    (('1.250,50', 'R$'), ('-1.2', '$ k'), ('5', 'crates'), ('t1', ''), ('12abc', ''))
    """
    if not (parts := _AROUND.fullmatch(text)) or not _surrounds(parts[2], parts[4]):
        return text, ""
    return parts[1] + parts[3], f"{parts[2].strip()} {parts[4].strip()}".strip()


@lru_cache(maxsize=1024)
def _surrounds(before: str, after: str) -> bool:
    """Return whether these texts around a number are a unit, unlike in t1, "day 2" or 12abc."""
    first = unit_of(before)
    spelled = len(before) > 2 and before[-1] == " " and len(before) < 5 and first.kind != "days"
    if before.strip() and not (first.known and (first.is_money or spelled or before == "%")):
        return False
    return unit_of(f"{before} {after}").known or bool(re.fullmatch(r" [^\W\d_][\w/]+", after))


def label_unit(label: str) -> Unit:
    """Return the unit in a heading: weight (kg), size_MB, "Budget in k€:"."""
    label = unicodedata.normalize("NFKC", label[:200])
    units = [(unit_of(inside), inside.strip().lower()) for inside in _BRACKET.findall(label)]
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z%$€£])|[_,:=#/-]", " ", _BRACKET.sub(" ", label))
    words = spaced.split()
    ends = [" ".join(words[i:]) for i in range(1, len(words))] + words[:-1][:1] * (len(words) > 1)
    # A first word is a unit in "kg weight", but not in "min weight".
    outer = [unit_of(end) for end in ends if end.lower() != "min" or end == words[-1]]
    known = (u for u in (*(u for u, _ in units), *outer) if u.known and u != PLAIN)
    unknown = (unit for unit, inside in units if not _REMARK.fullmatch(inside))
    return next(known, None) or next(unknown, PLAIN)


def rate_units(label: str) -> tuple[Unit, Unit]:
    """Return the two units in a density's heading, such as "density ($/kg)"."""
    rate = re.search(r"([^\s(\[_]*)[\s_]*(?:/|(?<![a-z])per(?![a-z]))[\s_]*([^)\]]+)", label[:200])
    top, bottom = (unit_of(part) for part in (rate.groups() if rate else ("", "")))
    return top if top.known else PLAIN, bottom if bottom.known else PLAIN
