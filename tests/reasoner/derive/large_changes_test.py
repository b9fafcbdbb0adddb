"""Changes of every size on several threads, each compared with sets kept in Python."""
import random
import resource
import signal
import unittest

from support import PREFIX, SANITIZED, CommandTest, resource_caps

BASE = "http://example.org/"
RULES = PREFIX + """
:usedBy[?part, ?whole] :- :uses[?whole, ?part] .
:needs[?whole, ?maker] :- :uses[?whole, ?part], :madeBy[?part, ?maker] .
"""


def lines(facts):
    return "".join(f"<{BASE}{s}> <{BASE}{p}> <{BASE}{o}> .\n" for s, p, o in facts)


def materialise(explicit):
    makers = {}
    for s, p, o in explicit:
        if p == "madeBy":
            makers.setdefault(s, []).append(o)
    uses = [(s, o) for s, p, o in explicit if p == "uses"]
    return (explicit | {(part, "usedBy", whole) for whole, part in uses}
            | {(whole, "needs", maker) for whole, part in uses for maker in makers.get(part, ())})


def file_cap(size):
    def apply():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    return apply


class LargeChangesTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.random = random.Random(1)
        self.names = 20000
        self.explicit = set(self.invent(50000))
        self.facts = materialise(self.explicit)
        self.write("rules.dlog", RULES)
        self.write("first.nt", lines(sorted(self.explicit)))

    def invent(self, count):
        """Some of the names are new each time."""
        self.names += count // 10
        return [(f"n{self.random.randrange(self.names)}",
                 self.random.choice(("uses", "uses", "madeBy", "usedBy")),
                 f"n{self.random.randrange(self.names)}") for _ in range(count)]

    def change(self, command, facts, *flags, **options):
        before = len(self.facts)
        self.explicit = (set.union if command == "load" else set.difference)(self.explicit, facts)
        self.facts = after = materialise(self.explicit)
        report = self.json(command, "kb", self.write("change.nt", lines(facts)), *flags, **options)
        self.assertEqual((report["explicit"], report["total"]), (len(self.explicit), len(after)))
        self.assertEqual(sum(report["added"].values()) - sum(report["removed"].values()),
                         len(after) - before)

    def assert_whole(self):
        self.hence("check", "kb")
        stored = self.hence("export", "kb", "--facts", "all").stdout.splitlines()
        self.assertTrue(sorted(stored) == sorted(lines(self.facts).splitlines()))

    def test_backlogs_patches_rewrites_and_rebuilds(self):
        self.hence("load", "kb", "first.nt", "rules.dlog", "--threads", 3, "--memory", "16M")
        for number, count in enumerate((100, 1000, 100, 4000, 100, 25000)):
            flags = ("--threads", 2 + number % 3, "--memory", ("1G", "16M")[number // 3])
            self.change("remove", self.random.sample(sorted(self.explicit), count), *flags,
                        "--maintain", "incremental" if count == 4000 else "auto")
            self.change("load", self.invent(count), *flags)
            if number % 3 == 2:
                self.assert_whole()

    def test_a_write_that_fails_beside_the_workers_changes_nothing(self):
        self.hence("load", "kb", "first.nt", "rules.dlog")
        cap = (self.directory / "kb" / "data.mdb").stat().st_size * 3 // 2
        done = self.hence("remat", "kb", "--threads", 3, "--memory", "64M", status=1,
                          preexec_fn=file_cap(cap))
        self.assertIn("data.mdb: File too large", done.stderr)
        self.change("load", self.invent(10000), "--threads", 3, "--memory", "64M")
        self.assert_whole()

    def test_small_commits_get_the_space_that_a_failed_one_took(self):
        self.hence("load", "kb", "rules.dlog")
        capped = file_cap(1 << 20)
        done = self.hence("load", "kb", "first.nt", "--threads", 1, "--memory", "16M", status=1,
                          preexec_fn=capped)
        self.assertIn("data.mdb: File too large", done.stderr)
        self.explicit = self.facts = set()
        for count in (1, 100, 2000, 100):
            self.change("load", self.invent(count), preexec_fn=capped)
        self.assert_whole()


class ScatteredTermsTest(CommandTest):
    """Threads look terms up in the dictionary while one of them adds to it."""

    # In each pair, the IRIs have the same hash in the dictionary.
    TWINS = ((115692, 123944), (110988, 131449), (125679, 167732), (135966, 220466))

    def setUp(self):
        super().setUp()
        self.random = random.Random(2)
        self.stored = set()

    def invent(self, count, names):
        """Lines in random order, whose terms recur in far-apart chunks."""
        below = self.random.randrange

        def node():
            number = below(names) if below(20) else self.random.choice(self.TWINS)[below(2)]
            return f"<{BASE}c{number}>"

        # A chunk numbers datatypes in its own way, and these take up many of the same numbers.
        objects = (node, node, lambda: f'"{below(names)}"', lambda: f'"{below(99)}"@en',
                   lambda: f'"{below(3)}"^^<{BASE}t{below(200)}>')
        return [f"{node()} <{BASE}p{below(9)}> {self.random.choice(objects)()} ."
                for _ in range(count)]

    def change(self, command, facts, *flags):
        # The fast scanner takes back a line with a comment, after it has met the line's terms.
        text = "".join(fact + ("\n" if i % 7 else " # note\n") for i, fact in enumerate(facts))
        self.hence(command, "kb", self.write("change.nt", text), *flags)
        self.stored = (set.union if command == "load" else set.difference)(self.stored, facts)
        exported = self.hence("export", "kb").stdout.splitlines()
        self.assertTrue(sorted(exported) == sorted(self.stored), command)

    def test_each_term_keeps_its_own_id(self):
        self.change("load", self.invent(40000, 8000), "--threads", 4)
        self.change("load", self.invent(30000, 16000), "--threads", 3)
        doomed = self.random.sample(sorted(self.stored), 25000) + self.invent(5000, 32000)
        self.random.shuffle(doomed)
        self.change("remove", doomed, "--threads", 4)
        self.hence("check", "kb")

    def test_stored_terms_are_read_in_the_middle_of_a_pipe(self):
        first, second = self.invent(10000, 8000), self.invent(30000, 16000)
        self.change("load", first, "--threads", 1)
        self.hence("load", "kb", "-", "--format", "nt", "--threads", 4, stdin="\n".join(second))
        self.stored.update(second)
        self.change("remove", first[:100])
        self.hence("check", "kb")


class PartsOfTermsTest(CommandTest):
    def test_the_log_and_compaction_keep_what_only_other_terms_name(self):
        facts = sorted(f'<{BASE}s{i}> <{BASE}size> "{i}"^^<{BASE}unit{i // 50}> .\n'
                       for i in range(40000))
        nested = f"""{PREFIX} :tag[?s, ?outer] :- :marked[?s], SKOLEM("x"^^:kind, ?s, ?inner),
                                                  SKOLEM("y", ?inner, ?outer) ."""
        self.hence("load", "kb", self.write("r.dlog", nested + " :marked[:a] ."))
        self.hence("load", "kb", self.write("a.nt", "".join(facts)), "--threads", 3)
        patch = self.hence("changes", "kb", "--since", 1).stdout.splitlines(True)
        self.assertTrue(sorted(line[2:] for line in patch if line.startswith("A ")) == facts)
        before = sorted(self.hence("export", "kb", "--facts", "all").stdout.splitlines())
        self.hence("compact", "kb")
        self.hence("check", "kb", "--deep")
        after = sorted(self.hence("export", "kb", "--facts", "all").stdout.splitlines())
        self.assertTrue(before == after and len(after) == len(facts) + 2)


class BeyondMemoryTest(CommandTest):
    def test_blank_node_labels_spill(self):
        count, stem = 400000, "_:" + "label" * 40
        self.write("blanks.nt", "".join(f"{stem}{i} <{BASE}next> _:{i % 1000} .\n"
                                        for i in range(count)) + f"{stem}0 <{BASE}next> _:0 .")
        report = self.json("load", "kb", "blanks.nt", "--memory", "16M", "--threads", 2,
                           preexec_fn=resource_caps(64 << 20))
        self.assertEqual(report["total"], count)

    def test_long_literals_pass_through_the_dictionary_and_the_log(self):
        noise = random.Random(3).randbytes
        sizes = [2] * 12000 + [2000 if SANITIZED else 20000] * 1000
        facts = [f'<{BASE}d{i}> <{BASE}text> "{noise(size).hex()}" .\n'
                 for i, size in enumerate(sizes)]
        flags, caps = ("--memory", "16M", "--threads", 2), resource_caps(48 << 20)
        self.hence("load", "kb", self.write("long.nt", "".join(facts)), *flags, preexec_fn=caps)
        self.hence("remove", "kb", self.write("long.nt", "".join(facts[9:])), *flags,
                   preexec_fn=caps)
        self.assertCountEqual(self.hence("export", "kb").stdout.splitlines(True), facts[:9])
        removed = [line[2:] for line in self.hence("changes", "kb", "--since", 1).stdout
                   .splitlines(True) if line.startswith("D ")]
        self.assertTrue(sorted(removed) == sorted(facts[9:]))


if __name__ == "__main__":
    unittest.main()
