// Explore: a node's neighbours, as a graph and as a list.
import {address, byId, clipped, control, emptyNote, go, html} from "../support/dom.js";
import {firstAnswers} from "../support/server.js";
import {refreshStore} from "../support/store.js";
import {Task} from "../support/task.js";
import {briefText, factText, fullText, matcher, parseTerm} from "../support/terms.js";
import {termElement} from "../widgets/code.js";
import {Graph, factKey} from "../widgets/graph.js";

/** @typedef {import("../support/terms.js").Term} Term */
/** @typedef {import("../widgets/graph.js").Fact} Fact */

/** Both are for each direction, of explicit and of derived facts. */
const [FIRST_LIMIT, LAST_LIMIT] = [10, 640];
const MOST_EDGES = 300;

const task = new Task("explore");
const input = control("explore-node", HTMLInputElement);
const graph = new Graph(byId("explore-graph"), {
    node: term => task.run(signal => expand(term, FIRST_LIMIT, signal)),
    edge: fact => fact.derived && go(explanationOf(fact)),
});
/**
 * The graph's facts, the oldest first.
 * @type {Map<string, Fact>}
 */
const drawn = new Map();

/** @param {Fact} fact */
function explanationOf(fact) {
    return address("explain", {fact: factText(fact.terms)});
}

/**
 * @param {Term} term
 * @param {{outgoing: boolean, derived: boolean, most: number, signal: AbortSignal}} options
 */
async function factsAround(term, {outgoing, derived, most, signal}) {
    const {name, filter} = matcher(term);
    const triple = outgoing ? `${name} ?p ?other` : `?other ?p ${name}`;
    const query = `SELECT ?p ?other ?g { { ${triple} ${filter} } UNION ` +
        `{ GRAPH ?g { ${triple} ${filter} } } } LIMIT ${most + 1}`;
    const {rows, hasMore} =
        await firstAnswers(query, {facts: derived ? "derived" : "explicit", most, signal});
    const facts = rows.map(row => {
        const [predicate, other, ...named] = row.flatMap(cell => cell ?? []);
        const [subject, object] = outgoing ? [term, other] : [other, term];
        return {terms: [subject, predicate, object, ...named], derived};
    });
    return {outgoing, facts, hasMore};
}

/** @param {Fact} fact @param {boolean} outgoing */
function factRow(fact, outgoing) {
    const [subject, predicate, object, named] = fact.terms;
    const verb = html("span", {class: "predicate", title: predicate.value}, briefText(predicate));
    const other = termElement(outgoing ? object : subject, briefText);
    const words = outgoing ? [verb, " ", other] : [other, " ", verb];
    const place = named ? [html("span", {class: "predicate"}, ` in ${briefText(named)}`)] : [];
    const why = html("a", {class: "badge derived", href: explanationOf(fact)}, "derived · why?");
    return html("div", {class: "fact"}, html("span", {class: "code"}, ...words, ...place),
        fact.derived ? why : "");
}

/** @param {Term} term @param {Fact[]} facts */
function draw(term, facts) {
    for (const fact of facts) {
        drawn.delete(factKey(fact.terms));
        drawn.set(factKey(fact.terms), fact);
    }
    [...drawn.keys()].slice(0, -MOST_EDGES).forEach(key => drawn.delete(key));
    graph.show([...drawn.values()], [term]);
    graph.select(fullText(term));
}

/** @param {Term} term @param {number} most @param {AbortSignal} signal */
async function expand(term, most, signal) {
    const parts = await Promise.all([true, false].flatMap(outgoing =>
        [false, true].map(derived => factsAround(term, {outgoing, derived, most, signal}))));
    const list = [true, false].flatMap(outgoing => {
        const rows = parts.filter(part => part.outgoing === outgoing)
            .flatMap(part => part.facts.map(fact => factRow(fact, outgoing)));
        const heading = html("h3", {class: "group"}, outgoing ? "As subject" : "As object");
        return rows.length ? [heading, ...rows] : [];
    });
    const side = byId("explore-facts");
    side.replaceChildren(...list.length ? list : [emptyNote("No triple has this node.")]);
    if (parts.some(part => part.hasMore)) {
        const more = html("button", {type: "button"}, "Show more");
        more.addEventListener("click", () => {
            graph.reset();
            task.run(next => expand(term, 4 * most, next));
        });
        side.append(most < LAST_LIMIT ? more : emptyNote("There are more; a query gives all."));
    }
    byId("explore-title").textContent = clipped(briefText(term), 200);
    byId("explore-title").title = term.value;
    byId("explore-panes").hidden = false;
    draw(term, parts.flatMap(part => part.facts.slice(0, MOST_EDGES / parts.length)));
}

/** @param {AbortSignal} signal */
async function suggest(signal) {
    const query = "SELECT DISTINCT ?s { SELECT ?s " +
        "{ { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } } LIMIT 1000 }";
    const {rows} = await firstAnswers(query, {facts: "explicit", most: 12, signal});
    byId("explore-suggestions").replaceChildren(
        ...rows.flatMap(([term]) => term ? termElement(term) : []));
}

/** @param {URLSearchParams} parameters */
export function showExplore(parameters) {
    const node = parameters.get("node")?.trim() ?? "";
    input.value = node;
    byId("explore-start").hidden = Boolean(node);
    byId("explore-panes").hidden = true;
    drawn.clear();
    graph.reset();
    task.run(async signal => {
        await refreshStore(signal);
        await (node ? expand(parseTerm(node), FIRST_LIMIT, signal) : suggest(signal));
    });
}

byId("explore-form").addEventListener("submit", event => {
    event.preventDefault();
    go(address("explore", {node: input.value}));
});
