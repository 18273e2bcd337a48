"""Let check cells, which run outside the student's kernel, use the names defined inside it.

Only plain data comes back, so nothing that a notebook redefines can touch the comparison.
"""

import builtins
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ._checks import Feedback, plain

ALLOWED = {
    "builtins.complex",
    "numpy.dtype",
    "numpy.ndarray",
    "numpy._core.multiarray._reconstruct",
}


def serve(namespace: dict[str, Any], mailbox: str) -> None:
    """In the kernel: replace the request in the file `mailbox` by its reply."""
    name, call = pickle.loads(Path(mailbox).read_bytes())
    if name not in namespace:
        reply = "missing", None
    elif call:
        reply = "value", plain(namespace[name](*call[0], **call[1]))
    else:
        reply = "function" if callable(namespace[name]) else "value", plain(namespace[name])
    Path(mailbox).write_bytes(pickle.dumps(reply, protocol=4))


class DataOnly(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if f"{module}.{name}" not in ALLOWED:
            raise Feedback(f"a result holds a {name}, which is not plain data")
        return super().find_class(module, name)


class Namespace(dict[str, Any]):
    """Globals for the teacher's cells. A name that they do not define is the student's."""

    def __init__(self, execute: Callable[[str], None], mailbox: Path) -> None:
        super().__init__(__name__="__main__")
        self.execute, self.mailbox = execute, mailbox

    def __missing__(self, name: str) -> Any:
        if hasattr(builtins, name):
            raise KeyError(name)  # Python then looks among our own built-ins
        kind, value = self._ask(name, None)
        if kind == "function":
            return lambda *args, **kwargs: self._ask(name, (args, kwargs))[1]
        if kind != "value":
            raise KeyError(name)
        return value

    def _ask(self, name: str, call: Any) -> Any:
        self.mailbox.write_bytes(pickle.dumps((name, call)))
        self.execute(
            f"__import__({__name__!r}, fromlist='_').serve(globals(), {str(self.mailbox)!r})"
        )
        with self.mailbox.open("rb") as stream:
            return DataOnly(stream).load()
