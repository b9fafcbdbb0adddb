"""The manual's relative links and anchors resolve, and the source paths that it names exist."""
import re
import unittest

from support import ROOT

MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", *MANUAL, *sorted((ROOT / "bench").glob("*.md"))]
FOLDERS = r"\.ci|bench|cmake|docs|examples|include|reasoner|scripts|storage|tests|tools|wal"
# A path ends before a placeholder in capitals, as in tests/fuzz/inputs/TARGET.
SOURCE_PATH = re.compile(rf"(?<![\w./-])(?:{FOLDERS})/(?:(?![A-Z]+\b(?!\.))[\w.*-]+/?)*")
LINK = re.compile(r"\]\(([^)\s]+)\)")


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page):
    """The names that GitHub gives to the page's headings."""
    names = set()
    for heading in re.findall(r"(?m)^#+ (.*)", prose(page)):
        name = first = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        repeats = 0
        while name in names:
            repeats += 1
            name = f"{first}-{repeats}"
        names.add(name)
    return names


def relative_links(page):
    """Each as its text, the file that it leads to, and its anchor."""
    for link in LINK.findall(re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"\w+:", link):
            path, _, anchor = link.partition("#")
            yield link, (page.parent / path).resolve() if path else page, anchor


class Links(unittest.TestCase):
    maxDiff = None

    def test_links_and_anchors_resolve(self):
        links = [(page, *link) for page in PAGES for link in relative_links(page)]
        self.assertGreater(len(links), 100)
        self.assertEqual([f"{page.relative_to(ROOT)}: {link}"
                          for page, link, target, anchor in links
                          if not target.exists() or anchor and anchor not in anchors(target)], [])

    def test_source_paths_exist(self):
        paths = [(page, path.rstrip("./")) for page in PAGES
                 for path in SOURCE_PATH.findall(LINK.sub("]", page.read_text()))]
        self.assertGreater(len(paths), 20)
        self.assertEqual([f"{page.relative_to(ROOT)}: {path}" for page, path in paths
                          if not any(ROOT.glob(path))], [])

    def test_the_index_lists_every_page(self):
        index = ROOT / "docs/README.md"
        listed = {target for _, target, _ in relative_links(index)}
        self.assertEqual(set(MANUAL) - listed, {index})


if __name__ == "__main__":
    unittest.main()
