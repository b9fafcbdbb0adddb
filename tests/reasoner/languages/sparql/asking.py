"""Short ways to fill a store and to ask it things."""
from support import PREFIX, CommandTest


def shorten(text):
    return text.replace("<http://example.org/", ":").replace(">", "")


class AskingTest(CommandTest):
    def load(self, text, form="trig"):
        self.hence("load", "kb", "-", "--format", form, stdin=PREFIX + text)

    def query(self, text, *words, **options):
        return self.hence("query", "kb", "-", *words, stdin=text, **options)

    def update(self, text, *words, **options):
        return self.hence("update", "kb", "-q", text, *words, **options)

    def rows(self, text, *words, **options):
        """In the order given, each as its cells parted by spaces, with "-" for an unbound one."""
        lines = shorten(self.query(text, *words, **options).stdout).split("\n")[1:-1]
        return [" ".join(cell or "-" for cell in line.split("\t")) for line in lines]

    def assert_rows(self, text, wanted, *words, **options):
        self.assertCountEqual(self.rows(text, *words, **options),
                              wanted.split(" | ") if wanted else [], text)

    def assert_facts(self, wanted, facts="explicit"):
        self.assert_rows("SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
                         wanted, "--facts", facts)
