"""How ctest and the last line of `make test` show cases that pass, fail and skip."""
import subprocess
import sys
import unittest

from support import ROOT, CommandTest

SCRIPT = """import unittest
class Cases(unittest.TestCase):
    def test_absent(self):
        self.skipTest("no data")
"""
PARTLY = SCRIPT + """    def test_some(self):
        for wanted in True, False:
            with self.subTest(wanted):
                if not wanted:
                    self.skipTest("not wanted")
"""
SKIPS = "[ RUN      ] a\nskipped: no corpus\n[  SKIPPED ] a\n"
PASSES = "[ RUN      ] b\n[       OK ] b\n"
RECAP = "[  SKIPPED ] 1 test(s), listed below:\n[  SKIPPED ] a\n"


def printing(text, status=0):
    """A program that prints what cmocka would."""
    return f"#!/bin/sh\nprintf '{text}'\nexit {status}\n"


class RunTestsTest(CommandTest):
    def run_programs(self, programs, status):
        (self.directory / "tests").mkdir()
        lines = []
        for name, text in programs.items():
            path = self.directory / self.write(name, text)
            path.chmod(0o755)
            lines.append(f'add_test({path.stem} "{sys.executable}" -B '
                         f'"{ROOT}/tests/support/run_cases.py" '
                         f'tests/cases/{path.stem}.json "{path}")\n'
                         f"set_tests_properties({path.stem} PROPERTIES SKIP_RETURN_CODE 77)\n")
        self.write("CTestTestfile.cmake", "".join(lines))
        done = subprocess.run([sys.executable, ROOT / "scripts/run_tests.py", self.directory],
                              capture_output=True, text=True)
        self.assertEqual(done.returncode != 0, status != 0, done.stdout)
        return done.stdout

    def test_skips_are_shown(self):
        text = self.run_programs({"all_py.py": SCRIPT, "some_py.py": PARTLY,
                                  "all_c": printing(SKIPS + RECAP),
                                  "some_c": printing(SKIPS + PASSES + RECAP)}, status=0)
        for language in "py", "c":
            self.assertRegex(text, rf"all_{language} \.+\*+Skipped")
            self.assertRegex(text, rf"some_{language} \.+ +Passed")
        self.assertIn("skipped: some_c: a (no corpus)\n", text)
        self.assertIn("skipped: some_py: Cases.test_some [False] (not wanted)\n", text)
        self.assertTrue(text.endswith("\n2 passed, 0 failed, 5 skipped\n"), text)

    def test_no_failure_passes_for_a_skip(self):
        text = self.run_programs({"wrong.py": SCRIPT + "    def test_wrong(self): self.fail()\n",
                                  "unloadable.py": "import no_such_module\n",
                                  "empty.py": "",
                                  "crashed": printing(SKIPS + "[ RUN      ] b\n", 77)}, status=1)
        self.assertIn("4 tests failed out of 4", text)
        self.assertTrue(text.endswith("\n0 passed, 4 failed, 2 skipped\n"), text)


if __name__ == "__main__":
    unittest.main()
