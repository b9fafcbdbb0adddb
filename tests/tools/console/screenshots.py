"""Saves a picture of each view of the console, for the manual and for a look after a change."""
import sys
import unittest
from pathlib import Path

from browser import BrowserTest
from support import ROOT


class Screenshots(BrowserTest):
    def save(self, name):
        self.browser.save_screenshot(str(Path(sys.argv[1]) / f"{name}.png"))

    def runTest(self):
        self.hence("load", "kb", *sorted((ROOT / "examples" / "family").iterdir()))
        self.serve()
        self.visit("query")
        self.run_query("# Who has how many descendants?\nSELECT ?who ?count ?child\nWHERE {\n"
                       "  ?who :descendants ?count ;\n       :parentOf ?child\n}\n"
                       "ORDER BY DESC(?count)")
        self.save("query")
        self.visit("explore")
        self.save("explore-start")
        self.visit("explore", node=":zeus")
        self.save("explore")
        self.visit("explain", fact=":Founder[:zeus]")
        self.save("explain-failure")
        self.visit("explain", fact=":ancestorOf[:gaia, :ares]", proofs="all")
        self.save("explain-all")
        self.visit("explain", fact=":ancestorOf[:gaia, :harmonia]")
        self.save("explain")
        self.visit("overview")
        self.save("overview")


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1], defaultTest="Screenshots")
