"""Sphinx extension: fill docs/api.md from docstrings that are plain text, not markup."""

import importlib
import pkgutil
import re
import textwrap
from typing import TYPE_CHECKING, Any

import qmcteach

if TYPE_CHECKING:
    from sphinx.application import Sphinx

# Lines that are indented, listed or set in columns lose their meaning when they are reflowed.
LAID_OUT = re.compile(r"^\s|^[-•] |^\d+\. |\S {2,}\S", re.MULTILINE)


def escape(prose: str) -> str:
    """Prose as reStructuredText in which only `code` is markup."""
    pieces = re.split(r"`+([^`\s](?:[^`]*[^`\s])?)`+", prose.replace("\n", " "))
    pieces[::2] = [re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text) for text in pieces[::2]]
    pieces[1::2] = [rf"\ ``{code}``\ " for code in pieces[1::2]]
    return "".join(pieces).removesuffix(r"\ ")


def as_rst(docstring: str) -> str:
    """A plain docstring as reStructuredText, with its examples and formula blocks verbatim."""
    blocks = []
    for block in re.split(r"\n\s*\n", docstring.strip("\n")):
        if ">>>" in block or LAID_OUT.search(block):
            language = "pycon" if block.lstrip().startswith(">>>") else "text"
            body = textwrap.indent(textwrap.dedent(block), "   ")
            blocks.append(f".. code-block:: {language}\n\n{body}")
        else:
            blocks.append(escape(block))
    return "\n\n".join(blocks) + "\n"


def rewrite_docstring(
    app: "Sphinx", what: str, name: str, obj: Any, options: Any, lines: list[str]
) -> None:
    lines[:] = as_rst("\n".join(lines)).split("\n")


def section(module: str, *options: str) -> str:
    directive = [f".. automodule:: {module}", ":undoc-members:", ":show-inheritance:", *options]
    return f"\n## {module}\n\n```{{eval-rst}}\n" + "\n   ".join(directive) + "\n```\n"


def add_modules(app: "Sphinx", docname: str, source: list[str]) -> None:
    """Append a section for the top-level names, and one for what else each module defines."""
    if docname != "docs/api":
        return
    top = [name for name, value in vars(qmcteach).items() if name[0] != "_" and callable(value)]
    source[0] += section("qmcteach", f":members: {', '.join(top)}")
    for found in pkgutil.walk_packages(qmcteach.__path__, "qmcteach."):
        if "._" in found.name:
            continue
        names = vars(importlib.import_module(found.name))
        shown = [name for name in top if names.get(name) is getattr(qmcteach, name)]
        excluded = [f":exclude-members: {', '.join(shown)}"] if shown else []
        source[0] += section(found.name, ":members:", ":ignore-module-all:", *excluded)


def setup(app: "Sphinx") -> None:
    app.connect("source-read", add_modules)
    app.connect("autodoc-process-docstring", rewrite_docstring)
