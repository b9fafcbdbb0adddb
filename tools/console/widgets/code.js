// Terms and Datalog, coloured.
import {address, clipped, html} from "../support/dom.js";
import {displayText, shortText} from "../support/terms.js";

const LONGEST_SHOWN = 2000;
const TOKEN = new RegExp([
    /(?<literal>"(?:[^"\\]|\\.)*"?(?:@[\w-]+)?|\b\d[\d.]*(?:e[+-]?\d+)?)/,
    /(?<variable>[?$][\p{L}\d_]+)/u,
    /(?<name><[^\s<>"]*>|(?<![\p{L}\d_])[\p{L}\d_.-]*:(?!-)[\p{L}\d_.%\\:-]*)/u,
    /(?<keyword>\b[A-Z][A-Z_\d]+\b)/,
].map(part => part.source).join("|"), "gu");

/** @param {string} whole @returns {(Node | string)[]} */
export function highlighted(whole) {
    const text = clipped(whole, 10 * LONGEST_SHOWN);
    const parts = [];
    let done = 0;
    for (const match of text.matchAll(TOKEN)) {
        const [kind] = Object.entries(match.groups ?? {}).find(([, found]) => found) ?? [""];
        parts.push(text.slice(done, match.index), html("span", {class: kind}, match[0]));
        done = (match.index ?? 0) + match[0].length;
    }
    return [...parts, text.slice(done)];
}

/** @param {string} text */
export function code(text) {
    return html("span", {class: "code"}, ...highlighted(text));
}

/**
 * A resource links to the Explore view, and never to its own IRI.
 * @param {import("../support/terms.js").Term} term
 * @param {typeof displayText} spell
 */
export function termElement(term, spell = displayText) {
    const text = clipped(spell(term), LONGEST_SHOWN);
    return term.type === "literal" ? html("span", {class: "literal"}, text)
        : html("a", {href: address("explore", {node: shortText(term)}), title: term.value}, text);
}
