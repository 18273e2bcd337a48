"""Save a notebook, as JupyterLab shows it, as a series of PNG files."""

import argparse
import sys
from pathlib import Path

from playwright.sync_api import Page

from lab_browser import find_browser, open_notebook, run_all, tracebacks

OVERLAP = 80  # pixels, so that a line cut at the bottom is whole in the next picture


def save_pictures(page: Page, folder: Path, stem: str) -> None:
    """Scroll through the notebook and save a picture of each screen."""
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob(f"{stem}-[0-9][0-9].png"):
        old.unlink()
    page.wait_for_timeout(2000)  # MathJax and widgets give no sign of having finished drawing
    panel = page.locator(".jp-NotebookPanel .jp-WindowedPanel-outer")
    step = panel.evaluate("panel => panel.clientHeight") - OVERLAP
    height = panel.locator(".jp-WindowedPanel-viewport").evaluate("cells => cells.offsetHeight")
    for number, top in enumerate(range(0, max(height - OVERLAP, 1), step), start=1):
        panel.evaluate("(panel, top) => { panel.scrollTop = top }", top)
        page.wait_for_timeout(400)
        file = folder / f"{stem}-{number:02}.png"
        panel.screenshot(path=file)
        print(file)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebook", type=Path)
    parser.add_argument("outdir", type=Path)
    parser.add_argument("--run", action="store_true", help="run all cells first, to show widgets")
    arguments = parser.parse_args()
    if arguments.notebook.suffix != ".ipynb" or not arguments.notebook.is_file():
        parser.error(f"{arguments.notebook} is not a notebook file")
    if find_browser() is None:
        parser.error("neither Chromium nor Chrome is on PATH")

    with open_notebook(arguments.notebook) as page:
        if arguments.run:
            run_all(page)
        save_pictures(page, arguments.outdir, arguments.notebook.stem)
        for traceback in tracebacks(page):
            print(f"The page shows a traceback:\n{traceback}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
