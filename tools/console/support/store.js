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

let version = -1;

/**
 * Sends the window a "storechange" event if there has been a commit.
 * @param {AbortSignal} signal
 */
export async function refreshStore(signal) {
    const answers = await Promise.all([getJson("info", signal), getJson("prefixes", signal)]);
    const [info, prefixes] = /** @type {[Info, Record<string, string>]} */ (answers);
    setPrefixes(prefixes);
    if (version !== info.version) {
        version = info.version;
        dispatchEvent(new Event("storechange"));
    }
    byId("summary").textContent =
        `${counted(info.total, "fact")} · ${counted(info.rules, "rule")} · version ${info.version}`;
    return info;
}
