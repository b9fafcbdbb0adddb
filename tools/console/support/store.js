// What every view needs to know of the store: its prefixes, and the counts in the page's header.
import {byId, counted} from "./dom.js";
import {getJson} from "./server.js";
import {setPrefixes} from "./terms.js";

/**
 * @typedef {object} Info The answer of /info.
 * @property {number} version
 * @property {number} explicit
 * @property {number} total
 * @property {number} rules
 * @property {number} axioms
 * @property {number} terms
 * @property {number} bytes
 * @property {string} equality
 * @property {{name: string, arity: number, explicit: number, total: number}[]} tables
 */

/** @param {AbortSignal} signal */
export async function refreshStore(signal) {
    const answers = await Promise.all([getJson("info", signal), getJson("prefixes", signal)]);
    const [info, prefixes] = /** @type {[Info, Record<string, string>]} */ (answers);
    setPrefixes(prefixes);
    byId("summary").textContent =
        `${counted(info.total, "fact")} · ${counted(info.rules, "rule")} · version ${info.version}`;
    return info;
}
