"""Makes nbval try each lesson's widgets too, in the kernel that has just run the lesson."""

from pathlib import Path

PROBE = Path(__file__).parent / "tests" / "widget_probe.py"


def pytest_collection_modifyitems(items):
    last_cells = {item.path: item for item in items if item.path.match("lessons/[0-9]*.ipynb")}
    for item in last_cells.values():
        item.cell.source += f"\nimport runpy; runpy.run_path({str(PROBE)!r})['visit']()"
