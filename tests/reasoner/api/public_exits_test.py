"""Every way out of a public function goes through reasoner/api/outcome.h."""
import re
import unittest

from support import ROOT

DECLARATION = re.compile(r"HENCE_API HENCE_MUST_USE hence_status\s+(hence_\w+)\(")
DEFINITION = re.compile(r"^hence_status\s+(hence_\w+)\([^{]*\{\n(.*?)^\}", re.M | re.S)
EXIT = re.compile(r"\b(?:return\s+|TRY\(\s*)([^;]*);")
GUARDED = re.compile(r"HENCE_OK$|FAIL\(\s*HENCE_(?!END)|api_status(_or_end)?\(")
GIVE_END = {"hence_result_next", "hence_result_read", "hence_feed_read"}


class PublicExits(unittest.TestCase):

    def setUp(self):
        self.bodies = {}
        for path in (ROOT / "reasoner/api").glob("*.c"):
            self.bodies.update(DEFINITION.findall(path.read_text()))

    def test_all_are_defined_in_the_api_folder(self):
        declared = DECLARATION.findall((ROOT / "include/hence.h").read_text())
        self.assertIn("hence_commit", declared)
        self.assertCountEqual(declared, self.bodies)

    def test_each_exit_is_guarded(self):
        for name, body in self.bodies.items():
            for value in EXIT.findall(body):
                with self.subTest(name):
                    self.assertTrue(GUARDED.match(value), f"it gives {value} unchecked")

    def test_only_those_that_give_rows_may_end(self):
        ending = {name for name, body in self.bodies.items() if "api_status_or_end" in body}
        self.assertEqual(ending, GIVE_END)


if __name__ == "__main__":
    unittest.main()
