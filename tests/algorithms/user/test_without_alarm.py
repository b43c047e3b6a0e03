"""The limit is on one call, also where there is no alarm: on Windows, and off the main thread."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from algorithms.errors import Unfinished
from algorithms.user.isolation import CodeError, Isolated, Local

NO_ALARM = "import signal, time\nvars(signal).pop('setitimer', None)\n"


def isolated(tmp_path, monkeypatch, body):
    (tmp_path / "sitecustomize.py").write_text(NO_ALARM)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (tmp_path / "mine.py").write_text(
        "import os, signal, time\nassert not hasattr(signal, 'setitimer')\n"
        f"def price(z, lower, upper):\n    {body}\n"
    )
    return closing(Isolated(tmp_path / "mine.py", "price", batch=False, patience=2))


def spin(z, lower, upper):
    while z:
        pass
    return lower


@pytest.mark.slow
def test_many_quick_calls_may_outlast_the_limit(tmp_path, monkeypatch):
    with isolated(tmp_path, monkeypatch, "time.sleep(0.01); return lower") as code:
        assert code.call(str, "prices", 1.0, 5.0, [0.5] * 500) == [1.0] * 500


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "where"), [("while True: pass", "for z = 0.5"), ("time.sleep(600)", "")]
)
def test_one_hung_call_is_still_stopped(tmp_path, monkeypatch, body, where):
    with (
        isolated(tmp_path, monkeypatch, body) as code,
        pytest.raises(CodeError, match=f"gave no answer within 2 s.*{where}"),
    ):
        code.call(str, "prices", 1.0, 5.0, [0.5])


def test_an_object_is_interrupted_without_an_alarm(monkeypatch):
    monkeypatch.delattr(signal, "setitimer", raising=False)
    with pytest.raises(CodeError, match=r"gave no answer.*for z = 0\.5"):
        Local(spin, batch=False, patience=1).call(str, "prices", 1.0, 5.0, [0.0, 0.5])


@pytest.mark.slow
def test_off_the_main_thread_only_the_hung_call_is_interrupted():
    def ask(curve, points):
        return Local(curve, batch=False, patience=1).call(str, "prices", 1.0, 5.0, points)

    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(CodeError, match="gave no answer"):
            pool.submit(ask, spin, [0.5]).result(120)
        slow = pool.submit(ask, lambda z, lower, upper: time.sleep(0.01) or lower, [0.5] * 150)
        assert slow.result(120) == [1.0] * 150


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="there is no SIGKILL")
def test_a_killed_process_is_not_blamed_on_the_code(tmp_path, monkeypatch):
    with (
        isolated(tmp_path, monkeypatch, "os.kill(os.getpid(), signal.SIGKILL)") as code,
        pytest.raises(Unfinished, match="killed by SIGKILL"),
    ):
        code.call(str, "prices", 1.0, 5.0, [0.5])
