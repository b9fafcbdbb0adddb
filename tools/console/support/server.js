// Requests to the server that sent the page. Paths are relative, so a proxy may add a prefix.
import {parseTerm} from "./terms.js";
import {askForToken, currentToken} from "./token.js";

/** @typedef {import("./terms.js").Term} Term */
/**
 * @typedef {object} Answers
 * @property {"table" | "graph" | "verdict"} kind
 * @property {string[]} columns For a verdict, just "true" or "false".
 * @property {(Term | undefined)[][]} rows
 * @property {boolean} hasMore
 */

const TRIPLE = /^(\S+) (\S+) (.+) \.$/s;

/**
 * Posts `form` if there is one. Asks for a token when the server wants one, and throws a refusal.
 * @param {string} path
 * @param {{accept?: string, form?: Record<string, string>, signal?: AbortSignal}} options
 * @returns {Promise<Response>}
 */
export async function request(path, {accept = "application/json", form, signal}) {
    for (;;) {
        const token = currentToken();
        const response = await fetch(path, {
            method: form ? "POST" : "GET",
            headers: {Accept: accept, ...token ? {Authorization: `Bearer ${token}`} : {}},
            body: form && new URLSearchParams(form),
            signal,
        }).catch(() => {
            throw new Error("the server does not answer");
        });
        if (response.ok) {
            return response;
        }
        const problem = (await response.text()).trim();
        const reason = token ? "The server did not accept that token. Enter another."
            : "The server asks for a token. Only this tab keeps it.";
        if (response.status !== 401 || (token === currentToken() && !await askForToken(reason))) {
            throw new Error(problem || `the server answered with status ${response.status}`);
        }
    }
}

/** @param {string} path @param {AbortSignal} [signal] @returns {Promise<unknown>} */
export async function getJson(path, signal) {
    return (await request(path, {signal})).json();
}

/**
 * Hangs up after `most` lines, which ends the query.
 * @param {Response} response
 * @param {number} most
 */
async function firstLines(response, most) {
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    const lines = [""];
    while (reader && lines.length <= most) {
        const {value} = await reader.read().catch(() => {
            throw new Error("the answer broke off; the server's log says why");
        });
        if (value === undefined) {
            break;
        }
        const [rest, ...fresh] = value.split("\n");
        lines[lines.length - 1] += rest;
        fresh.slice(0, most).forEach(line => lines.push(line));
    }
    await reader?.cancel();
    return lines.slice(0, -1).slice(0, most);
}

/**
 * The first answers to a query. They come in formats with one to a line, so that a result of any
 * size costs no more than what is shown of it.
 * @param {string} query
 * @param {{facts: string, most: number, signal: AbortSignal}} options
 * @returns {Promise<Answers>}
 */
export async function firstAnswers(query, {facts, most, signal}) {
    const accept = "text/tab-separated-values, application/n-triples";
    const response = await request("sparql", {accept, form: {query, facts}, signal});
    const lines = await firstLines(response, most + 2);
    const isGraph = !response.headers.get("Content-Type")?.startsWith("text/");
    const heading = isGraph ? "subject\tpredicate\tobject" : lines.shift() ?? "";
    const columns = heading ? heading.split("\t") : [];
    const rows = lines.slice(0, most).map(line => {
        const cells = isGraph ? TRIPLE.exec(line)?.slice(1) ?? [] : line.split("\t");
        return columns.map((_, i) => cells[i] ? parseTerm(cells[i]) : undefined);
    });
    const kind = isGraph ? "graph" : /^(true|false)$/.test(heading) ? "verdict" : "table";
    return {kind, columns, rows, hasMore: lines.length > most};
}
