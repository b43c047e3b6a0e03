"""The cells that a format finds in a file, and which column plays which role.

A column's role is known from its name, unless a flag chooses the column.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.errors import InputError
from fairknap.reader.units import PLAIN, Unit, is_unit, label_unit, rate_units, unit_of

# For each role, the sure names, and then the abbreviations that count only in their absence.
_NAMES = {
    "value": ("value values profit profits bid bids", "v p val"),
    "weight": ("weight weights size sizes", "w wt"),
    "density": ("density densities valuedensity valueperweight", ""),
    "capacity": (
        "capacity capacities maxcapacity totalcapacity weightcapacity capacitylimit "
        "kapazität capacité capacidad capacidade capacità capaciteit",
        "budget budgets maxbudget totalbudget budgetlimit weightlimit sizelimit costlimit limit "
        "maxweight maxsize maxload maxtotalweight weightmax wmax maxw cap",
    ),
}
ITEM_ROLES = ("value", "weight", "density")
"""Two of these make an item. The other roles are capacity, count and order."""
_FILLER = frozenset(
    """kg g t lb lbs oz l m cm kb mb gb tb cores units usd eur gbp chf jpy points
    item items job task object cell knapsack bag in the""".split()  # noqa: SIM905
)
# A bracket that holds a rate, as in "value ($/kg)", changes the meaning and has to stay.
_BRACKETED_UNIT = re.compile(r"[(\[](?![^)\]]*(?:/|\bper\b))[^)\]]*[)\]]")

Texts = Sequence[str] | NDArray[np.float64]


@dataclass(frozen=True)
class Hints:
    """What the user has said about a file. `columns` maps a role to a name or a position.

    The roles are `ITEM_ROLES`, "capacity", "count" and "order". The last two are never guessed.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    mark: str | None = None

    @property
    def by_position(self) -> bool:
        """Whether the columns are known without any names."""
        return sum(self.position(role) is not None for role in ITEM_ROLES) >= 2

    def position(self, role: str) -> int | None:
        """Return the 0-based place of a role's column, if it was chosen by number."""
        chosen = self.columns.get(role, "")
        return int(chosen) - 1 if re.fullmatch(r"[1-9]\d{0,2}", chosen) else None


@dataclass(frozen=True)
class StatedCapacity:
    """One place where a file states its capacity.

    `text` is the number as written, with any unit ("14 kg"). `place` is such as "row 3". `label`
    is the heading, key or words that introduce it, as written, with any unit ("Budget (EUR)").
    """

    text: str
    place: str
    label: str = ""


@dataclass(frozen=True)
class Header:
    """A table's column `names` or keys, the `places` that `choose` gave, and its row of `units`.

    Units are read from these, and so is the warning about an unused count or time.
    """

    names: Sequence[str] = ()
    places: Mapping[str, int] = field(default_factory=dict)
    units: Sequence[str] = ()

    def name(self, role: str) -> str:
        return self.names[self.places[role]] if role in self.places else ""

    def under(self, role: str) -> str:
        """Return a role's cell in the row of units."""
        place = self.places.get(role, len(self.units))
        return self.units[place].strip("()[] ") if place < len(self.units) else ""

    def unit(self, role: str) -> Unit:
        """Return the unit that a role's heading, or the row of units, gives it."""
        above, text = label_unit(self.name(role)), self.under(role)
        below = unit_of(text) if re.search(r"[^-–=+:|_\s]", text) else PLAIN
        if PLAIN not in (above, below) and above != below and above.known:
            both = unit_of(f"{above.name} {below.name}")
            if both.known and (1 in (above.scale, below.scale)):
                return both
            raise InputError(
                f"the {role} is headed {quoted(self.name(role))}, but the row of units says "
                f"{quoted(text)}; keep one of the two units"
            )
        return above if below == PLAIN else below


@dataclass(frozen=True)
class Cells:
    """What a format found, before any number is read.

    `columns` has an entry for each item under every role that `choose` gave but the capacity: two
    of `ITEM_ROLES`, and "count" and "order" if their flags were given. Cells keep their units.
    Item i stands at `unit` number `places[i]`.

    `statements` holds every statement of the capacity, each distinct one once. One from a capacity
    column has that column's name as its label. Give `header` wherever columns have names. `parsed`
    keeps the columns that were read in the search for totals, so that none is read twice.
    """

    columns: Mapping[str, Texts]
    places: Sequence[int]
    unit: str
    notes: tuple[str, ...] = ()
    separator: str | None = None
    mentions_capacity: bool = False
    statements: Sequence[StatedCapacity] = ()
    header: Header = field(default_factory=Header)
    parsed: dict[str, Any] = field(default_factory=dict)

    def place(self, item: int) -> str:
        return f"{self.unit} {self.places[item]}"


def quoted(text: str) -> str:
    """Return a user's text in quotes, shortened and with its control characters escaped."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(names: Sequence[str]) -> str:
    """Return the first few names in quotes, separated by commas."""
    return ", ".join(map(quoted, names[:8])) + (", …" if len(names) > 8 else "")


def some(unit: str, numbers: Sequence[int]) -> str:
    """Return a phrase such as "rows 2, 5", with the first few numbers and a count of the rest."""
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"{unit}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def folded(name: str) -> str:
    """Return a name without the differences of case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words_of(name: str) -> list[str]:
    """Return the words of a name, less what it has in brackets."""
    spaced = re.sub(r"(?:(?<=[a-z]{2})|(?<=In|Of))(?=[A-Z][a-z]|[KMGT]i?B)", " ", name[:200])
    return re.findall(r"[^\W_]+", _BRACKETED_UNIT.sub("", folded(spaced)).replace("/", " per "))


def _stem(name: str, *, loosely: bool = False) -> str:
    """Return the main word of a name: "weight" for "Item_Weight (kg)".

    With `loosely`, any unit at the end is dropped too.
    """
    words = ["max" if word == "maximum" else word for word in words_of(name)]
    if loosely and words[:1] == ["density"] and rate_units(name)[1] != PLAIN:
        return "density"
    while loosely and len(words) > 1 and (is_unit(words[-1]) or words[-1] in ("of", "r", "us")):
        words.pop()
    return re.sub(r"^(item|job)", "", "".join(word for word in words if word not in _FILLER))


def flag_of(role: str) -> str:
    """Return the flag that chooses a role's column."""
    return "--order-by" if role == "order" else f"--{role}-column"


def names_capacity(label: str) -> bool:
    """Return whether a label, such as "Max. capacity (kg):" or "budget", names the capacity."""
    names = " ".join(_NAMES["capacity"]).split()
    return _stem(label) in names or _stem(label, loosely=True) in names


def candidates(names: Sequence[str], hints: Hints) -> dict[str, list[int]]:
    """Return, for each role, the places of the columns that could play it."""
    found: dict[str, list[int]] = {}
    for role, chosen in hints.columns.items():
        if (position := hints.position(role)) is not None:
            found[role] = [position] if position < len(names) else []
        else:
            exact = [i for i, name in enumerate(names) if name.strip() == chosen]
            found[role] = exact or [i for i, n in enumerate(names) if folded(n) == folded(chosen)]
            if not found[role]:
                bare = (folded(_BRACKETED_UNIT.sub("", name[:200])) for name in names)
                found[role] = [i for i, name in enumerate(bare) if name and name == folded(chosen)]
    taken = {place for places in found.values() for place in places}
    free = [(i, name) for i, name in enumerate(names) if i not in taken and name]
    for loosely in (False, True):
        stems = {i: _stem(name, loosely=loosely) for i, name in free}
        for role, tiers in _NAMES.items():
            for tier in map(str.split, tiers):
                if role not in hints.columns and not found.get(role):
                    found[role] = [i for i, stem in stems.items() if stem in tier]
    return {role: places for role, places in found.items() if places}


def names_items(names: Sequence[str], hints: Hints) -> bool:
    """Return whether these names are enough to read items by."""
    found = candidates(names, hints).keys()
    return len(found & set(ITEM_ROLES)) >= 2 and found >= hints.columns.keys()


def choose(names: Sequence[str], hints: Hints, noun: str = "column") -> dict[str, int]:
    """Return the places of two `ITEM_ROLES`, and then of any capacity, count and order.

    Two roles share a place if flags say so.
    """
    found = candidates(names, hints)
    among = f"among {listed(names)}"
    for role, chosen in hints.columns.items():
        if role not in found:
            raise InputError(f"{flag_of(role)} {quoted(chosen)} is not {among}")
    roles = [role for role in ("weight", "value", "density") if role in found]
    if len(roles) < 2:
        missing = [role for role in ("value", "weight") if role not in found][: 2 - len(roles)]
        flags = " and ".join(f"--{role}-column" for role in missing)
        raise InputError(f"no {' or '.join(missing)} {noun} is known {among}; give {flags}")
    unused = sorted(roles, key=lambda role: role not in hints.columns)[2:]
    kept = (role for role in (*_NAMES, "count", "order") if role not in unused)
    found = {role: found[role] for role in kept if role in found}
    for role, places in found.items():
        if len(places) > 1:
            rivals = " and ".join(f"{i + 1} ({quoted(names[i])})" for i in places[:4])
            raise InputError(f"{noun}s {rivals} could each be the {role}; give {flag_of(role)}")
    chosen_places = {role: places[0] for role, places in found.items()}
    if list(chosen_places.values()).count(chosen_places.get("capacity", -1)) > 1:
        raise InputError(f"the capacity's {noun} cannot serve twice; the column flags must differ")
    return chosen_places


def describe(names: Sequence[str], places: Mapping[str, int], noun: str = "column") -> str:
    """Return a sentence on which columns were used, and which were not."""
    used = ", ".join(
        f"{role} from {quoted(names[i].strip()) if names[i].strip() else f'{noun} {i + 1}'}"
        for role, i in places.items()
    )
    rest = [n.strip() for i, n in enumerate(names) if i not in places.values() and n.strip()]
    return f"Took {used}" + (f"; did not use {listed(rest)}." if rest else ".")
