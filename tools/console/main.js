// Shows the view that the address names, as in #explain?fact=...
import {byId, go} from "./support/dom.js";
import {askForToken} from "./support/token.js";
import {showExplain} from "./views/explain.js";
import {showExplore} from "./views/explore.js";
import {showOverview} from "./views/overview.js";
import {showQuery} from "./views/query.js";
import {hasCodeMirror} from "./widgets/editor.js";
import {hasD3} from "./widgets/graph.js";
import {makeSplitter} from "./widgets/splitter.js";

/** @type {Map<string, (parameters: URLSearchParams) => void>} */
const views = new Map([
    ["query", showQuery],
    ["explore", showExplore],
    ["explain", showExplain],
    ["overview", showOverview],
]);
/**
 * The parameters that each view shows.
 * @type {Map<string, string>}
 */
const shown = new Map();

/** @param {boolean} afresh Whether to ask the server again for what a view already shows. */
function showView(afresh) {
    const [, asked, parameters] = /^#?([^?]*)\??(.*)$/.exec(location.hash) ?? [];
    const name = views.has(asked) ? asked : "query";
    for (const link of document.querySelectorAll("nav a")) {
        const view = link.textContent?.toLowerCase() ?? "";
        byId(view).hidden = view !== name;
        link.removeAttribute("aria-current");
        if (view === name) {
            link.setAttribute("aria-current", "page");
            link.setAttribute("href", parameters ? location.hash : `#${name}`);
            document.title = `${link.textContent} · Hence`;
        }
    }
    if (afresh || !parameters || shown.get(name) !== parameters) {
        shown.set(name, parameters);
        views.get(name)?.(new URLSearchParams(parameters));
    }
}

function reportMissingLibraries() {
    const missing = [
        ...hasCodeMirror ? [] : ["libjs-codemirror (highlighting)"],
        ...hasD3 ? [] : ["libjs-d3 (graphs)"],
    ];
    byId("missing").hidden = !missing.length;
    byId("missing").textContent =
        `This program was built without ${missing.join(" and ")}. Run make to build it whole.`;
}

reportMissingLibraries();
for (const bar of document.querySelectorAll("div.splitter")) {
    makeSplitter(/** @type {HTMLElement} */ (bar));
}
byId("token-open").addEventListener("click", async () => {
    if (await askForToken("Enter another token, or none to go on without one.")) {
        go(location.hash);
    }
});
// The browser ignores a link to the address that it is at.
document.querySelector("main")?.addEventListener("click", ({target}) => {
    if (target instanceof HTMLAnchorElement && target.hash === location.hash) {
        go(target.hash);
    }
});
addEventListener("storechange", () =>
    [...shown.keys()].filter(view => byId(view).hidden).forEach(view => shown.delete(view)));
addEventListener("hashchange", event => showView(event instanceof CustomEvent));
showView(true);
