"""Running coqc: on our Coq files in a fresh folder, and on generated files that load them.

    with fresh_build() as build:
        results = build.compile({"a topic": "From FairKnap Require Import Definitions. ..."})

Only sources are copied to the folder, so nothing that was compiled earlier can count. If coqc is
killed, or runs out of time, memory or disk, it has judged nothing, and an OSError is raised.
"""

import os
import re
import shutil
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from theory.formal import coq_files

_SECONDS_FOR_A_FILE = 900
_LONGEST_ERROR = 600
_CUT_SHORT = re.compile(
    "Out of memory|not enough memory|Cannot allocate memory|No space left on device"
    "|Disk quota exceeded|File too large|Input/output error|User interrupt",
    re.IGNORECASE,
)
_LIBRARIES = {"Coquelicot": "Coquelicot.Coquelicot", "Interval": "Interval.Tactic"}


@dataclass(frozen=True)
class CoqResult:
    """What Coq printed, and its error on one line, which is None if the file compiled."""

    output: str = ""
    error: str | None = None


def _run_coqc(
    folder: Path, file: str, stop: threading.Event | None
) -> "subprocess.CompletedProcess[str]":
    """Run coqc on one file, until it ends, `stop` is set or the time is up."""
    command = ["coqc", "-q", "-noglob", "-Q", ".", coq_files.ROOT, file]
    deadline = time.monotonic() + _SECONDS_FOR_A_FILE
    with subprocess.Popen(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            while time.monotonic() < deadline:
                if stop and stop.is_set():
                    raise InterruptedError(f"coqc was stopped in {file}")
                with suppress(subprocess.TimeoutExpired):
                    out, err = process.communicate(timeout=0.2)
                    return subprocess.CompletedProcess(command, process.returncode, out, err)
        finally:
            process.kill()
    raise TimeoutError(f"coqc did not finish {file} in {_SECONDS_FOR_A_FILE} s")


def _compile_file(folder: Path, file: str, stop: threading.Event | None = None) -> CoqResult:
    """Return what Coq makes of a file. Raise an OSError if it was cut short."""
    done = _run_coqc(folder, file, stop)
    if done.returncode == 0 and (folder / file).with_suffix(".vo").exists():
        return CoqResult(done.stdout)
    if cause := _CUT_SHORT.search(" ".join(done.stderr.split())):
        raise ChildProcessError(f"coqc stopped in {file}: {cause[0]}")
    # A script that wraps coqc reports a signal as 128 more, and Coq's own anomaly is 129.
    if not 0 <= done.returncode < 128:
        raise ChildProcessError(f"coqc was killed or crashed in {file} (status {done.returncode})")
    # Warnings come before the error, each under its own position.
    last = " ".join(done.stderr[max(done.stderr.rfind('File "'), 0) :].split())
    if len(last) > _LONGEST_ERROR:
        last = f"{last[: _LONGEST_ERROR // 2]} … {last[-_LONGEST_ERROR // 2 :]}"
    return CoqResult(done.stdout, last or f"coqc left {file} uncompiled (status {done.returncode})")


def missing() -> str | None:
    """Return the first of Coq and its two libraries that is not installed, if there is one."""
    if not shutil.which("coqc"):
        return "Coq"
    with TemporaryDirectory(prefix="fairknap-coq-") as name:
        for library, module in _LIBRARIES.items():
            (Path(name) / "Probe.v").write_text(f"Require {module}.\n", "utf-8")
            if _compile_file(Path(name), "Probe.v").error:
                return f"Coq's {library} library"
    return None


class Build:
    """Coq files in a folder of their own. A module is compiled when it is first needed."""

    def __init__(
        self, folder: Path, jobs: int | None = None, on_file: Callable[[], None] | None = None
    ) -> None:
        self.folder = folder
        self.modules = coq_files.modules(folder)
        self.errors: dict[str, str | None] = {}
        """For each module tried: None, or Coq's error in it or in a module that it rests on."""
        self._jobs = jobs or os.cpu_count() or 1
        self._on_file = on_file or (lambda: None)
        self._stop = threading.Event()

    @contextmanager
    def _pool(self) -> Iterator[ThreadPoolExecutor]:
        pool = ThreadPoolExecutor(self._jobs)
        try:
            yield pool
        finally:
            self._stop.set()
            pool.shutdown(cancel_futures=True)
            self._stop.clear()

    def _compile_and_report(self, file: str) -> CoqResult:
        result = _compile_file(self.folder, file, self._stop)
        self._on_file()
        return result

    def closure(self, names: Iterable[str]) -> set[str]:
        """Return these modules, and all that they rest on."""
        found, new = set[str](), set(names)
        while new:
            found |= new
            new = {each for name in new for each in self.modules[name].requires} - found
        return found

    def _first_error(self, names: Iterable[str]) -> str | None:
        return next((error for name in sorted(names) if (error := self.errors[name])), None)

    def make(self, names: Iterable[str]) -> None:
        """Compile these modules, each as soon as those that it requires are done."""
        waiting = self.closure(names) - self.errors.keys()
        running: dict[Future[CoqResult], str] = {}
        with self._pool() as pool:
            while waiting or running:
                ready = [n for n in sorted(waiting) if self.modules[n].requires <= set(self.errors)]
                waiting -= set(ready)
                for name in ready:
                    if error := self._first_error(self.modules[name].requires):
                        self.errors[name] = error
                    else:
                        running[pool.submit(self._compile_and_report, self.modules[name].file)] = (
                            name
                        )
                if running:
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        self.errors[running.pop(future)] = future.result().error
                elif not ready:
                    circle = f"a circle of Require holds up {', '.join(sorted(waiting))}"
                    self.errors |= dict.fromkeys(waiting, circle)
                    return

    def compile(self, texts: Mapping[str, str]) -> dict[str, CoqResult]:
        """Compile each text as a file of its own, after the modules that it requires."""
        needs = {
            key: coq_files.requirements(text, list(self.modules)) for key, text in texts.items()
        }
        self.make(name for names in needs.values() for name in names)
        with (
            TemporaryDirectory(prefix="Generated", dir=self.folder) as scratch,
            self._pool() as pool,
        ):

            def compile_text(number: int, key: str) -> CoqResult:
                if error := self._first_error(needs[key]):
                    return CoqResult(error=error)
                file = f"{Path(scratch).name}/Goals{number}.v"
                (self.folder / file).write_text(texts[key], "utf-8")
                result = self._compile_and_report(file)
                if result.error:
                    return CoqResult(result.output, result.error.replace(f"./{file}", "generated"))
                return result

            return dict(zip(texts, pool.map(compile_text, range(len(texts)), texts), strict=True))


@contextmanager
def fresh_build(
    jobs: int | None = None, on_file: Callable[[], None] | None = None
) -> Iterator[Build]:
    """Copy our Coq files to a temporary folder. `on_file` is called for each file compiled."""
    with TemporaryDirectory(prefix="fairknap-coq-") as name:
        copy_sources(Path(name))
        yield Build(Path(name), jobs, on_file)


def copy_sources(folder: Path) -> None:
    """Copy our Coq files, and nothing compiled, to a folder."""
    for module in coq_files.modules(coq_files.SOURCE).values():
        (folder / module.file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(coq_files.SOURCE / module.file, folder / module.file)
