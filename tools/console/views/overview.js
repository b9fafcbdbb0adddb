// Overview: counts, strata and rules.
import {badge, byId, control, counted, emptyNote, figure, html, table} from "../support/dom.js";
import {getJson} from "../support/server.js";
import {refreshStore} from "../support/store.js";
import {Task} from "../support/task.js";
import {knownPrefixes} from "../support/terms.js";
import {code} from "../widgets/code.js";

/** @typedef {{stratum: number, rules: {recursive: boolean, text: string}[]}} Stratum */

const MOST_RULES = 500;

const task = new Task("overview");
const filter = control("overview-filter", HTMLInputElement);
/** @type {Stratum[]} */
let strata = [];

/** @param {number} bytes */
function size(bytes) {
    const units = ["bytes", "KiB", "MiB", "GiB", "TiB"];
    const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), units.length - 1);
    return `${figure(Math.round(10 * bytes / 1024 ** power) / 10)} ${units[power]}`;
}

/** @param {import("../support/store.js").Info} info */
function showCounts(info) {
    byId("overview-counts").replaceChildren(...Object.entries({
        "Facts": figure(info.total),
        "Explicit": figure(info.explicit),
        // Equal terms are stored as one, so under equality the difference means nothing.
        ...info.equality === "off" ? {Derived: figure(info.total - info.explicit)} : {},
        "Rules": figure(info.rules),
        "Strata": figure(strata.length),
        "On disk": size(info.bytes),
    }).map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
    const tables = info.tables.map(({name, arity, explicit, total}) =>
        [name, ...[arity, explicit, total].map(figure)]);
    const properties = [["Version", String(info.version)], ["Equality", info.equality],
        ["Axioms", figure(info.axioms)], ["Terms in the dictionary", figure(info.terms)]];
    byId("overview-store").replaceChildren(
        table(["Table", "Arity", "Explicit", "Total"], tables,
            ["", "number", "number", "number"]),
        table(["Property", "Value"], properties, ["", "number"]),
        table(["Prefix", "IRI"], knownPrefixes().map(([name, iri]) => [`${name}:`, iri]),
            ["code name", "code"]));
}

function showRules() {
    const sought = filter.value.toLowerCase();
    const rows = [];
    let found = 0;
    for (const {stratum, rules} of strata) {
        const matching = rules.filter(rule => rule.text.toLowerCase().includes(sought));
        const listed = matching.slice(0, Math.max(MOST_RULES - found, 0));
        found += matching.length;
        if (listed.length) {
            const heading = `Stratum ${stratum} · ${counted(rules.length, "rule")}`;
            rows.push(html("h3", {class: "group"}, heading),
                ...listed.map(({text, recursive}) =>
                    html("div", {class: "fact"}, code(text), recursive ? badge("recursive") : "")));
        }
    }
    const nothing = emptyNote(sought ? "No rule has this text." : "The store has no rules.");
    byId("overview-strata").replaceChildren(...found ? rows : [nothing]);
    byId("overview-status").textContent = found > MOST_RULES
        ? `The first ${MOST_RULES} of ${figure(found)}; filter to see others`
        : found ? "In the order of evaluation" : "";
}

export function showOverview() {
    task.run(async signal => {
        const [info, rules] = await Promise.all([refreshStore(signal), getJson("rules", signal)]);
        strata = /** @type {{strata: Stratum[]}} */ (rules).strata;
        showCounts(info);
        showRules();
    });
}

filter.addEventListener("input", showRules);
