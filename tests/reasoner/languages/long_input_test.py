"""Shapes of input that once took quadratic time. Each would now be far past the cap on processor
time if it still did."""
import unittest

from support import CommandTest, resource_caps


class LongInput(CommandTest):
    def run_capped(self, name, text, *words, status=0):
        return self.hence("run", self.write(name, text), "--threads", 1, *words, status=status,
                          preexec_fn=resource_caps(2 << 30))

    def test_words_joined_by_dots(self):
        for words in (), ("--lenient",):
            done = self.run_capped("a.obl", "ready." * 40000 + " ?- ready.", *words)
            self.assertEqual(done.stdout, "true\n")
        said = self.run_capped("a.dlog", f"{'wrong' * 20}." * 10000, "--lenient").stderr
        self.assertIn("10000 malformed statements", said)

    def test_a_long_enumeration(self):
        members = " ".join(f":i{i}" for i in range(20000))
        # The last axiom is malformed, which saves reasoning over the first.
        said = self.run_capped("a.ofn", f"Prefix(:=<x:{'long/' * 200}>)\n"
                               f"SubClassOf(ObjectOneOf({members}) :C)\nSubClassOf(", status=1)
        self.assertRegex(said.stderr, "^a.ofn:3:")


if __name__ == "__main__":
    unittest.main()
