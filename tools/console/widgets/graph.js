// Triples as a picture. D3 lays it out, and handles zooming and dragging.
import {address, clipped, emptyNote, html, setAttributes, svg} from "../support/dom.js";
import {briefText, factText, fullText, shortText} from "../support/terms.js";
import {NODE_HEIGHT, angle, bounds, layOut, route} from "./geometry.js";
import {placeLabels} from "./labels.js";
import {offerLink} from "./menu.js";

/** @typedef {import("../support/terms.js").Term} Term */
/** @typedef {{terms: Term[], derived: boolean}} Fact A triple, or with its graph a quad. */
/** @typedef {import("./geometry.js").Box & {key: string, element: SVGElement}} GraphNode */
/**
 * @typedef {object} Edge
 * @property {GraphNode} source
 * @property {GraphNode} target
 * @property {number} width
 * @property {number} length
 * @property {number} lane
 * @property {string} key
 * @property {SVGElement} element
 */

export const hasD3 = "d3" in window;
/** Labels are in a monospaced font, so they need no measuring. */
const [NODE_LETTER, EDGE_LETTER] = [7.85, 6.95];
const LONGEST_LABEL = 28;
const MARGIN = 36;

/** @param {Term[]} terms */
export function factKey(terms) {
    return terms.map(fullText).join(" ");
}

/** @param {string} label @param {number} letter */
function widthOf(label, letter) {
    const wide = label.match(/[\u2e80-\ud7af\uff00-\uff60]/g)?.length ?? 0;
    return (label.length + 0.7 * wide) * letter;
}

/** @param {SVGElement} element @param {() => void} action */
function makeButton(element, action) {
    setAttributes(element, {role: "button", tabindex: 0});
    // D3 prevents the default of the click that ends a drag.
    element.addEventListener("click", event => event.defaultPrevented || action());
    element.addEventListener("keydown", event => event.key === "Enter" && action());
}

/**
 * Spreads out the edges that join the same two nodes.
 * @param {Edge[]} edges
 */
function assignLanes(edges) {
    /** @type {Map<string, Edge[]>} */
    const bundles = new Map();
    for (const edge of edges) {
        const ends = [edge.source.key, edge.target.key].sort().join(" ");
        bundles.set(ends, [...bundles.get(ends) ?? [], edge]);
    }
    for (const bundle of bundles.values()) {
        bundle.forEach((edge, i) => {
            const side = edge.source === bundle[0].source ? 1 : -1;
            edge.lane = edge.source === edge.target ? i : side * (i - (bundle.length - 1) / 2);
        });
    }
}

export class Graph {
    /**
     * @param {HTMLElement} parent
     * @param {{node?: (term: Term) => void, edge: (fact: Fact) => void}} onClick
     */
    constructor(parent, onClick) {
        this.onClick = onClick;
        /**
         * Hidden nodes stay, to come back where they were.
         * @type {Map<string, GraphNode>}
         */
        this.known = new Map();
        /** @type {GraphNode[]} */
        this.nodes = [];
        /** @type {Edge[]} */
        this.edges = [];
        this.layer = svg("g");
        this.canvas = svg("svg", {}, this.layer);
        this.zoom = hasD3 ? d3.behavior.zoom().scaleExtent([0.05, 3]) : null;
        if (!this.zoom) {
            parent.append(emptyNote("Graphs need a build with the package libjs-d3."));
            return;
        }
        const fit = html("button", {type: "button"}, "Fit");
        fit.addEventListener("click", () => this.fit());
        parent.append(this.canvas, emptyNote("There is no triple to draw."), fit,
            html("div", {class: "legend"}, html("span", {}, "explicit"),
                html("span", {class: "derived"}, "derived")));
        d3.select(this.canvas).call(this.zoom.on("zoom", () => this.applyZoom()))
            .on("dblclick.zoom", null);
        new ResizeObserver(() => this.fit()).observe(parent);
    }

    /** Forgets where the nodes were. */
    reset() {
        this.known.clear();
    }

    /** @param {Fact[]} facts @param {Term[]} terms To show even without an edge. */
    show(facts, terms = []) {
        if (!this.zoom) {
            return;
        }
        const lone = terms.map(term => this.nodeFor(term));
        this.edges = facts.map(fact => this.newEdge(fact));
        this.nodes = [...new Set([...lone, ...this.edges.flatMap(e => [e.source, e.target])])];
        assignLanes(this.edges);
        layOut(this.nodes, this.edges, this.canvas.clientWidth / this.canvas.clientHeight || 1);
        this.layer.replaceChildren(...[...this.edges, ...this.nodes].map(each => each.element));
        this.draw();
        this.fit();
    }

    /** @param {string} key A term's full text, or a fact's key. */
    select(key) {
        for (const each of [...this.nodes, ...this.edges]) {
            each.element.classList.toggle("selected", each.key === key);
        }
    }

    /** @private @param {Term} term */
    nodeFor(term) {
        const key = fullText(term);
        const node = this.known.get(key) ?? this.newNode(term, key);
        this.known.set(key, node);
        return node;
    }

    /** @private @param {Term} term @param {string} key @returns {GraphNode} */
    newNode(term, key) {
        const label = clipped(briefText(term), LONGEST_LABEL);
        const width = widthOf(label, NODE_LETTER) + 24;
        const isValue = term.type === "literal";
        const shape = {x: -width / 2, y: -NODE_HEIGHT / 2, width, height: NODE_HEIGHT};
        const element = svg("g", {class: isValue ? "node value" : "node"},
            svg("title", {}, clipped(key, 500)),
            svg("rect", {...shape, rx: isValue ? 4 : NODE_HEIGHT / 2}), svg("text", {}, label));
        const node = {key, element, width, x: NaN, y: NaN};
        makeButton(element, () => this.onClick.node?.(term));
        element.addEventListener("contextmenu", event =>
            offerLink(event, "Explore from here", address("explore", {node: shortText(term)})));
        d3.select(element).call(d3.behavior.drag()
            .on("dragstart", () => d3.event.sourceEvent.stopPropagation())
            .on("drag", () => {
                node.x += d3.event.dx;
                node.y += d3.event.dy;
                this.draw();
            }));
        return node;
    }

    /** @private @param {Fact} fact @returns {Edge} */
    newEdge(fact) {
        const [subject, predicate, object] = fact.terms;
        const text = factText(fact.terms);
        const label = clipped(briefText(predicate), LONGEST_LABEL);
        const width = widthOf(label, EDGE_LETTER) + 8;
        const element = svg("g", {class: fact.derived ? "edge derived" : "edge"},
            svg("title", {}, clipped(text, 500)),
            svg("path", {class: "halo"}),
            svg("path", {class: "stroke"}),
            svg("path", {class: "tip", d: "M1,0 L-9,4.5 L-9,-4.5 Z"}),
            svg("g", {class: "label"},
                svg("rect", {class: "plate", x: -width / 2, y: -8, width, height: 16, rx: 4}),
                svg("text", {}, label)));
        makeButton(element, () => this.onClick.edge(fact));
        element.addEventListener("contextmenu", event =>
            offerLink(event, "Explain this fact", address("explain", {fact: text})));
        const [source, target] = [this.nodeFor(subject), this.nodeFor(object)];
        return {key: factKey(fact.terms), source, target, element, width, length: 0, lane: 0};
    }

    /** @private */
    draw() {
        for (const {element, x, y} of this.nodes) {
            element.setAttribute("transform", `translate(${x},${y})`);
        }
        const labels = placeLabels(this.nodes, this.edges);
        this.edges.forEach((edge, i) => {
            const {start, pull, end} = route(edge);
            const {x, y, slope, crowded} = labels[i];
            const path = `M${start.x},${start.y} Q${pull.x},${pull.y} ${end.x},${end.y}`;
            const [, halo, stroke, tip, label] = edge.element.children;
            halo.setAttribute("d", path);
            stroke.setAttribute("d", path);
            setAttributes(tip,
                {transform: `translate(${end.x},${end.y}) rotate(${angle(pull, end)})`});
            label.setAttribute("transform", `translate(${x},${y}) rotate(${slope})`);
            label.classList.toggle("crowded", crowded);
        });
    }

    /** @private */
    fit() {
        const {clientWidth, clientHeight} = this.canvas;
        if (!this.nodes.length || clientWidth <= 2 * MARGIN || clientHeight <= 2 * MARGIN) {
            return;
        }
        const loops = this.edges.filter(edge => edge.source === edge.target)
            .map(({source, lane, width}) => ({x: source.x, y: source.y - 40 - 20 * lane, width}));
        const {x, y, width, height} = bounds([...this.nodes, ...loops]);
        const scale = Math.min(1.1, (clientWidth - 2 * MARGIN) / width,
            (clientHeight - 2 * MARGIN) / height);
        this.zoom?.scale(scale)
            .translate([clientWidth / 2 - x * scale, clientHeight / 2 - y * scale]);
        this.applyZoom();
    }

    /** @private */
    applyZoom() {
        this.layer.setAttribute("transform",
            `translate(${this.zoom?.translate()}) scale(${this.zoom?.scale()})`);
    }
}
