"""A student's kernel, driven by nbval, held to limits, and revived when it dies."""

import ast
import builtins
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

import psutil
from nbval.kernel import CURRENT_ENV_KERNEL_NAME, RunningKernel

from ._checks import Feedback
from ._running import Limits, end

FLOOD = 1_000_000  # characters of output from one cell
INCIDENTS = {
    "SystemExit": "called sys.exit()",
    "StdinNotImplementedError": "called input(), which nobody can answer here",
    "MemoryError": "ran out of memory",
}


class Stopped(Feedback):
    """The student's code was cut short."""


class Kernel:
    def __init__(self, folder: Path, limits: Limits) -> None:
        self.folder, self.limits = folder, limits
        self.history = ["from sys import exit, exit as quit"]  # IPython's own would end the kernel
        self.running: Any = None
        self.deadline, self.output = 0.0, 0

    def begin(self) -> None:
        """Start the clock for one cell. A new kernel first catches up on the earlier cells."""
        while self.running is None:
            try:
                self.running = RunningKernel(CURRENT_ENV_KERNEL_NAME, cwd=str(self.folder))
            except RuntimeError:  # two kernels that start together can pick the same port
                self.running = RunningKernel(CURRENT_ENV_KERNEL_NAME, cwd=str(self.folder))
            for index, code in enumerate(self.history):
                self.deadline = time.monotonic() + self.limits.seconds
                with suppress(Exception):
                    self.execute(code)
                if self.running is None:
                    del self.history[index]
                    break
        self.deadline, self.output = time.monotonic() + self.limits.seconds, 0

    def run_cell(self, code: str) -> None:
        try:
            self.execute(code)
        finally:
            self.history.append(code if self.running else _definitions(code))

    def execute(self, code: str) -> None:
        """Run code, and raise here what it raised there."""
        if self.running is None:
            raise Stopped("the kernel died")
        request = self.running.execute_cell_input(code, allow_stdin=False)
        reply = None
        while reply is None or reply["parent_header"].get("msg_id") != request:
            with suppress(Empty):
                reply = self.running.kc.get_shell_msg(timeout=0.1)
            self._discard_output()
            if trouble := self._trouble():
                self.stop()
                raise Stopped(trouble)
        if reply["content"]["status"] != "ok":
            name, text = reply["content"].get("ename", "Error"), reply["content"].get("evalue", "")
            if name in INCIDENTS:
                raise Stopped(INCIDENTS[name])
            kind = getattr(builtins, name, None)
            if not (isinstance(kind, type) and issubclass(kind, Exception)) or "Unicode" in name:
                kind = type(name, (Exception,), {})
            raise kind(text[:300])

    def stop(self) -> None:
        for _ in range(3):  # a process may start another just before it is killed
            end(psutil.Process().children(recursive=True))
        if self.running:
            self.running.kc.stop_channels()
            self.running.km.cleanup_resources()
        self.running = None

    def _discard_output(self) -> None:
        until = time.monotonic() + 0.1  # a flood must not keep us from watching the limits
        with suppress(Empty):
            while time.monotonic() < until:
                message = self.running.kc.get_iopub_msg(timeout=0)
                if message["msg_type"] == "stream":
                    self.output += len(message["content"]["text"])

    def _trouble(self) -> str | None:
        if not self.running.is_alive():
            return "the kernel died"
        if _megabytes(psutil.Process().children(recursive=True)) > self.limits.megabytes:
            return f"exceeded the memory limit of {self.limits.megabytes:g} MB"
        if time.monotonic() > self.deadline:
            return f"exceeded the time limit of {self.limits.seconds:g} s (an endless loop?)"
        return None


def _megabytes(processes: Iterable[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e6


def _definitions(code: str) -> str:
    """What is safe to keep of a cell that was fatal: imports, functions and plain assignments."""

    def safe(node: ast.stmt) -> bool:
        if isinstance(node, ast.Assign):
            return not any(isinstance(part, ast.Call) for part in ast.walk(node))
        return isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom)

    with suppress(SyntaxError):
        return "\n".join(map(ast.unparse, filter(safe, ast.parse(code).body)))
    return ""
