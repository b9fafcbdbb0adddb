"""The tutorial's and the README's commands work, and print what the pages say."""
import re
import unittest

from screen import on_terminal
from support import HENCE, ROOT, CommandTest

STEP = re.compile(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def steady(text):
    """Without what differs from run to run."""
    return re.sub(r"\d+\.\d+ s\b|\d+ bytes| +$", "", text, flags=re.MULTILINE)


class Pages(CommandTest):
    maxDiff = None

    def test_the_tutorial(self):
        steps = STEP.findall((ROOT / "docs/guide/tutorial.md").read_text())
        self.assertGreater(len(steps), 10)
        for script, shown in steps:
            self.assertEqual(steady(on_terminal(script, self.directory, NO_COLOR="1")),
                             steady(shown), script)

    def test_the_readme(self):
        (self.directory / "examples").symlink_to(ROOT / "examples")
        (self.directory / "build").mkdir()
        (self.directory / "build/hence").symlink_to(HENCE)
        commands = re.findall(r"(?m)^    \$ (build/hence (?!serve).*)",
                              (ROOT / "README.md").read_text())
        self.assertRegex(on_terminal("\n".join(commands), self.directory, NO_COLOR="1"),
                         r"(?s):harmonia.*EXPLICIT.*version 2: explicit \+0 -1")


if __name__ == "__main__":
    unittest.main()
