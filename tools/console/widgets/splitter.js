// The bar between two panes, which the pointer or the arrow keys move.
import {setAttributes} from "../support/dom.js";

/** @type {Record<string, number>} */
const KEY_STEPS = {ArrowLeft: -24, ArrowUp: -24, ArrowRight: 24, ArrowDown: 24};

/** @param {HTMLElement} bar */
export function makeSplitter(bar) {
    const before = /** @type {HTMLElement} */ (bar.previousElementSibling);
    const after = /** @type {HTMLElement} */ (bar.nextElementSibling);
    const isStacked = bar.matches(".stacked > *");
    const extent = isStacked ? "offsetHeight" : "offsetWidth";
    /** @param {number} pixels */
    const move = pixels => {
        const sizes = [before[extent] + pixels, after[extent] - pixels];
        [before.style.flex, after.style.flex] = sizes.map(size => `${Math.max(size, 1)} 1 0`);
    };
    setAttributes(bar, {
        "role": "separator",
        "tabindex": 0,
        "aria-label": "Resize the panes",
        "aria-orientation": isStacked ? "horizontal" : "vertical",
    });
    bar.addEventListener("keydown", event => move(KEY_STEPS[event.key] ?? 0));
    bar.addEventListener("pointerdown", event => {
        event.preventDefault();
        bar.setPointerCapture(event.pointerId);
    });
    bar.addEventListener("pointermove", event => {
        if (bar.hasPointerCapture(event.pointerId)) {
            const {x, y, width, height} = bar.getBoundingClientRect();
            move(isStacked ? event.clientY - y - height / 2 : event.clientX - x - width / 2);
        }
    });
}
