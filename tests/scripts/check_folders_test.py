"""scripts/check_folders.py, on a made-up tree with each kind of breach."""
import subprocess
import sys
import unittest

from support import ROOT, CommandTest

FOLDERS = ["include", "storage/low", "storage/high", "reasoner/languages/toy", "tools/cli"]
SOUND = {"include/hence.h": "/* It reads Datalog. */",
         "storage/low/a.c": '#include "hence.h"\n#include "storage/low/a.h"\nint owl_same_as;',
         "storage/high/b.c": '#include "storage/low/a.h"\n#include <stdio.h>',
         "reasoner/languages/toy/c.c": '#include "storage/high/b.h"\nint datalog_like;',
         "tools/cli/d.c": '#include "hence.h"\n#include "tools/cli/d.h"'}


class CheckFoldersTest(CommandTest):
    def problems(self, files, listed=()):
        order = "\n".join(["# Lowest first.", *FOLDERS, *listed])
        for name, text in {"scripts/folders.txt": order, **SOUND, **files}.items():
            (self.directory / name).parent.mkdir(parents=True, exist_ok=True)
            self.write(name, text + "\n")
        done = subprocess.run([sys.executable, ROOT / "scripts/check_folders.py", self.directory],
                              capture_output=True, text=True)
        self.assertEqual(done.returncode, 1 if done.stderr else 0)
        return done.stderr.splitlines()

    def assert_breach(self, name, text, message):
        problems = self.problems({name: text})
        self.assertEqual(len(problems), 1, problems)
        self.assertIn(name + message, problems[0])

    def test_a_sound_tree(self):
        self.assertEqual(self.problems({}), [])

    def test_an_include_of_a_later_folder(self):
        self.assert_breach("storage/low/e.h", '\n#include "storage/high/b.h"',
                           ":2: storage/high comes after storage/low")

    def test_an_include_of_an_unlisted_folder(self):
        self.assert_breach("storage/low/e.c", '#include "other/f.h"',
                           ":1: other/f.h is in no folder")

    def test_a_tool_that_reaches_into_the_library(self):
        self.assert_breach("tools/cli/e.c", '#include "storage/low/a.h"',
                           ":1: tools may use the library only through hence.h")

    def test_a_language_named_below_the_languages(self):
        self.assert_breach("storage/high/e.c", "int read_nemo(void);",
                           ":1: 'nemo' names a language")

    def test_a_folder_that_is_not_listed(self):
        self.assert_breach("storage/new/e.c", "", ": storage/new is not listed")

    def test_a_listed_folder_that_is_missing(self):
        self.assertEqual(self.problems({}, listed=["tools/gone"]),
                         ["scripts/folders.txt: there is no folder tools/gone"])


if __name__ == "__main__":
    unittest.main()
