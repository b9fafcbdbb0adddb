// The proof as a tree whose rows fold, can be selected, and have a box to tick for the graph.
import {badge, clipped, html} from "../support/dom.js";
import {code} from "../widgets/code.js";

/** @typedef {import("./proof.js").Row} Row */
/** @typedef {import("./proof.js").ProofNode} ProofNode */

const ROWS_OPEN_AT_FIRST = 200;
const FACTS_TICKED_AT_FIRST = 15;
/** @type {Record<string, string>} */
const BADGE_KINDS = {"derived": "derived", "fails": "fails", "does not hold": "fails"};

export class ProofTree {
    /**
     * @param {HTMLElement} element
     * @param {{select: (row: Row) => void, tick: () => void}} listeners
     */
    constructor(element, listeners) {
        this.element = element;
        this.listeners = listeners;
        /** @type {Row[]} */
        this.rows = [];
        /**
         * The rows that no fold hides.
         * @type {Map<Row, HTMLElement>}
         */
        this.visible = new Map();
        /** @type {Map<ProofNode | undefined, import("../widgets/graph.js").Fact>} */
        this.ticked = new Map();
        /** @type {Row | undefined} */
        this.selected = undefined;
        element.addEventListener("keydown", event => this.onKey(event));
    }

    /**
     * Opens and ticks the rows nearest the root.
     * @param {Row[]} rows
     */
    show(rows) {
        this.rows = rows;
        this.ticked.clear();
        [...rows].sort((one, other) => one.depth - other.depth).forEach((row, rank) => {
            if (row.isOpen && rank >= ROWS_OPEN_AT_FIRST) {
                row.isOpen = false;
            }
            if (row.fact && this.ticked.size < FACTS_TICKED_AT_FIRST) {
                this.ticked.set(row.node, row.fact);
            }
        });
        this.render();
        this.listeners.tick();
        this.select(rows.find(row => row.label === "fails") ?? rows[0]);
    }

    /** @param {Row} row */
    select(row) {
        if (!this.visible.has(row)) {
            for (let above = row.parent; above; above = above.parent) {
                above.isOpen = true;
            }
            this.render();
        }
        this.selected = row;
        this.markSelection();
        this.visible.get(row)?.querySelector(".twist")?.scrollIntoView({block: "nearest"});
        this.listeners.select(row);
    }

    /** @private */
    markSelection() {
        for (const [row, element] of this.visible) {
            element.setAttribute("aria-selected", String(row === this.selected));
            if (row === this.selected) {
                this.element.setAttribute("aria-activedescendant", element.id);
            }
        }
    }

    /** @private */
    render() {
        const fragment = new DocumentFragment();
        this.visible.clear();
        for (const row of this.rows) {
            if (!row.parent || (row.parent.isOpen && this.visible.has(row.parent))) {
                this.visible.set(row, fragment.appendChild(this.rowElement(row)));
            }
        }
        this.element.replaceChildren(fragment);
        this.markSelection();
    }

    /** @private @param {Row} row */
    rowElement(row) {
        const indent = html("span", {class: "indent"});
        indent.style.setProperty("--depth", String(row.depth));
        const twist = html("span", {class: "twist"});
        const box = html("input",
            {"type": "checkbox", "tabindex": "-1", "aria-label": "In the graph"});
        box.checked = this.ticked.has(row.node);
        box.disabled = !row.fact;
        const element = html("div", {
            "id": `proof-row-${this.visible.size}`,
            "class": "row",
            "role": "treeitem",
            "aria-level": String(row.depth + 1),
            ...row.isOpen === undefined ? {} : {"aria-expanded": String(row.isOpen)},
        }, indent, twist, box);
        element.append(...row.label
            ? [code(clipped(row.text, 200)), badge(row.label, BADGE_KINDS[row.label] ?? "")]
            : [html("span", {class: "muted"}, row.text)]);
        element.addEventListener("click", ({target}) => {
            if (target === twist) {
                this.setOpen(row, !row.isOpen);
            } else if (target === box) {
                this.toggleTick(row);
            }
            this.select(row);
            this.element.focus();
        });
        return element;
    }

    /** @private @param {Row} row @param {boolean} isOpen @returns {boolean} Whether it changed. */
    setOpen(row, isOpen) {
        const changes = row.isOpen === !isOpen;
        if (changes) {
            row.isOpen = isOpen;
            this.render();
        }
        return changes;
    }

    /** @private @param {Row} row */
    toggleTick(row) {
        if (row.fact && !this.ticked.delete(row.node)) {
            this.ticked.set(row.node, row.fact);
        }
        this.render();
        this.listeners.tick();
    }

    /** @private @param {KeyboardEvent} event */
    onKey(event) {
        const row = this.selected;
        if (!row || event.altKey || !/^(Arrow| $)/.test(event.key)) {
            return;
        }
        event.preventDefault();
        const rows = [...this.visible.keys()];
        let next = row;
        if (event.key === " ") {
            this.toggleTick(row);
        } else if (event.key === "ArrowLeft") {
            next = this.setOpen(row, false) ? row : row.parent ?? row;
        } else if (event.key !== "ArrowRight" || !this.setOpen(row, true)) {
            next = rows[rows.indexOf(row) + (event.key === "ArrowUp" ? -1 : 1)] ?? row;
        }
        this.select(next);
    }
}
