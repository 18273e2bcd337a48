"""Try a student's function on several inputs, and name the likely cause of a wrong result."""

import copy
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


class Feedback(AssertionError):
    """A failed check. IPython shows its message in place of a traceback."""

    def _render_traceback_(self) -> list[str]:
        return [f"✗ {self}"]


@dataclass(frozen=True)
class Case:
    """One call, `function(*arguments)`, and the `answer`: a number, an array or a tuple of them.

    `mistakes` maps a hint to the result that the mistake it describes would give.
    `hint` is for any other wrong result: what this case tests that the earlier ones did not.
    `tolerance` is absolute, a number or an array; by default 1e-8 of the answer's largest entry.
    `measure`, if given, turns the result into what is compared, such as the mean of a sample.
    """

    arguments: tuple[Any, ...]
    answer: Any
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    hint: str = "Try a case small enough to work out on paper."
    tolerance: Any = None
    measure: Callable[[Any], Any] | None = None


def check(name: str) -> Callable[[Callable[[np.random.Generator], Iterable[Case]]], None]:
    """Decorate a generator `cases(rng)` to try the notebook's function `name` on them at once.

    The first case that fails raises an AssertionError. `rng` is seeded, so marks are repeatable.
    """

    def run(cases: Callable[[np.random.Generator], Iterable[Case]]) -> None:
        try:
            function = cases.__globals__[name]
        except KeyError:
            raise Feedback(f"{name} is not defined. Run its cell, and keep its name.") from None
        count = 0
        for case in cases(np.random.default_rng(1998)):
            count += 1
            if problem := _problem(function, case):
                raise Feedback(f"{name} {problem}")
        if not count:
            raise ValueError(f"the check of {name} yields no Case")
        print(f"✓ {name} is right on all {count} inputs.")

    return run


def plain(value: Any) -> Any:
    """Reduce a result to built-in data and arrays, which cannot bring their own idea of `==`."""
    if isinstance(value, tuple | list):
        return (tuple if isinstance(value, tuple) else list)(map(plain, value))
    if isinstance(value, dict):
        return {plain(key): plain(item) for key, item in value.items()}
    if hasattr(value, "toarray"):  # a sparse matrix
        return plain(value.toarray())
    if isinstance(value, np.ndarray):
        return plain(value.tolist()) if value.dtype == object else np.array(value)
    if value is None or type(value) in (bool, str):
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Complex):
        return float(value) if isinstance(value, numbers.Real) else complex(value)
    return f"<{type(value).__name__}>"


def _problem(function: Callable[..., Any], case: Case) -> str | None:
    """What is wrong with the function on this case, as the rest of a sentence about it."""
    call = "for (" + ", ".join(map(_describe, case.arguments)) + ")"
    try:
        result = plain(function(*copy.deepcopy(case.arguments)))
    except Feedback:
        raise
    except (Exception, SystemExit) as error:
        if type(error) is NotImplementedError:
            return "is not attempted yet: replace `raise NotImplementedError()` with your code."
        return f"raised {type(error).__name__} {call}: {error}"
    if result is None:
        return "returned None. Is a `return` missing?"
    if case.measure:
        try:
            result = case.measure(result)
        except Exception as error:
            return f"returned {_describe(result)} {call}, not what its docstring asks: {error}"
    difference = _difference(result, case.answer, case.tolerance)
    if difference is None:
        return None
    hints = (
        h for h, wrong in case.mistakes.items() if not _difference(result, wrong, case.tolerance)
    )
    return f"{difference} {call}. {next(hints, case.hint)}"


def _difference(result: Any, answer: Any, tolerance: Any) -> str | None:
    """The first way in which the result differs from the answer: in type, shape or value."""
    if isinstance(answer, tuple):
        parts = list(result) if isinstance(result, np.ndarray) and result.ndim else result
        if not isinstance(parts, tuple | list) or len(parts) != len(answer):
            return f"returned {_describe(result)} instead of {len(answer)} values"
        differences = (_difference(r, a, tolerance) for r, a in zip(parts, answer, strict=True))
        return next(filter(None, differences), None)
    try:
        got = np.asarray(result)
    except ValueError:  # rows of unequal length
        got = np.asarray(None)
    if got.dtype.kind not in "biufc":
        return f"returned {_describe(result)} instead of numbers"
    if got.shape != np.shape(answer):
        return f"returned shape {got.shape} instead of {np.shape(answer)}"
    if not np.isfinite(got).all():
        return "returned nan or inf"
    if tolerance is None:
        tolerance = 1e-8 * np.abs(answer).max(initial=0) + 1e-12
    return None if np.all(abs(got.astype(complex) - answer) <= tolerance) else "gives a wrong value"


def _describe(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"{'complex ' * np.iscomplexobj(value)}array of shape {value.shape}"
    if isinstance(value, float | complex):
        return f"{value:.4g}"
    return repr(value)[:40] if isinstance(value, int | str) else type(value).__name__
