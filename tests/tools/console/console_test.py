"""The web console, as a user sees it in a browser."""
import json
import re
import shutil
import subprocess
import unittest

from browser import CTRL_ENTER, DOWN, ENTER, LEFT, RIGHT, BrowserTest
from http_support import ServerTest
from support import PREFIX, ROOT

MARKUP = "<img src=x onerror=\"document.title='run'\"><b>bold</b> &amp; </script>"
AWKWARD = 'a "quote" } #\n\ttab \\ \\u0022 \u2028 é 😀'
DATA = f"""
:ida a :Ferry ; :stops 2 ; :note {json.dumps(MARKUP)} ; :route [ :via :oslo ] .
:oslo :near :moss ; :note {json.dumps(AWKWARD, ensure_ascii=False)}@nb .
:moss :near :horten .
<javascript:alert(1)> :near <http://example.org/a'b?c=%3C#d.> .
:log {{ :horten :open true }}
"""
RULES = """:Vessel[?b] :- :Ferry[?b] .
:fare[?b, ?f] :- :Vessel[?b], NOT :Moored[?b], :stops[?b, ?n], BIND(?n * 3 AS ?f) .
:label[?x, ?t] :- :note[?x, ?t], FILTER(?t != "<b>rule</b>") .
:reach[?x, ?y] :- :near[?x, ?y] .
:reach[?y, ?x] :- :reach[?x, ?y] .
:Port[?x] :seen :- :open[?x, true] :log .
"""
ROWS = "#explain-tree .code"
EDGES = ".edge > title"


class ConsoleTest(BrowserTest):
    def start(self, *flags, data=DATA, rules=RULES):
        self.hence("load", "kb", self.write("data.trig", PREFIX + data),
                   self.write("boats.dlog", PREFIX + rules))
        self.serve(*flags)

    def assert_no_markup(self):
        self.assertEqual(self.texts("main img, main b, main script"), [])
        self.assertRegex(self.browser.title, "Hence")
        self.assertEqual(self.texts("main a:not([href^='#'])"), [])

    def test_query_is_highlighted_and_answered(self):
        self.start()
        self.visit("query")
        self.set_query("")
        self.browser.switch_to.active_element.send_keys(
            "SELECT ?b ?f ?none WHERE { ?b :fare ?f }" + CTRL_ENTER)
        self.expect("#query-results td", ["1", ":ida", "6", ""])
        self.expect("#query-results th", ["#", "?b", "?f", "?none"])
        self.expect(".cm-keyword", ["SELECT", "WHERE"])
        self.run_query("ASK { :ida :fare 7 }")
        self.expect(".verdict", ["false"])
        self.run_query("CONSTRUCT WHERE { :oslo :note ?t }")
        self.expect("#query-results td", ["1", ":oslo", ":note", f'"{AWKWARD}"@nb'])
        for facts, wanted in ("Explicit", ":Ferry"), ("Derived", ":Vessel"):
            self.click("#query-facts")
            self.find("#query-facts").send_keys(facts + ENTER)
            self.run_query("SELECT ?c { :ida a ?c }")
            self.expect("#query-results td", ["1", wanted])
        self.run_query("SELECT *\n{ ?s ?p ) }")
        self.assertRegex(self.texts(".problem")[0], "^<query>:2:9: ")
        self.assertEqual(len(self.texts(".faulty")), 1)
        self.expect("#query-results td", [])
        self.browser.refresh()
        self.expect(".CodeMirror-line", ["SELECT *", "{ ?s ?p ) }"])

    def test_a_long_result_is_cut_but_downloads_whole(self):
        self.start(data="".join(f":n{i} :value {i} .\n" for i in range(1200)))
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior",
                                     {"behavior": "allow", "downloadPath": str(self.directory)})
        self.visit("query")
        self.run_query("SELECT ?v { ?n :value ?v } ORDER BY ?v")
        self.expect("#query-results td.code", [str(i) for i in range(1000)])
        self.assertRegex(self.texts("#query-status")[0], "^The first 1,000 rows")
        self.set_query("not what was answered")
        self.click("#query-save")
        saved = self.directory / "results.csv"
        self.eventually(lambda: saved.exists() and saved.stat().st_size)
        self.assertEqual(saved.read_text().split(), ["v", *map(str, range(1200))])

        endless = "{ ?a :value ?x . ?b :value ?y . ?c :value ?z . ?d :value ?w %s }"
        self.run_query("SELECT ?x ?y ?z ?w " + endless % "")
        self.assertEqual(len(self.texts("#query-results tbody tr")), 1000)
        self.eventually(lambda: self.metric("hence_requests_running") == 1)
        self.set_query("SELECT * " + endless % "FILTER(?x + ?y + ?z + ?w < 0)")
        self.find("#query-run").click()
        self.click("#query-stop")
        self.expect("#query-status", ["Stopped"])
        self.eventually(lambda: self.metric("hence_requests_running") == 1)

    def test_markup_stays_text_in_every_view(self):
        self.start()
        self.visit("query")
        self.run_query("SELECT ?t ?s { :ida :label ?t . ?s :near ?o FILTER(STR(?s) > 'j') }")
        self.expect("#query-results td", ["1", f'"{MARKUP}"', "<javascript:alert(1)>"])
        self.assert_no_markup()
        self.visit("explore", node=":ida")
        self.assertIn(f':note "{MARKUP}"', self.texts(".fact .code"))
        self.assertIn(json.dumps(MARKUP), self.texts(".node > title"))
        self.assert_no_markup()
        self.click_in_graph(".edge", ":label")
        self.click(".switch label", "Grounded")
        self.expect("mark", [f":label[:ida, {json.dumps(MARKUP)}]"])
        self.assert_no_markup()
        self.visit("overview")
        self.assertIn(RULES.splitlines()[2], self.texts("#overview-strata .code"))
        self.assert_no_markup()
        self.visit("explore", node="<b>")
        self.expect("#explore-title", ["<b>"])
        self.visit("explore", node="x<b>y</b>")
        self.assertIn("x<b>y</b> is no term", self.texts(".problem")[0])
        self.assert_no_markup()

    def test_explore_draws_derived_edges_dashed_and_explains_them(self):
        self.start()
        self.visit("explore")
        self.click(".chips a", ":moss")
        self.assertCountEqual(self.texts(".edge:not(.derived) > title"),
                              [":near[:oslo, :moss]", ":near[:moss, :horten]"])
        self.assertCountEqual(self.texts(".edge.derived > title"), [
            f":reach[:{a}, :{b}]" for end in ("oslo", "horten")
            for a, b in (("moss", end), (end, "moss"))])
        for edge, dashes in (".edge:not(.derived)", "none"), (".edge.derived", "6px, 4px"):
            stroke = self.find(f"{edge} .stroke")
            self.assertEqual(stroke.value_of_css_property("stroke-dasharray"), dashes)
        self.click_in_graph(".node", "<http://example.org/horten>")
        self.expect(".node.selected text", [":horten"])
        for edge in ":near[:oslo, :moss]", ":open[:horten, true] :log":
            self.assertIn(edge, self.texts(EDGES))

        node = self.find(".node.selected")
        before = node.rect["x"]
        self.pointer().drag_and_drop_by_offset(node, -30, 0).perform()
        self.assertAlmostEqual(node.rect["x"], before - 30, delta=2)

        self.click_in_graph(".edge", ":Port")
        self.expect(ROWS, [":Port[:horten] :seen", ":open[:horten, true] :log"])
        self.browser.back()
        self.expect(".node.selected text", [":horten"])

    def test_explore_reaches_any_term(self):
        self.start()
        self.visit("explore", node=":oslo")
        self.click_in_graph(".node", "_:")
        self.expect(".fact .code", [":via :oslo", ":ida :route"])
        self.click_in_graph(".node", '"a ')
        self.expect(".fact .code", [":oslo :note", ":oslo :label"])
        self.click(".fact a.derived")
        self.expect("#explain-tree .badge", ["derived", "explicit", "filter"])
        self.visit("explore", node="http://example.org/a'b?c=%3C#d.")
        self.assertCountEqual(self.texts(".node text"), ["…d.", "<javascript:alert(1)>"])
        # Text that would end the IRI, were it put into the query as it is.
        self.visit("explore", node="<http://example.org/ida> ?p ?other } UNION { <urn:x>")
        self.expect("#explore-facts", ["No triple has this node."])

    def test_explore_shows_more_of_a_hub_on_request(self):
        self.start(data="".join(f":hub :to :n{i} .\n" for i in range(30)) + ":n0 :to :n0 .")
        self.visit("explore", node=":hub")
        self.assertEqual(len(self.texts(EDGES)), 10)
        self.click("#explore-facts button")
        self.assertEqual(len(self.texts(EDGES)), 30)
        self.expect("#explore-facts button", [])
        self.click(".fact a", ":n0")
        self.assertCountEqual(self.texts(EDGES), [":to[:hub, :n0]", ":to[:n0, :n0]"])

    def test_labels_and_nodes_around_a_hub_do_not_overlap(self):
        self.start(data="".join(f":hub :supplies :customer{i} . :supplier{i} :serves :hub .\n"
                                for i in range(40)))
        self.visit("explore", node=":hub")
        self.assertEqual(self.script("return document.querySelectorAll('.crowded').length"), 0)
        self.click("#explore-facts button")
        boxes = self.script("return [...document.querySelectorAll('.node rect')]"
                            ".map(box => box.getBoundingClientRect().toJSON())")
        self.assertEqual(len(boxes), 81)
        for i, one in enumerate(boxes):
            for other in boxes[:i]:
                self.assertFalse(one["left"] < other["right"] and other["left"] < one["right"] and
                                 one["top"] < other["bottom"] and other["top"] < one["bottom"])

    def test_the_three_panes_of_a_proof_are_linked(self):
        self.start()
        self.visit("explain")
        self.type("#explain-fact", ":fare[:ida, 6]" + ENTER)
        rows = [":fare[:ida, 6]", ":Vessel[:ida]", ":Ferry[:ida]", "NOT :Moored[:ida]",
                ":stops[:ida, 2]", "BIND(2 * 3 AS 6)"]
        self.expect(ROWS, rows)
        self.expect("#explain-tree .badge",
                    ["derived", "derived", "explicit", "negation", "explicit", "bind"])
        self.expect("#explain-rule td", ["?b", ":ida", "?f", "6", "?n", "2"])
        for row, part, line in zip(rows, [":fare[?b, ?f]", ":Vessel[?b]", ":Ferry[?b]",
                                          "NOT :Moored[?b]", ":stops[?b, ?n]",
                                          "BIND(?n * 3 AS ?f)"], [3, 2, 2, 3, 3, 3]):
            self.click(ROWS, row)
            self.expect("mark", [part])
            self.expect("#explain-origin", [f"boats.dlog, line {line}"])
            self.expect(".edge.selected > title", [row] if row[0] == ":" else [])
        self.click(".switch label", "Grounded")
        self.assertEqual(" ".join(self.texts(".rule")[0].split()),
                         f"{rows[0]} :- {', '.join([rows[1], *rows[3:]])} .")

        self.click(".row:nth-child(5) input")
        self.assertCountEqual(self.texts(EDGES), rows[:3])
        self.click(".row:nth-child(1) .twist")
        self.expect(ROWS, rows[:1])
        self.click_in_graph(".edge", ":Ferry")
        self.expect("[aria-selected=true] .code", [":Ferry[:ida]"])
        self.find("#explain-tree").send_keys(LEFT + LEFT + DOWN)
        self.expect("mark", [rows[3]])
        self.expect(ROWS, rows[:2] + rows[3:])

        width = self.find("#explain-proof").rect["width"]
        self.pointer().drag_and_drop_by_offset(self.find("#explain-proof + *"), 50, 0).perform()
        self.find("#explain-proof + *").send_keys(RIGHT)
        self.assertAlmostEqual(self.find("#explain-proof").rect["width"], width + 74, delta=3)

        self.click_in_graph(".edge", ":Vessel", right=True)
        self.click("#menu a", "Explain")
        self.expect(ROWS, rows[1:3])
        self.click_in_graph(".node", "<http://example.org/ida>", right=True)
        self.click("#menu a", "Explore")
        self.expect("#explore-title", [":ida"])

    def test_cycles_failures_axioms_and_errors_in_explain(self):
        self.start()
        self.hence("load", "kb", self.write("fleet.ofn", "Prefix(:=<http://example.org/>)\n"
                                            "Ontology(SubClassOf(:Ferry :Boat))"))
        self.visit("explain", fact=":reach[:oslo, :moss]", proofs="all")
        self.expect("#explain-tree .badge", ["derived", "explicit", "derived", "explained above"])
        self.visit("explain", fact=":fare[:oslo, 6]")
        self.expect("#explain-tree .badge", ["does not hold", "fails"])
        self.expect("mark.fails", [":Vessel[?b]"])
        self.visit("explain", fact=":Boat[:ida]")
        self.expect("#explain-rule p", ["Translated from SubClassOf(:Ferry :Boat)"])
        self.visit("explain", fact=":Ferry[:ida]")
        self.expect("#explain-status", ["The fact is explicit"])
        self.visit("explain", fact=":Ferry[")
        self.assertRegex(self.texts(".problem")[0], r":1:8: ")
        self.expect(ROWS, [])

    def test_a_deep_proof_opens_only_its_top(self):
        self.start(data=":n0 a :On ." + "".join(f":n{i} :to :n{i + 1} .\n" for i in range(5000)),
                   rules=":On[?y] :- :to[?x, ?y], :On[?x] .")
        self.visit("explain", fact=":On[:n5000]")
        self.expect("#explain-status", ["The shortest has 5,000 steps"])
        self.assertEqual(self.texts(ROWS)[-1], ":On[:n4900]")
        self.click(".row:last-child .twist")
        self.assertEqual(self.texts(ROWS)[-1], ":On[:n4899]")

    def test_views_follow_an_update(self):
        self.start()
        self.visit("explain", fact=":Vessel[:eva]")
        self.expect("#explain-status", ["The fact does not hold"])
        self.visit("query")
        self.run_query("# SELECT\nPREFIX e: <http://example.org/#> insert data { :eva a :Ferry }")
        self.expect("#query-results", ["The update is committed. The store is at version 2."])
        self.click("nav a", "Explain")
        self.expect("#explain-status", ["The shortest has 1 step"])
        self.click("nav a", "Overview")
        info, stats = self.json("info", "kb"), self.json("rules", "kb", "--stats", "--list")
        self.assertEqual(list(map(int, self.texts("#overview-counts dd")[:5])), [
            info["total"], 11, info["total"] - 11, 6, len(stats["strata"])])
        self.expect("#overview-strata .code",
                    [rule["text"] for stratum in stats["strata"] for rule in stratum["rules"]])
        self.type("#overview-filter", "REACH")
        self.expect("#overview-strata .code", RULES.splitlines()[3:5])
        self.expect("#overview-strata .badge", ["recursive"])

    def test_equality_steps_are_shown(self):
        self.hence("create", "kb", "--equality", "on")
        self.start(data=":a owl:sameAs :b . :a :size 1.50 .", rules="")
        self.visit("explore", node=":b")
        self.click(".fact a.derived[href*=size]")
        self.expect(ROWS, [":size[:b, 1.50]", ":size[:a, 1.50]", "owl:sameAs[:a, :b]"])
        self.expect("#explain-origin", ["Built into equality"])
        self.visit("overview")
        self.assertNotIn("Derived", self.texts("dt"))

    def give_token(self, token):
        self.type("#token-input", token + ENTER)

    def test_a_token_is_asked_for(self):
        self.start("--tokens", self.write("tokens", f"read {'r' * 16}\nwrite {'w' * 16}\n"))
        self.visit("query")
        self.click("#token-cancel")
        self.eventually(lambda: "token" in "".join(self.texts(".problem")))
        self.run_query("INSERT DATA { :eva a :Ferry }")
        self.give_token("wrong")
        self.expect("#token-reason", ["The server did not accept that token. Enter another."])
        self.give_token("r" * 16)
        self.expect(".problem", ["the token is for reading only"])
        self.click("#token-open")
        self.give_token("w" * 16)
        self.browser.refresh()
        self.settle()
        self.click("#query-run")
        self.expect("#query-results", ["The update is committed. The store is at version 2."])

    def test_a_read_only_or_stopped_server_is_reported(self):
        self.start("--read-only")
        self.visit("query")
        self.run_query("CLEAR ALL")
        self.expect(".problem", ["the server is read-only"])
        self.run_query("ASK { :ida a :Vessel }")
        self.expect(".verdict", ["true"])
        self.stop(self.server)
        self.click("#query-run")
        self.expect(".problem", ["the server does not answer"])

    def test_without_its_libraries(self):
        self.start()
        self.browser.execute_cdp_cmd("Network.enable", {})
        self.browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["*/libraries/*"]})
        self.addCleanup(self.browser.execute_cdp_cmd, "Network.setBlockedURLs", {"urls": []})
        self.visit("query")
        self.assertRegex(self.texts("#missing")[0], "without libjs-codemirror .* and libjs-d3")
        self.type("#query-editor textarea", "ASK { :ida :fare 6 }" + CTRL_ENTER)
        self.expect(".verdict", ["true"])
        self.visit("explore", node=":horten")
        self.click(".fact a.derived")
        self.assertEqual(len(self.texts("mark")), 1)
        self.expect(".graph", ["Graphs need a build with the package libjs-d3."])


class AssetTest(ServerTest):
    def test_files_are_served_as_written_without_a_token(self):
        self.serve("--tokens", self.write("tokens", f"read {'r' * 16}\n"))
        page = self.ask("GET", "/")
        self.assertEqual(page.headers["Content-Type"], "text/html; charset=utf-8")
        policy = page.headers["Content-Security-Policy"]
        self.assertRegex(policy, "^default-src 'none';.*frame-ancestors 'none'")
        self.assertNotIn("unsafe", policy)
        for link in re.findall(r'(?:src|href)="([^#].*?)"', page.text):
            self.ask("GET", "/" + link)
        for path in (ROOT / "tools" / "console").rglob("*.js"):
            served = self.ask("GET", f"/{path.relative_to(ROOT / 'tools')}")
            self.assertEqual(served.body, path.read_bytes())
        for path in "/console", "/console/", "/console/tsconfig.json", "/console/../CMakeLists.txt":
            self.ask("GET", path, status=404)
        self.ask("POST", "/", "", status=405)

    @unittest.skipUnless(shutil.which("cmake"), "cmake is absent")
    def test_a_missing_or_other_library_only_warns(self):
        (self.directory / "d3").mkdir()
        self.write("d3/d3.min.js", 'var d3={version:"4.13.0"}')
        self.write("main.c", '#include "tools/server/routes/console.h"\n#include <stdio.h>\n'
                   "int main(void) { for (const struct asset *a = console_assets; a->name; a++)\n"
                   '    if (a->start == a->end) puts(a->name); }\n')
        self.write("CMakeLists.txt", f"""cmake_minimum_required(VERSION 3.20)
            project(probe C)
            set(PROJECT_SOURCE_DIR "{ROOT}")
            include_directories("{ROOT}")
            add_executable(hence main.c)
            include("{ROOT}/cmake/parts/console.cmake")""")
        configured, _, listed = (
            subprocess.run(words, cwd=self.directory, capture_output=True, text=True, check=True)
            for words in (["cmake", "-B", "out", f"-DHENCE_JAVASCRIPT_DIR={self.directory}"],
                          ["cmake", "--build", "out"], ["out/hence"]))
        self.assertRegex(configured.stderr, "(?s)5 of libjs-codemirror.*3 of libjs-d3")
        self.assertEqual(listed.stdout.replace("libraries/", "").split(), [
            "codemirror.js", "codemirror.css", "sparql.js", "matchbrackets.js", "d3.min.js"])


if __name__ == "__main__":
    unittest.main()
