"""Proofs through rules that were written in another language."""
import unittest

from support import CommandTest

PROGRAMS = {
    "rls": "@prefix e: <http://example.org/> .\n"
           "triple(?x, e:floats, e:yes) :- triple(?x, e:is, e:boat) .\n",
    "ymris": "PREFIX e: <http://example.org/>\n"
             "RULE { ?x e:is e:boat } => { ?x e:floats e:yes }\n",
}


class LanguagesTest(CommandTest):
    def test_a_proof_names_the_rule_as_it_was_written(self):
        data = self.write("data.ttl", "PREFIX e: <http://example.org/>\ne:ark e:is e:boat .")
        for extension, program in PROGRAMS.items():
            with self.subTest(extension):
                store = "kb-" + extension
                self.hence("load", store, data, self.write("rules." + extension, program))
                proof = self.json("explain", store, "e:floats[e:ark, e:yes]")
                self.assertEqual([node["explicit"] for node in proof["nodes"]], [False, True])
                [rule] = proof["rules"]
                self.assertEqual((rule["file"], rule["line"]), ("rules." + extension, 2))
                self.assertIn("floats", rule["source"])


if __name__ == "__main__":
    unittest.main()
