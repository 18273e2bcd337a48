"""Homework: checks that explain a wrong answer, and the machinery that grades a class.

A notebook needs only `check` and `Case`. The modules behind the commands are not public.
"""

from ._checks import Case, check

__all__ = ["Case", "check"]
