"""Run the cases of cases.txt on a revision and on the working tree, and print what differs.

    python tests/release/compare.py REVISION [PATTERN] [--cache DIR]

Both sides read the revision's examples and samples. The exit status is 1 if any case differs.
"""

import argparse
import difflib
import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from checkout import WORKING_TREE, Checkout, export

HERE = Path(__file__).resolve().parent
ABSENT = "(absent)"


def read_cases():
    """Yield each case with the heading that it stands under."""
    text = re.sub(r"\n +", " ", (HERE / "cases.txt").read_text("utf-8"))
    for line in text.splitlines():
        if re.fullmatch(r"\[[\w/-]+\]", line):
            heading = line
        elif line and not line.startswith("#"):
            yield heading, line


def run_cases(cases, root, inputs):
    """Yield what each case does in the checkout at `root`, with its CPU seconds."""
    with tempfile.TemporaryDirectory() as folder:
        checkout = Checkout.install(root, Path(folder, "venv"))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": folder}
        with checkout.start(HERE / "record.py", root, inputs, **pipes) as process:
            json.dump(cases, process.stdin)
            process.stdin.close()
            yield from map(json.loads, process.stdout)
        if process.returncode:
            sys.exit(f"the cases could not be run in {root}")


def recorded(cases, root):
    """Return what each case does in an exported revision. Results are kept beside the export."""

    def file(case):
        sources = ["record.py", *["unusual.py"] * ("unusual" in case)]
        key = b"".join([case.encode(), *((HERE / name).read_bytes() for name in sources)])
        return root.with_suffix(".results") / f"{hashlib.sha256(key).hexdigest()}.json"

    if missing := [case for case in cases if not file(case).exists()]:
        print(f"Recording {len(missing)} cases at {root.name[:7]}.", flush=True)
        root.with_suffix(".results").mkdir(exist_ok=True)
        for case, (found, _) in zip(missing, run_cases(missing, root, root), strict=True):
            if "crashed" in found:
                sys.exit(f"at {root.name[:7]}, this case crashed: {case}")
            partial = file(case).with_suffix(f".{os.getpid()}")
            partial.write_text(json.dumps(found))
            partial.replace(file(case))
    return [json.loads(file(case).read_text()) for case in cases]


def differences(old, new, path=""):
    """Yield the path, the old value and the new value wherever two JSON values differ."""
    if json.dumps(old) == json.dumps(new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from differences(old.get(key, ABSENT), new.get(key, ABSENT), f"{path}.{key}")
        if old.keys() == new.keys() and list(old) != list(new) and path != ".files":
            yield f"{path} (the order of its keys)", list(old), list(new)
    elif isinstance(old, list) and isinstance(new, list):
        if all(isinstance(each, str) for each in old + new):
            for kind, a, b, c, d in difflib.SequenceMatcher(None, old, new).get_opcodes():
                if kind != "equal":
                    yield f"{path}[{a}]", "\n".join(old[a:b]), "\n".join(new[c:d])
        elif len(old) != len(new):
            yield f"{path} (its length)", len(old), len(new)
        else:
            for place, pair in enumerate(zip(old, new, strict=True)):
                yield from differences(*pair, f"{path}[{place}]")
    else:
        yield path, old, new


def show(found, *, full):
    """Print a case's differences. Unless `full`, print a few, each from where its values part."""
    for path, *values in found if full else found[:6]:
        old, new = (json.dumps(each, ensure_ascii=False) for each in values)
        start = max(0, len(os.path.commonprefix([old, new])) - 30)  # noqa: RUF071 (no paths)
        part = slice(None) if full else slice(start, start + 130)
        print(f"  {path}\n    - {old[part]}\n    + {new[part]}")
    if len(found) > 6 and not full:
        print(f"  and {len(found) - 6} more; --full shows them")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("revision")
    parser.add_argument("pattern", nargs="?", default="", help="sought in '[heading] case'")
    parser.add_argument("--cache", type=Path, help="keep the revision and its results here")
    parser.add_argument("--full", action="store_true", help="print every difference, whole")
    parser.add_argument("--verbose", action="store_true", help="print each case's CPU seconds")
    options = parser.parse_intermixed_args()
    chosen = [each for each in read_cases() if re.search(options.pattern, " ".join(each))]
    if not chosen:
        parser.error(f"no case matches {options.pattern!r}")
    cases, differing, total = [case for _, case in chosen], 0, 0
    with tempfile.TemporaryDirectory() as folder:
        root = export(options.revision, options.cache or Path(folder))
        sides = recorded(cases, root), run_cases(cases, WORKING_TREE, root)
        for (heading, case), old, (new, seconds) in zip(chosen, *sides, strict=True):
            found = list(differences(old, new))
            if found or options.verbose:
                print(f"{'DIFFERS' if found else 'same'} ({seconds:.1f} s) {heading} {case}")
                show(found, full=options.full)
                sys.stdout.flush()
            differing, total = differing + bool(found), total + seconds
    print(f"{differing} of {len(cases)} cases differ. The working tree took {total:.0f} CPU s.")
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
