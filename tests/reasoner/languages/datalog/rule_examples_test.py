"""Each program in examples/rules derives what the .derived file beside it lists."""
import itertools
import re
import shlex
import shutil
import unittest

from brief import facts
from support import ROOT, CommandTest

EXAMPLES = ROOT / "examples" / "rules"


def numberings(lines):
    """The lines under each way of numbering their blank nodes."""
    text = "\n".join(lines)
    for labels in itertools.permutations(set(re.findall(r"_:\w+", text))):
        yield sorted(re.sub(r"_:\w+", lambda m: f"_:{labels.index(m[0]) + 1}", text).split("\n"))


class RuleExamples(CommandTest):
    def test_each_example(self):
        shutil.copytree(EXAMPLES, self.directory, dirs_exist_ok=True)
        programs = sorted(EXAMPLES.glob("*.dlog"))
        self.assertTrue(programs)
        for program in programs:
            with self.subTest(program.name):
                for command in re.findall(r"(?m)^#\s+hence (.*)", program.read_text()):
                    self.hence(*shlex.split(command.replace("STORE", program.stem)))
                self.hence("load", program.stem, program)
                expected = sorted(program.with_suffix(".derived").read_text().splitlines())
                self.assertIn(expected, list(numberings(facts(self, program.stem, "derived"))))


if __name__ == "__main__":
    unittest.main()
