// Explain: a proof as a tree, as a graph, and rule by rule. The tree's selection links the three.
import {address, byId, clipped, control, counted, figure, go, html, table} from "../support/dom.js";
import {firstAnswers, request} from "../support/server.js";
import {refreshStore} from "../support/store.js";
import {Task} from "../support/task.js";
import {factText} from "../support/terms.js";
import {code, highlighted} from "../widgets/code.js";
import {Graph, factKey} from "../widgets/graph.js";
import {proofRows} from "./proof.js";
import {ProofTree} from "./proof_tree.js";

/** @typedef {import("./proof.js").Proof} Proof */
/** @typedef {import("./proof.js").Row} Row */

const task = new Task("explain");
const input = control("explain-fact", HTMLInputElement);
const proofs = control("explain-proofs", HTMLSelectElement);
const grounded = control("explain-grounded", HTMLInputElement);
const graph = new Graph(byId("explain-graph"), {edge: selectFact});
const tree = new ProofTree(byId("explain-tree"), {select: showSelection, tick: drawTicked});
/** @type {import("./proof.js").Rule[]} */
let rules = [];

function drawTicked() {
    graph.show([...tree.ticked.values()]);
}

/** @param {import("../widgets/graph.js").Fact} fact */
function selectFact(fact) {
    const row = tree.rows.find(each => each.node && tree.ticked.get(each.node) === fact);
    if (row) {
        tree.select(row);
    }
}

/** @param {import("./proof.js").Instance} instance @param {Row} row */
function ruleElement(instance, row) {
    const {heads, body} = grounded.checked ? instance : rules[instance.rule];
    const marked = row.position === undefined ? instance.head : heads.length + row.position;
    const parts = [...heads, ...body.map(part => part.text)].flatMap((text, i) => [
        i === 0 ? "" : i < heads.length ? ",\n" : i === heads.length ? " :-\n    " : ",\n    ",
        html(i === marked ? "mark" : "span", {class: row.label === "fails" ? "fails" : ""},
            ...highlighted(text)),
    ]);
    return html("div", {class: "rule code"}, ...parts, " .");
}

/** @param {import("./proof.js").Rule} rule */
function originOf({kind, file, line}) {
    if (kind === "equality") {
        return "Built into equality";
    }
    return file ? `${file.replace(/^.*\//, "")}${line ? `, line ${line}` : ""}` : "";
}

/** @param {Row} row */
function showSelection(row) {
    graph.select(row.fact ? factKey(row.fact.terms) : "");
    const {instance} = row;
    const rule = instance && rules[instance.rule];
    const pane = byId("explain-rule");
    byId("explain-origin").textContent = rule ? originOf(rule) : "";
    byId("explain-origin").title = rule?.file ?? "";
    if (!instance || !rule) {
        pane.replaceChildren(html("p", {class: "muted"}, row.node?.explicit
            ? "This fact is explicit: it was loaded, and needs no rule."
            : "This fact was not loaded, and no rule has a head that fits it."));
        return;
    }
    const bindings = Object.entries(instance.bindings).sort(([a], [b]) => a.localeCompare(b))
        .map(([name, term]) => [code(`?${name}`), code(clipped(term.text, 200))]);
    pane.replaceChildren(
        ruleElement(instance, row),
        bindings.length ? table(["Variable", "Value"], bindings) : "",
        rule.source ? html("p", {class: "muted"}, "Translated from ", code(rule.source)) : "");
}

/** @param {Proof} proof */
function statusOf({holds, steps = 0, shortest, truncated, limit}) {
    if (!holds) {
        return "The fact does not hold";
    }
    const size = shortest ? `The shortest has ${counted(steps, "step")}`
        : `${counted(steps, "step")}; there may be a shorter one`;
    return !steps ? "The fact is explicit"
        : truncated ? `${size}; cut at ${figure(limit)} other derivations` : size;
}

/** @param {string} fact @param {AbortSignal} signal */
async function explain(fact, signal) {
    const response = await request("explain", {form: {fact, proofs: proofs.value}, signal});
    /** @type {Proof} */
    const proof = await response.json();
    rules = proof.rules;
    byId("explain-status").textContent = statusOf(proof);
    byId("explain-panes").hidden = false;
    graph.reset();
    tree.show(proofRows(proof));
}

/** @param {AbortSignal} signal */
async function suggest(signal) {
    const query = "SELECT ?s ?p ?o { ?s ?p ?o } LIMIT 8";
    const {rows} = await firstAnswers(query, {facts: "derived", most: 8, signal});
    byId("explain-suggestions").replaceChildren(...rows.map(row => {
        const fact = factText(row.flatMap(cell => cell ?? []));
        return html("a", {href: address("explain", {fact})}, clipped(fact, 200));
    }));
}

/** @param {URLSearchParams} parameters */
export function showExplain(parameters) {
    const fact = parameters.get("fact") ?? "";
    input.value = fact;
    proofs.value = parameters.get("proofs") === "all" ? "all" : "shortest";
    byId("explain-start").hidden = Boolean(fact);
    byId("explain-panes").hidden = true;
    task.run(async signal => {
        await refreshStore(signal);
        await (fact ? explain(fact, signal) : suggest(signal));
    });
}

function submit() {
    go(address("explain", {fact: input.value, proofs: proofs.value}));
}

byId("explain-form").addEventListener("submit", event => {
    event.preventDefault();
    submit();
});
proofs.addEventListener("change", () => input.value && submit());
byId("explain-details").addEventListener("change", () =>
    tree.selected && showSelection(tree.selected));
