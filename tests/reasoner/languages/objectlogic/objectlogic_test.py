"""Each construct of ObjectLogic: its answers, and its answers after the data has changed."""
import csv
import io
import json
import re
import unittest

from support import PREFIX, ROOT, CommandTest

HEADER = ':- default prefix = "http://example.org/".\n'


def tidy(cell):
    if re.fullmatch(r"-?\d\.\d+E-?\d+", cell):
        return repr(round(float(cell), 6))
    return cell.replace("http://example.org/", "")


class ObjectLogicTest(CommandTest):
    def change(self, command, text):
        return self.hence(command, "kb", self.write("in.obl", HEADER + text))

    def expect(self, cases, store="kb"):
        """`cases` maps a query to its rows, sorted and joined by '; '. One process answers all."""
        text = "".join(f'?- {query}.\n?- ?End = "==".\n' for query in cases)
        out = self.hence("query", store, self.write("q.obl", HEADER + text), "--format", "csv")
        found = []
        for part in out.stdout.split("End\r\n==\r\n")[:-1]:
            rows = [" ".join(map(tidy, row)) for row in csv.reader(io.StringIO(part))]
            found.append(rows[0] if rows[0] in ("true", "false") else "; ".join(sorted(rows[1:])))
        self.assertEqual([(query, got, wanted) for (query, wanted), got
                          in zip(cases.items(), found, strict=True) if got != wanted], [])

    def scenario(self, program, added, cases, removed=""):
        """`cases` maps a body to its answers before and after the change. Each is asked as a query
        and as the body of a stored rule, which is maintained, printed and read back."""
        before, after = {}, {}
        for number, (body, (first, second)) in enumerate(cases.items()):
            # Variables in lower case are not asked for.
            columns, hidden = (list(dict.fromkeys(re.findall(rf"\?[{letters}]\w*", body)))
                               for letters in ("A-Z", "a-z"))
            head = f"r{number}" + (f"({', '.join(columns)})" if columns else "")
            program += f"\n{head} :- {body}."
            scoped = not hidden or re.search(r"EXIST|FORALL|= \w+[{(]\?\w+ ?[\[|*]", body)
            direct = body if scoped else f"EXIST {', '.join(hidden)} ({body})"
            # The comparisons fix the order of the columns.
            order = "".join(f"{column} = {column} AND " for column in columns)
            for query in head, f"{order}({direct})":
                before[query], after[query] = first, second
        self.change("load", program)
        self.expect(before)
        self.change("load", added)
        self.change("remove", removed)
        self.expect(after)
        self.hence("check", "kb", "--deep")
        self.change("remove", added)
        self.change("load", removed)
        self.expect(before)
        self.write("rules.dlog", self.hence("rules", "kb").stdout)
        count = self.json("info", "kb")["rules"]
        self.assertEqual(self.json("load", "kb", "rules.dlog")["rules"], count)
        self.assertEqual(self.json("remove", "kb", "rules.dlog")["rules"], 0)

    def sparql(self, text):
        out = self.hence("query", "kb", "-q", text, "--format", "csv").stdout
        return sorted(map(tidy, out.splitlines()[1:]))

    def test_classes(self):
        self.scenario(
            "Oak::Tree. Tree::Plant. /* two */ old:Oak. old:Landmark_1. // classes\n"
            "Oak:Species. moss[].", "Plant::Living. fern:Plant. stone[].", {
                "old:?C": ("Landmark_1; Oak; Plant; Tree", "Landmark_1; Oak; Tree"),
                "?X:Living": ("", "fern"),
                "Oak::?C": ("Plant; Tree", "Tree"),
                "Oak::Oak": ("false", "false"),
                "?C:Species, ?X:?C": ("Oak old", "Oak old"),
                "moss[] AND NOT stone[]": ("true", "false"),
                "moss": ("false", "false"),
            }, removed="Tree::Plant.")
        self.assertEqual(self.sparql("SELECT ?c { :Oak rdfs:subClassOf ?c }"), ["Tree"])

    def test_frames_are_triples(self):
        self.change("load", "Oak::Tree. old:Oak[height->31]."
                            "?X:Tall :- ?X:Tree[height->?H], ?H>30.")
        self.hence("update", "kb", "-q",
                   "INSERT DATA { :Elm rdfs:subClassOf :Tree . :big a :Elm ; :height 40 }")
        self.assertEqual(self.sparql("SELECT ?x ?h { ?x a :Tall ; :height ?h }"),
                         ["big,40", "old,31"])
        proof = self.hence("explain", "kb", ":Tall[:big]").stdout
        self.assertIn("in.obl:2", proof)
        self.assertIn(":Elm[:big]", proof)

    def test_negated_classes_inherit(self):
        self.scenario("Oak::Tree. Felled::Gone. a:Oak. b:Oak. b:Felled."
                      "?X:Standing :- ?X:Tree AND NOT ?X:Gone. Standing::Shady."
                      "?C::Bush :- low(?C). c:Box.", "Burnt::Gone. a:Burnt. low(Box).",
                      {"?X:Shady": ("a", "b"), "?X:Bush": ("", "c")}, removed="Felled::Gone.")

    def test_subclass_from_sparql_beside_negation(self):
        self.change("load", "a:Oak. ?X:Standing :- ?X:Tree AND NOT ?X:Gone.")
        self.hence("update", "kb", "-q", "INSERT DATA { :Oak rdfs:subClassOf :Tree }")
        self.expect({"?X:Standing": "a"})
        self.hence("update", "kb", "-q", "INSERT DATA { :Tree rdfs:subClassOf :Gone }")
        self.expect({"?X:Standing": "", "?X:Gone": "a"})

    def test_molecules(self):
        self.scenario(
            """
            tug:Ship[master->ida:Sailor[pet->rex:Dog[age->3]], port->{oslo, hull}].
            tug[cargo(2019)->salt, cargo(2020)->{tea, rum}, leg(oslo, hull)->2].
            ?Y:Harbour[serves->?X], docked(?X) :- ?X[port->?Y].""",
            "tug[port->cork, cargo(2021)->tin]. rex[age->4].", {
                "?S:Ship[master->?m:Sailor[pet->?p[age->?A]]]": ("tug 3", "tug 3; tug 4"),
                "tug[port->{hull, oslo}]": ("true", "false"),
                "tug[?M->?V]":
                    ("master ida; port hull; port oslo", "master ida; port cork; port hull"),
                "tug[cargo(?Y)->?C]":
                    ("2019 salt; 2020 rum; 2020 tea", "2020 rum; 2020 tea; 2021 tin"),
                "tug[?M(?a, ?b)->?V]": ("leg 2", "leg 2"),
                "?H:Harbour[serves->tug], docked(tug)": ("hull; oslo", "cork; hull"),
                "port(tug, ?P)": ("", ""),
            }, removed="tug[port->oslo, cargo(2019)->salt].")

    def test_signatures(self):
        self.scenario(
            """Tug::Ship[crew {1:*} *=> {Sailor, Adult}, count {0:1} *=> (A, B)].
            Ship[flag {1:1} *=> _string, flag(xsd#integer) {0:1} *=> xsd#string].""",
            "Ship[tonnage *=> xsd#double].", {
                "Tug[?M *=> ?R], ?M != flag, ?M != count":
                    ("crew Adult; crew Sailor", "crew Adult; crew Sailor; "
                     "tonnage http://www.w3.org/2001/XMLSchema#double"),
                "Tug[?M {?Least:?Most} *=> ?r]":
                    ("count 0 1; crew 1 *; flag 1 1", "count 0 1; crew 1 *; flag 1 1; tonnage 0 *"),
                "?C[flag(xsd#integer) {0:1} *=> xsd#string]": ("Ship; Tug", ""),
                "Ship[crew *=> ?R]": ("", ""),
            }, removed="Ship[flag(xsd#integer) {0:1} *=> xsd#string].")

    def test_check_reports_breaches(self):
        sound = """Tug::Ship[crew {1:2} *=> {Sailor, Adult}]. Ship[tons {1:1} *=> xsd#decimal,
            flag(xsd#integer) {0:1} *=> xsd#string]. Sailor::Adult. ida:Sailor. jo:Sailor.
            t:Tug[crew->ida, tons->9, flag(1990)->"fi", flag(1991)->"se"]."""
        faults = """t[crew->{jo, rex}, flag(1990)->7, flag(old)->"no"]. u:Ship.
            Ship[tons {1:1} *=> xsd#integer]@navy. v:Ship[tons->"many"]@navy."""
        self.change("load", sound)
        self.assertEqual(self.json("check", "kb")["breaches"], 0)
        self.change("load", faults)
        report = self.json("check", "kb", status=1)
        self.assertEqual(sorted(line.split(", against")[0] for line in report["problems"]), [
            "t[crew] has 3 values, more than the cardinality 2",
            "t[crew] has the value rex, which is no Adult",
            "t[crew] has the value rex, which is no Sailor",
            "t[flag(1990)] has 2 values, more than the cardinality 1",
            "t[flag(1990)] has the value 7, which is no xsd#string",
            "t[flag(old)] has the parameter old, which is no xsd#integer",
            "u[tons] has 0 values, fewer than the cardinality 1",
            'v[tons]@navy has the value "many", which is no xsd#integer'])
        self.assertIn("is intact, but has 8 breaches", self.hence("check", "kb", status=1).stderr)
        self.change("remove", faults)
        self.hence("check", "kb")

    def test_terms(self):
        self.scenario(
            """true. open. limit(road(de, motorway), 130). v(-017). v(2.50). v(1e-2).
            v(true). w("2031-04-05"^^_date). w("08:15:00"^^_time). w("2031-04-05T08:15:00"^^_date).
            w("hei"@fi). sum(1 + 2). toll(?C)[cap->?N] :- limit(road(?C, ?k), ?N).""",
            "limit(road(fr, lane), 50). closed. v(3.5).", {
                "open AND NOT closed AND true": ("true", "false"),
                "false OR closed": ("false", "true"),
                "limit(road(?C, ?K), ?n)": ("de motorway", "de motorway; fr lane"),
                "?T[cap->?N]": ("toll(de) 130", "toll(de) 130; toll(fr) 50"),
                "v(?X)": ("-17; 0.01; 2.5; true", "-17; 0.01; 3.5; true"),
                "w(?X), _isTypeOf(_dateTime, ?X)": ("2031-04-05T08:15:00",) * 2,
                'w(?X), ?X < "2032-01-01"^^xsd#date, _isTypeOf(_date, ?X)': ("2031-04-05",) * 2,
                'w("hei"@fi), w("08:15:00"^^xsd#time), sum(3)': ("true", "true"),
            }, removed="v(2.5).")

    def test_lists(self):
        self.scenario(
            """row([x, y, z]). row([]). row([x, [y]]). hop(k, l). hop(l, m).
            trail([?B, ?A]) :- hop(?A, ?B).
            trail([?N | ?L]) :- trail(?L) and _unify(?L, [?H | ?T]) and hop(?H, ?N).""",
            "row([q | [r]]). hop(m, n).", {
                "row([?H | ?T])": ("x [[y]]; x [y, z]", "q [r]; x [[y]]"),
                "row([?a, ?B])": ("[y]", "[y]; r"),
                "row(?l), _member(?l, ?X)": ("[y]; x; y; z", "[y]; q; r; x"),
                "row(?L), inlist(x, ?L)": ("[x, [y]]; [x, y, z]", "[x, [y]]"),
                "row(?l), _concat(?l, [e], ?J)":
                    ("[e]; [x, [y], e]; [x, y, z, e]", "[e]; [q, r, e]; [x, [y], e]"),
                "row(?l), concat([x], ?R, ?l)": ("[[y]]; [y, z]", "[[y]]"),
                "_concat(?A, ?B, [i, j])": ("[] [i, j]; [i, j] []; [i] [j]",) * 2,
                "[?A, b | ?T] = [a, ?B, c], _unify(f(?C, 1), f(2, ?D))": ("a [c] b 2 1",) * 2,
                "trail(?L)": ("[l, k]; [m, l, k]; [m, l]", "[m, l]; [n, m, l]; [n, m]"),
            }, removed="row([x, y, z]). hop(k, l).")

    def test_namespaces(self):
        both = ':- prefix sea = "http://sea.example/". :- prefix air="http://air.example/ns".'
        self.scenario(both + """a:sea#Pilot[sea#name->"Al", sea#boat->b]. air#Pilot[].
            c:<http://air.example/ns#Pilot>["http://air.example/ns"#name->"Al", air#jet->j].
            pilot(?N)[?M->?V]@all :- (EXIST ?X ?X:sea#Pilot[?M->?V, sea#name->?N] OR
                                              ?X:air#Pilot[?M->?V, air#name->?N]).
            odd(zz#y).""", "e:<urn:land:Pilot>. a[sea#boat->d].", {
            "?x[_localName->Pilot, _namespace->?N]":
                ("http://air.example/ns#; http://sea.example/",
                 "http://air.example/ns#; http://sea.example/; urn:land:"),
            'pilot("Al")[?m->?V]@all': ("Al; b; j", "Al; b; d; j"),
            'odd(?x), ?x[_namespace->?N, _localName->?L], ?x = zz#y': ("zz# y",) * 2,
        })

    def test_arithmetic(self):
        self.scenario("n(4). n(9).", "n(16).", {
            "n(?X), ?X<9": ("4", ""),
            "n(?X),?X>=9,?X<=9.0,?X>1": ("9", "9"),
            "n(?x), (?Y is 1 + ?x * 2 -3)": ("16; 6", "16; 30"),
            "n(?x), (1 + ?x) * -(2 - 4) = ?Y": ("10; 20", "20; 34"),
            "n(?x), ?Y is 10 - (?x - 1) / 2.0": ("6.0; 8.5", "2.5; 6.0"),
            "n(?X), ?X = 9.0": ("9", "9"),
            "n(?X), _unify(?X, 9.0)": ("", ""),
            'n(?X), ?X != 9, ?X != "9"': ("4", "16"),
            "n(?x), _add(?x, 1, ?y), _add(?y, ?x, ?Z)": ("19; 9", "19; 33"),
            "n(?x), ?Y is max(sqrt(?x), min(pow(2, 3), 2.5))": ("2.5; 3.0", "3.0; 4.0"),
            "n(?x), ?A is ceil(?x / 8.0), ?B is floor(?x / 8.0)":
                ("1.0 0.0; 2.0 1.0", "2.0 1.0; 2.0 2.0"),
            "n(?x), ?A is rint(?x / 2.0), ?B is round(?x / 2.0)":
                ("2.0 2.0; 4.0 5.0", "4.0 5.0; 8.0 8.0"),
            "n(?x), ?x > 9, ?Y is sin(1) + cos(1) + tan(1) + asin(1) + acos(0.5) + exp(1)":
                ("", "8.275457"),
            "n(?x), ?Y is ?x / 0": ("", ""),
        }, removed="n(4).")

    def test_strings(self):
        self.scenario('s("Tea, rum"). s(7).', 's("Öl;tin;;ore").', {
            "s(?X), _isTypeOf(_string, ?X)": ("Tea, rum", "Öl;tin;;ore"),
            's(?x), _concat(?x, "!", ?Y)': ("Tea, rum!", "Öl;tin;;ore!"),
            's(?x), _concat("Tea", ?Y, ?x)': (", rum", ""),
            's(?x), _concat(?Y, "ore", ?x)': ("", "Öl;tin;;"),
            '_concat(?A, ?B, "öa")': (" öa; ö a; öa ",) * 2,
            "s(?x), cut(?x, 5, ?Y)": ("Tea", "Öl;tin"),
            's(?x), tokenize(?x, ",; ", ?Y)': ("Tea; rum", "ore; tin; Öl"),
            's(?x), tokenizen(?x, 2, ";", ?Y)': ("Tea, rum", "tin;;ore; Öl"),
            "s(?x), tolower(?x, ?A), _toupper(?x, ?B)":
                ("tea, rum TEA, RUM", "öl;tin;;ore ÖL;TIN;;ORE"),
            's(?x), _regexp("[aeu]|t\\\\w", ?x, ?Y)': ("a; e; u", "e; ti"),
        }, removed='s("Tea, rum").')

    def test_aggregates(self):
        self.scenario("""a[pay->30, in->east]. b[pay->30, in->east]. c[pay->50, in->west].
            a[likes->{b, c}, knows->b].""", "d[pay->10, in->west]. e[bonus->5].", {
            "?T = sum{?s [?D] | ?x[in->?D] AND ?x[pay->?s]}":
                ("50 west; 60 east", "30 east; 60 west"),
            "?T = avg(?s[?D] | ?x[in->?D, pay->?s])":
                ("30.0 east; 50.0 west", "30.0 east; 30.0 west"),
            "?A = min{?s | ?x[pay->?s]}, ?B = max{?s * 2 | ?x[pay->?s]}": ("30 100", "10 100"),
            "?N = count{?v [?X] | ?X[?m->?v]}": ("2 b; 2 c; 5 a", "1 b; 1 e; 2 c; 2 d; 5 a"),
            "?N = count{?v [?X, ?M] | ?X[?M->?v], ?X[knows->b]}, ?N > 1": ("2 a likes",) * 2,
            "?X[likes->c], ?N = count{?y | ?X[likes->?y]}": ("a 2", "a 2"),
            "?N = count{?x | ?x[bonus->?b]}": ("0", "1"),
            "?T = sum{?s | ?x[pay->?s] OR ?x[bonus->?s] OR ?x[pay->?s, in->east]}": ("110", "95"),
            "?N = count{?d | EXIST ?x ?x[in->?d]}": ("2", "2"),
            "?N = max{?n | ?n = count{?x [?p] | ?x[pay->?p]}}": ("2", "1"),
        }, removed="b[pay->30].")

    def test_connectives(self):
        self.scenario(
            "u(1). u(2). u(3). u(4). p(1). p(2). q(2). q(3). e(1, 2). e(1, 3). e(2, 4).",
            "p(4). q(4). e(3, 1).", {
                "p(?X) OR q(?X)": ("1; 2; 3", "1; 2; 3; 4"),
                "u(?X) AND NOT p(?X)": ("3; 4", "2; 3"),
                "u(?X), NOT (p(?X) AND q(?X))": ("1; 3; 4", "1; 2; 3"),
                "u(?X), NOT (p(?X) OR q(?X))": ("4", ""),
                "u(?X), (p(?X) --> q(?X))": ("2; 3; 4", "2; 3; 4"),
                "u(?X), (p(?X) <-- q(?X))": ("1; 2; 4", "1; 4"),
                "u(?X), (p(?X) <--> q(?X))": ("2; 4", "4"),
                "u(?X), (EXIST ?y e(?X, ?y))": ("1; 2", "1; 2; 3"),
                "u(?X), NOT EXISTS ?y, ?z e(?X, ?y) AND e(?y, ?z)": ("2; 3; 4", "2; 4"),
                "u(?X), NOT e(?X, ?)": ("3; 4", "4"),
                "p(?X) AND (FORALL ?y (p(?y) --> ?y <= ?X))": ("2", "4"),
                "u(?X), FORALL ?y e(?X, ?y) --> q(?y)": ("1; 3; 4", "1; 2; 4"),
                "FORALL ?y (p(?y) <--> e(?y, 2) OR e(?y, 4))": ("true", "false"),
                "EXIST ?y e(?y, ?X) AND p(?y)": ("2; 3; 4", "2; 3"),
            }, removed="p(2).")
        self.change("load", "@{by(me, 1)} far(?X, ?U) :- (EXIST ?U e(?U, ?X)) AND e(?X, ?U).")
        self.expect({"far(?X, ?Y)": "2 4"})
        self.assertIn("@{<http://example.org/by>(", self.hence("rules", "kb").stdout)

    def test_modules(self):
        self.scenario(
            """Tug::Ship@port(1). t:Tug[mate->u]@port(1). v:Ship@dock. calm@dock.
            v[cargo(1)->tea]@dock. w:Ship. seen(?X)@log, ?X:Old@past(?X) :- ?X:Ship@dock.""",
            ":- module = dock. x:Ship. big(x). ?X:Big :- big(?X), ?X:Ship.", {
                "?X:Ship@?M": ("t port(1); v dock", "t port(1); x dock"),
                "?X:Ship": ("w", "w"),
                "(?X:Ship AND ?X[mate->?Y])@port(?N)": ("t u 1", "t u 1"),
                "seen(?X)@log, calm@dock, NOT calm": ("v", "x"),
                "?x:Old@?M": ("past(v)", "past(x)"),
                "?X:Big@dock OR ?X[cargo(1)->tea]@dock": ("v", "v; x"),
            }, removed="v:Ship@dock.")
        self.assertEqual(self.sparql("SELECT ?x { GRAPH :dock { ?x a :Ship } }"), ["v"])
        self.hence("load", "kb", self.write("g.obl", "y:Ship."), "--graph", "http://example.org/g")
        asked = self.hence("query", "kb", "-q", ":- module = g. ?- y:Ship")
        self.assertEqual(asked.stdout, "true\n")

    def test_rules_on_demand(self):
        self.scenario("""n(1). n(7). over(?X, ?Y) :- n(?X) AND _add(?X, ?Y, ?Z) AND ?Z > 9.
            over(0, 5). ?X[twice->?Y] :- ?Y is 2 * ?X. head([?H | ?T], ?H) :- true.
            absent(?X) :- NOT n(?X). chained(?X, ?Y) :- over(?X, ?Y), ?X > 0.""", "n(5).", {
            "over(?X, 5)": ("0; 7", "0; 5"),
            "chained(?X, 9)": ("1; 7", "1; 5"),
            "n(?X), NOT over(?X, 5)": ("1", "1"),
            "n(?x), ?x[twice->?Y]": ("14; 2", "10; 2"),
            "head([a, b], ?H), absent(7)": ("", "a"),
            "?N = count{?x | over(?x, 9)}": ("2", "2"),
        }, removed="n(7).")

    def test_recursion_on_demand(self):
        self.scenario(
            """n(3). n(10). fib(0, 0). fib(1, 1). size([], 0). hop(a, b). hop(b, a).
            fib(?N, ?F) :- ?N > 1, fib(?N - 1, ?A), fib(?N - 2, ?B), ?F is ?A + ?B.
            size([? | ?T], ?N) :- size(?T, ?M), ?N is ?M + 1.
            glue([], ?L, ?L) :- true. glue([?H | ?T], ?L, [?H | ?R]) :- glue(?T, ?L, ?R).
            even(0). even(?N) :- ?N > 0, odd(?N - 1). odd(?N) :- ?N > 0, even(?N - 1).
            within(?X, ?Y, ?K) :- ?K > 0, hop(?X, ?Y).
            within(?X, ?Z, ?K) :- ?K > 1, hop(?X, ?Y), within(?Y, ?Z, ?K - 1).""",
            "n(60). hop(b, c). hop(c, d).", {
                "n(?x), fib(?x, ?F)": ("2; 55", "1548008755920; 2"),
                "size([a, [b, c], d], ?N)": ("3", "3"),
                "glue(?A, ?B, [i, j])": ("[] [i, j]; [i, j] []; [i] [j]",) * 2,
                "n(?X), NOT odd(?X), even(?X + 2)": ("10", "60"),
                "within(a, ?Y, 2)": ("a; b", "a; b; c"),
                "within(a, d, 3)": ("false", "true"),
                "?T = sum{?f | n(?x), fib(?x, ?f)}": ("57", "1548008755922"),
            }, removed="n(10).")
        self.write("deep.obl", "up(?N) :- up(?N + 1). ?- up(1).")
        endless = self.hence("run", "deep.obl", "--max-facts", 99, status=1)
        self.assertIn("limit of 99", endless.stderr)

    def test_callers_follow_rules_on_demand(self):
        callee = "next(?X, ?Y) :- ?Y is ?X + 1."
        self.change("load", "n(1). ?X[then->?Y] :- n(?X), next(?X, ?Y).")
        self.assertIn("in.obl:2:1: this rule", self.change("load", callee).stderr)
        self.assertEqual(self.sparql("SELECT ?y { 1 :then ?y }"), ["2"])
        self.assertIn("<query>:1:9: ?X is not range restricted",
                      self.hence("query", "kb", "-q", "?- next(?X, 2).", status=1).stderr)
        self.change("remove", callee)
        self.assertEqual(self.sparql("SELECT ?y { 1 :then ?y }"), [])

    def test_store_with_equality(self):
        self.hence("create", "kb", "--equality", "on")
        self.change("load", """A::B. a:A[owl#sameAs->b]. size([], 0). two(?N) :- size([1, 2], ?N).
            size([? | ?T], ?N) :- size(?T, ?M), ?N is ?M + 1.""")
        self.expect({"?X:B": "a; b", "two(?N)": "2", "?N = count{?X | ?X:A OR ?X:B}": "2"})
        self.assertIn("<query>:1:1: a store with equality",
                      self.hence("query", "kb", "-q", "?- size([1], ?N).", status=1).stderr)

    def test_remove_undoes_load(self):
        self.change("load", "A::B. a:A. ?X[p->1] :- ?X:B AND q(?X). q(a).")
        self.change("remove", "A::B.a:A.q(a).?X [ p -> 1 ] :- ( ?X:B , q(?X) ) .")
        info = self.json("info", "kb")
        self.assertEqual((info["total"], info["rules"]), (0, 0))

    def test_inheritance_goes_with_the_last_file_that_needs_it(self):
        def counts():
            info = self.json("info", "kb")
            return info["total"], info["rules"]

        self.hence("load", "kb", self.write("a.ttl", PREFIX + ":t a :T. :T rdfs:subClassOf :S."))
        self.change("load", "f:Ferry.")
        self.change("load", "Ferry::S@m.")
        self.assertNotIn("warning", self.change("remove", "f:Ferry.").stderr)
        self.assertEqual(counts(), (4, 1))
        self.assertIn("1 of the facts", self.change("remove", "Ferry::S@m. no:S.").stderr)
        self.assertEqual(counts(), (2, 0))
        self.change("load", ":- inheritance.")
        self.change("load", "f:Ferry.")
        self.change("remove", "f:Ferry.")
        self.assertEqual(counts(), (3, 1))

    def test_a_file_without_a_default_prefix_keeps_its_meaning(self):
        bare = self.write("bare.obl", "p(a). q(?X) :- p(?X). ?- q(a).")
        other = self.write("other.ttl", "@prefix : <urn:other:> .")
        self.assertEqual(self.hence("run", bare, other).stdout, "true\n")
        for store, first in ("none", "x"), ("some", ""):
            self.hence("load", store, self.write("first.ttl", f"@prefix {first}: <urn:first:> ."))
            self.hence("load", store, bare, other)
            self.assertEqual(self.hence("query", store, bare).stdout, "true\n")
            self.assertIn("objectlogic-namespace", self.hence("load", store, bare).stderr)
            report = self.json("remove", store, bare)
            self.assertEqual((report["total"], report["rules"]), (0, 0))
        self.assertEqual(self.hence("set", "some", "objectlogic-namespace").stdout, "urn:first:\n")

    def test_an_export_as_datalog_keeps_every_table(self):
        self.change("load", """Tug[crew(xsd#integer) {1:*} *=> f(Sailor), flag {0:2} *=> [a]].
            t:Tug[crew(1) -> [a, g(2.5, "s\\"")], near -> f(x), size -> 1.5]. g(a)[]. y[]. calm.
            p(a, [1, 2 | t]). p(b, c). t:f(z). :- module = m(1). calm. p(a, b). t[crew(2) -> 3].
            :- module = n. calm. p(a, b). t[near -> y].""")
        self.hence("load", "kb", self.write("parts.rls", "part(bolt, 7) ."))
        self.assertIn("the format dlog", self.hence("export", "kb").stderr)
        self.hence("export", "kb", "--format", "dlog", "-o", "all.dlog")
        self.assertEqual(self.json("load", "copy", "all.dlog")["explicit"], 19)
        self.assertCountEqual(self.hence("export", "copy", "--format", "dlog").stdout.splitlines(),
                              (self.directory / "all.dlog").read_text().splitlines())
        self.expect({"t[crew(1) -> [? | ?T]]": '[g(2.5E0, "s\\"")]', "p(a, ?X)@m(1)": "b"}, "copy")
        self.assertEqual(self.json("remove", "kb", "all.dlog")["explicit"], 0)

    def test_a_nameless_method_may_touch_its_arrow(self):
        self.change("load", "a[m->1]. has(?V) :- a[?->?V].")
        self.expect({"has(?V)": "1", "?X[?->1]": "a"})

    def test_range_restriction_does_not_depend_on_the_data(self):
        self.change("load", "p(a).")
        self.expect({"p(?X) AND NOT q(?X, ?)": "a", "q(?X, ?Y) AND ?Y > 1": ""})
        for query in "p(?X) AND NOT q(?X, ?Y)", "q(?X) AND ?Y > 1":
            done = self.hence("query", "kb", "-q", f"?- {query}.", status=1)
            self.assertIn("?Y is not range restricted", done.stderr)

    def test_backup_and_compaction(self):
        items = ", ".join(map(str, range(50000)))
        self.change("load", "A::B. f(g([1, 2])):A. ?X:C :- ?X:B, NOT ?X:D."
                            "next(?X, ?Y) :- ?Y is ?X + 1. two(?Y) :- next(1, ?Y).")
        self.hence("backup", "kb", "saved")
        self.change("load", f"E::B. h([3]):E. long([a, {items}, b]).")
        self.hence("backup", "kb", "saved")
        self.hence("restore", "saved", "copy")
        self.hence("compact", "copy")
        self.hence("check", "copy", "--deep")
        self.expect({"?X:C": "f(g([1, 2])); h([3])", "two(?X), next(?X, ?Y)": "2 3",
                     "?N = count{?X | long(?L), _member(?L, ?X)}": "50002"}, "copy")

    def test_run_and_formats(self):
        self.write("a.obl", "p([a, f(b)]).\n?- p(?X).\n?- p(c).")
        self.assertEqual(self.hence("run", "a.obl", "-q", "?- p([?H | ?]).").stdout,
                         '?X\n"[a, f(b)]"^^<obl:term>\nfalse\n?H\n<obl:default:a>\n')
        self.hence("load", "kb", "a.obl")
        out = self.hence("query", "kb", "-q", "?- p([?X, ?]) OR ?Y = 1", "--format", "json").stdout
        self.assertEqual([list(row) for row in json.loads(out)["results"]["bindings"]],
                         [["X"], ["Y"]])
        self.assertIn("match", self.hence("query", "kb", "-q", "?- p(?X).", "--explain").stdout)

    def test_example(self):
        example = ROOT / "examples/objectlogic/library.obl"
        out = self.hence("run", example, "--results", "csv").stdout
        self.assertEqual(tidy(out.replace("library#", "")).splitlines(), [
            "Item", "atlas", "Reader,Total", "noor,2", "Order", '"[saga3, saga2, saga1]"'])

    def test_errors(self):
        cases = {
            "a:B": "1:4: expected the '.'",
            "p(a).\n  a[b->c d].": "2:10: expected ',' or ']'",
            "a[b].": "1:4: expected '->' or '*=>'",
            "p(a, ?X).": "1:6: a fact may not have a variable",
            "p(?X) :- q(?X), NOT r(?X, ?Y).": "1:27: ?Y is not range restricted",
            "p(?X) :- q(?X), ?Y < 3.": "1:17: ?Y is not range restricted",
            "p(?N) :- ?N = sum{?V | q(?W)}.": "1:19: ?V is not range restricted",
            "p(a) OR p(b).": "1:1: a quantifier, or any connective but AND, may not",
            'tolower(?X, "a") :- p(?X).': "1:1: a built-in may not",
            "p :- _nothing(1).": "1:6: there is no built-in _nothing",
            "p :- _add(1, 2).": "1:6: _add takes 3 arguments",
            "p :- 3 + 4.": "1:6: expected a molecule",
            "A[m {3:1} *=> B].": "1:5: the least cardinality",
            ":- module = f(?X).": "1:13: a module's name must be a ground term",
            ':- prefix a = "no iri".': "1:15: the namespace",
            "\np(?X) :- q(?X), NOT p(?X).": "2:1: the rules cannot be stratified",
            'q("é"). p(?N) :- ?N = count{?X | p(?X)}.': "1:9: the rules cannot be stratified",
            "p :- " + "(" * 9999: "1:262: nested more than",
            "p :- ?X is " + "1 + " * 9999: "nested more than",
            "p :- " + "(a OR b), " * 40 + "c.": "1:1: a formula may have at most 4096",
            "p :- " + "(a <--> " * 60 + "b" + ")" * 60 + ".": "1:1: ",
        }
        for text, message in cases.items():
            with self.subTest(text[:50]):
                error = self.hence("run", self.write("bad.obl", text), status=1).stderr
                self.assertRegex(error, r"(?m)^bad\.obl:\d+:\d+: ")
                self.assertIn(message, error)


if __name__ == "__main__":
    unittest.main()
