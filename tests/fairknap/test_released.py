"""A program written against an earlier release keeps working.

Each tests/samples/interface-N.json is what this file printed when it was run as a script with the
Python of release N. The interface may grow, so each part is compared as a subset.
"""

import ast
import contextlib
import dataclasses
import inspect
import io
import json
import math
import pkgutil
import sys
import tempfile
from fractions import Fraction
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest
import typer

import fairknap
from adversaries import strategies
from fairknap.auditing.tradeoff import tradeoff
from fairknap.commands import app

SAMPLES = Path(__file__).parents[1] / "samples"
IN_VIEW = {
    "algorithms": "catalog counter errors instance model optimum policies prediction randomized "
    "rationals reals table threshold",
    "adversaries": "fairness families ladder predictions strategies witness",
    "theory": "algebra bounds derivations numerics printed proofs shapes typeset",
    "fairknap": "testing",
}
DOCUMENTED = {
    "algorithms": "instance optimum policies prediction randomized threshold",
    "adversaries": "fairness families ladder strategies witness",
    "theory": "bounds derivations printed",
    "fairknap": "auditing.tradeoff testing",
}
"""The modules that keep each of their public names. A package stands for its modules too."""
RANGE = "-L 1 -U 5 --max-weight 0.25"
PROVE = "prove {samples}/audit/param_curve.py:price --set L=1 --set theta=4 --timeout 600"
LINES = [
    "verify thm-3.3 --jobs 1",
    "derive ect -L 1 -U 5 --alpha 0.5",
    f"bounds {RANGE} --alpha 0.5 --gamma 0.5",
    "run {folder}/items.csv --capacity 4 --prediction 2",
    f"audit ect {RANGE} --alpha 0.5 --claim-ratio 1.1 --claim-alpha 0.9",
    f"audit la-ect {RANGE} --gamma 0.5 --prediction 2 --claim-consistency 1.01",
    "replay {samples}/witness-1-ratio.json zcl",
    f"design {RANGE} --alpha 0.5",
    "experiment --instances 1 --items 20 --shuffles 2 --jobs 1 --out {folder}/study",
    "audit zcl -L 1 -U 5 --max-weight 0.25 --claim-ratio 1+ln(theta)",
    f"audit {{samples}}/audit/random_price.py:Policy {RANGE} --budget 0.05 --timeout 600",
    "audit la-ect -L 1 -U 2 --vary gamma=0.25..0.75 --claim-consistency 2/gamma --budget 0.01",
    f"{PROVE} --claim-ratio 1 --claim-alpha 1/2",
    f"{PROVE} --set alpha=0",
]


def step(z, lower, upper):
    return lower if z < 0.5 else upper


def unreadable(z, lower, upper):
    return lower if z < 0.5 else upper * math.erf(9 + z)


def public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def parameter(each):
    plain = isinstance(each.default, int | float | str | tuple | Fraction | None)
    default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=..."
    return f"{each.name} {each.kind.name} {default}".strip()


def signature(thing):
    try:
        listed = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        listed = ()
    return "; ".join(parameter(each) for each in listed if each.name[0] != "_")


def dotted(modules):
    return [f"{package}.{name}" for package, names in modules.items() for name in names.split()]


def documented_modules():
    for module in map(import_module, dotted(DOCUMENTED)):
        yield module
        for inner in pkgutil.iter_modules(getattr(module, "__path__", [])):
            yield import_module(f"{module.__name__}.{inner.name}")


def defined_in(module):
    """Yield the names that a module's own source defines or exports, and not those it borrows."""
    yield from getattr(module, "__all__", ())
    for statement in ast.parse(Path(module.__file__).read_text("utf-8")).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            yield statement.name
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            for target in getattr(statement, "targets", None) or [statement.target]:
                yield from (each.id for each in ast.walk(target) if isinstance(each, ast.Name))


def signatures(names_in=dir):
    """Return the signature of each public name. A snapshot has only those `defined_in` a module."""
    things = {name: getattr(fairknap, name) for name in fairknap.__all__}
    things |= {f"strategies.{name}": getattr(strategies, name) for name in strategies.__all__}
    for name, thing in list(things.items()):
        if inspect.isclass(thing):
            things |= {f"{name}.{member}": getattr(thing, member) for member in public(thing)}
    for module in documented_modules():
        names = (name for name in names_in(module) if not name.startswith("_"))
        things |= {f"{module.__name__}.{name}": getattr(module, name) for name in names}
    return {name: signature(thing) for name, thing in things.items()}


@cache
def attributes():
    """Return the public attributes of each result, and of the records that it holds."""
    ect, instance = fairknap.ECT(1, 5, 0.5), fairknap.Instance([fairknap.Batch(2, "1/4", 5)])
    items = {"values": [3, 4, 5], "weights": [1, 2, 3], "capacity": 4}
    audit = fairknap.audit(ect, max_weight=0.25, claim_ratio=1.1, claim_alpha=0.9)
    witness = fairknap.load_witness(SAMPLES / "witness-1-ratio.json")
    one_setting = {"L": 1, "theta": 4}
    results = {
        "ECT": ect,
        "ECT.start": ect.start(),
        "ECT.run": ect.run(instance),
        "Instance": instance,
        "optimum": fairknap.optimum(instance),
        "audit": audit,
        "load_witness": witness,
        "replay": fairknap.replay(witness, "zcl"),
        "design": fairknap.design(1, 5, alpha=0.5, max_weight=0.25),
        "load_table": fairknap.load_table(SAMPLES / "table-1.json"),
        "bounds": fairknap.bounds(1, 5, alpha=0.5, max_weight=0.25)["ect"],
        "verify": fairknap.verify("thm-3.3", jobs=1)[0],
        "read": fairknap.read(items),
        "run": fairknap.run(items),
        "experiment": fairknap.experiment(instances=1, items=20, shuffles=2, jobs=1),
        "audit(excused)": fairknap.audit("zcl", 1, 5, max_weight=0.25, claim_ratio="1+ln(theta)"),
        "tradeoff": tradeoff("la-ect", 1, 2, vary="gamma=0.25..0.75", points=2, work=1),
        "prove": fairknap.prove(step, claim_ratio=1, claim_alpha=0.5, set=one_setting),
        "prove(unread)": fairknap.prove(unreadable, set=one_setting),
    }
    for name, result in list(results.items()):
        for member in public(result):
            value = getattr(result, member)
            value = list(value.values()) if isinstance(value, dict) else value
            value = value[0] if type(value) in (list, tuple) and value else value
            if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
                results[f"{name}.{member}"] = value
    return {name: public(result) for name, result in results.items()}


def flags():
    commands = typer.main.get_command(app._application()).commands
    return {
        name: [flag for each in command.params for flag in each.opts if flag.startswith("-")]
        for name, command in commands.items()
    }


def paths(value, path=""):
    if isinstance(value, list):
        for each in value:
            yield from paths(each, path + "[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            yield from paths(each, f"{path}.{key}")


@cache
def keys():
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "items.csv").write_text("value,weight\n3,1\n4,2\n5,3\n")
        for line in LINES:
            words = [word.format(folder=folder, samples=SAMPLES) for word in line.split()]
            with contextlib.redirect_stdout(io.StringIO()) as out:
                app.invoke([*words, "--json"])
            found[line] = sorted(set(paths(json.loads(out.getvalue()))))
    return found


def modules():
    return {"importable": [import_module(name).__name__ for name in dotted(IN_VIEW)]}


@pytest.fixture(scope="module", params=["interface-1.json", "interface-2.json"])
def released(request):
    return json.loads((SAMPLES / request.param).read_text("utf-8"))


def breaks(before, now):
    """Yield each reason why a call that fits the signature `before` may not fit `now`."""
    before, now = ([each.split(" ", 2) for each in s.split("; ") if each] for s in (before, now))
    places = {name: place for place, (name, *_) in enumerate(now)}
    for place, (name, kind, *default) in enumerate(before):
        if name not in places:
            yield f"{name} is gone"
            continue
        _, new_kind, *new_default = now[places[name]]
        if new_kind != kind and (new_kind != "POSITIONAL_OR_KEYWORD" or "VAR" in kind):
            yield f"{name} became {new_kind}"
        if "POSITIONAL" in kind and places[name] != place:
            yield f"{name} moved"
        if default and default != new_default:
            yield f"{name} has another default"
    for name, kind, *default in now:
        if not default and "VAR" not in kind and name not in [each[0] for each in before]:
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("now", "reasons"),
    [
        (lambda a, b=1, c=2: 0, []),
        (lambda a: 0, ["b is gone"]),
        (lambda a, b=2: 0, ["b has another default"]),
        (lambda a, *, b=1: 0, ["b became KEYWORD_ONLY"]),
        (lambda a, c, b=1: 0, ["b moved", "c is new and required"]),
    ],
)
def test_a_break_is_noticed(now, reasons):
    assert list(breaks(signature(lambda a, b=1: 0), signature(now))) == reasons


def test_every_released_call_still_fits(released):
    now = signatures()
    broken = {
        name: list(breaks(before, now[name])) if name in now else ["it is gone"]
        for name, before in released["signatures"].items()
    }
    assert not {name: reasons for name, reasons in broken.items() if reasons}
    assert set(fairknap.__all__) <= set(dir(fairknap))


@pytest.mark.parametrize(
    "part", [attributes, flags, pytest.param(keys, marks=pytest.mark.slow), modules]
)
def test_nothing_released_is_gone(released, part):
    now = part()
    assert not [
        f"{name}: {each}"
        for name, before in released[part.__name__].items()
        for each in before.split()
        if each not in now.get(name, ())
    ]


if __name__ == "__main__":
    snapshot = {"signatures": signatures(defined_in)}
    for part in (attributes, flags, keys, modules):
        snapshot[part.__name__] = {name: " ".join(each) for name, each in part().items()}
    json.dump(snapshot, sys.stdout, indent=1)
    print()
