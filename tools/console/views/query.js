// Query: an editor, a table of answers, and their download.
import {byId, control, counted, emptyNote, figure, html, table} from "../support/dom.js";
import {recall, remember} from "../support/memory.js";
import {firstAnswers, request} from "../support/server.js";
import {refreshStore} from "../support/store.js";
import {Task} from "../support/task.js";
import {termElement} from "../widgets/code.js";
import {createEditor} from "../widgets/editor.js";

const MOST_ROWS = 1000;
const FIRST_QUERY = `# The store's prefixes need no declaration.
SELECT ?subject ?predicate ?object
WHERE {
  ?subject ?predicate ?object
}
LIMIT 100`;
const COMMENT_OR_IRI = /#.*|<[^\s<>]*>/g;
const DECLARATION = /\bPREFIX\s*[^\s:]*:|\bBASE\b/gi;
const UPDATE = /^\s*(INSERT|DELETE|WITH|LOAD|CLEAR|CREATE|DROP|COPY|MOVE|ADD)\b/i;
/** The server's names for the formats, which are also the files' extensions. */
const TABLE_FORMATS = {csv: "CSV", tsv: "TSV", json: "JSON", xml: "XML"};
const GRAPH_FORMATS = {ttl: "Turtle", nt: "N-Triples", rdf: "RDF/XML"};

const task = new Task("query");
const editor = createEditor(byId("query-editor"), recall("query") || FIRST_QUERY);
const runButton = control("query-run", HTMLButtonElement);
const stopButton = control("query-stop", HTMLButtonElement);
const format = control("query-format", HTMLSelectElement);
const status = byId("query-status");
const results = byId("query-results");
/** What the table shows, which the editor may no longer hold. */
let answered = {query: "", facts: "all"};

/** @param {import("../support/server.js").Answers} answers */
function showAnswers({kind, columns, rows, hasMore}) {
    const cells = rows.map((row, i) => [figure(i + 1), ...row.map(t => t ? termElement(t) : "")]);
    results.replaceChildren(kind === "verdict" ? html("p", {class: "empty verdict"}, columns[0])
        : !rows.length ? emptyNote("Nothing matches.")
        : table(["#", ...columns], cells, ["number", ...columns.map(() => "code")]));
    results.append(hasMore ? emptyNote("There are more. A download has them all.") : "");
    results.scrollTo(0, 0);
    const chosen = format.value;
    format.replaceChildren(...Object.entries(kind === "graph" ? GRAPH_FORMATS : TABLE_FORMATS)
        .map(([value, label]) => new Option(label, value, false, value === chosen)));
    byId("query-download").hidden = false;
    const count = counted(rows.length, kind === "graph" ? "triple" : "row");
    return kind === "verdict" ? "Answered" : hasMore ? `The first ${count}` : count;
}

/** @param {string} text @param {AbortSignal} signal @returns {Promise<string>} The outcome. */
async function send(text, signal) {
    if (!UPDATE.test(text.replace(COMMENT_OR_IRI, " ").replace(DECLARATION, " "))) {
        const facts = control("query-facts", HTMLSelectElement).value;
        const [answers] = await Promise.all([
            firstAnswers(text, {facts, most: MOST_ROWS, signal}), refreshStore(signal)]);
        answered = {query: text, facts};
        return showAnswers(answers);
    }
    const {headers} = await request("sparql", {form: {update: text}, signal});
    const version = headers.get("ETag")?.replace(/\D/g, "");
    const warning = headers.get("Hence-Warning");
    results.replaceChildren(warning ? html("p", {class: "notice"}, warning) : "",
        emptyNote(`The update is committed. The store is at version ${version}.`));
    // The update stands even if the new counts cannot be had.
    await refreshStore(signal).catch(() => null);
    return "Updated";
}

/**
 * Keeps Run from being pressed twice.
 * @param {(signal: AbortSignal) => Promise<void>} work
 */
async function runStoppable(work) {
    if (!runButton.disabled) {
        [runButton.disabled, stopButton.disabled] = [true, false];
        await task.run(work);
        [runButton.disabled, stopButton.disabled] = [false, true];
    }
}

/** @param {AbortSignal} signal */
async function runEditorText(signal) {
    const start = performance.now();
    status.textContent = "Running…";
    byId("query-download").hidden = true;
    results.replaceChildren();
    try {
        const outcome = await send(editor.text(), signal);
        status.textContent = `${outcome} in ${figure(Math.round(performance.now() - start))} ms`;
    } catch (error) {
        status.textContent = signal.aborted ? "Stopped" : "Failed";
        const place = /^Error: <\w+>:(\d+):(\d+):/.exec(String(error));
        if (place) {
            editor.showFault(Number(place[1]), Number(place[2]));
        }
        throw error;
    }
}

/** @param {AbortSignal} signal */
async function download(signal) {
    const form = {...answered, format: format.value};
    const blob = await (await request("sparql", {accept: "*/*", form, signal})).blob();
    const href = URL.createObjectURL(new Blob([blob], {type: "application/octet-stream"}));
    html("a", {href, download: `results.${form.format}`}).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export function showQuery() {
    editor.focus();
    if (!runButton.disabled) {
        task.run(async signal => void await refreshStore(signal));
    }
}

runButton.addEventListener("click", () => runStoppable(runEditorText));
stopButton.addEventListener("click", () => task.stop());
byId("query-save").addEventListener("click", () => runStoppable(download));
byId("query").addEventListener("keydown", event => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
        event.preventDefault();
        runStoppable(runEditorText);
    }
});
addEventListener("pagehide", () => remember("query", editor.text()));
