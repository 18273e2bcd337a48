"""Build the website in build/site and check its internal links. Options go to Sphinx."""

import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).resolve().parent.parent
SITE = ROOT / "build" / "site"


class Page(HTMLParser):
    """The links of an HTML file, and the anchors that links may point to."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.links: list[str] = []
        self.anchors = {""}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name in ("href", "src"):
                self.links.append(value)
            elif value and name == "id":
                self.anchors.add(value)


def broken_links(site: Path) -> list[str]:
    """Every link to a file or an anchor that the site does not have."""
    site = site.resolve()
    files = [path for path in site.rglob("*.html") if not path.is_relative_to(site / "_static")]
    pages = {path: Page(path) for path in sorted(files)}
    broken = []
    for path, page in pages.items():
        for link in page.links:
            url = urlsplit(link)
            if url.scheme or url.netloc:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            has_file = target.is_file() and target.is_relative_to(site)
            has_anchor = target not in pages or unquote(url.fragment) in pages[target].anchors
            if not (has_file and has_anchor):
                broken.append(f"{path.relative_to(site).as_posix()}: {link}")
    return broken


def main(options: list[str]) -> int:
    doctrees = SITE.with_name("doctrees")
    for folder in (SITE, doctrees):  # or a removed page would stay on the site
        shutil.rmtree(folder, ignore_errors=True)
    sphinx = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--keep-going"]
    folders = ["-c", str(ROOT / "docs"), "-d", str(doctrees), str(ROOT), str(SITE)]
    if status := subprocess.call([*sphinx, *options, *folders]):
        return status
    if broken := broken_links(SITE):
        print("Broken links:", *broken, sep="\n  ", file=sys.stderr)
        return 1
    print(f"The site is ready: {SITE / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
