// The query editor: CodeMirror, or a text box if the program was built without it.
import {html} from "../support/dom.js";

/**
 * @typedef {object} Editor
 * @property {() => string} text
 * @property {() => void} focus
 * @property {(line: number, column: number) => void} showFault Both count from 1.
 */

export const hasCodeMirror = "CodeMirror" in window;

/** @param {HTMLElement} parent @param {string} text @returns {Editor} */
function plainEditor(parent, text) {
    const box = html("textarea", {"aria-label": "Query", spellcheck: "false"}, text);
    parent.append(box);
    return {
        text: () => box.value,
        focus: () => box.focus(),
        showFault(line, column) {
            const before = box.value.split("\n", line - 1);
            const place = before.reduce((sum, each) => sum + each.length + 1, column - 1);
            box.focus();
            box.setSelectionRange(place, place);
        },
    };
}

/** @param {HTMLElement} parent @param {string} text @returns {Editor} */
export function createEditor(parent, text) {
    if (!hasCodeMirror) {
        return plainEditor(parent, text);
    }
    const editor = CodeMirror(parent, {
        value: text,
        mode: "sparql",
        theme: "hence",
        lineNumbers: true,
        matchBrackets: true,
        screenReaderLabel: "Query",
        // Tab moves on to the next control, as it does everywhere else on the page.
        extraKeys: {"Tab": false, "Shift-Tab": false},
    });
    /** @type {CodeMirror.LineHandle | null} */
    let faulty = null;
    const clearFault = () => {
        if (faulty) {
            editor.removeLineClass(faulty, "background", "faulty");
        }
        faulty = null;
    };
    editor.on("change", clearFault);
    new ResizeObserver(() => editor.refresh()).observe(parent);
    return {
        text: () => editor.getValue(),
        focus: () => editor.focus(),
        showFault(line, column) {
            clearFault();
            faulty = editor.addLineClass(line - 1, "background", "faulty");
            editor.focus();
            editor.setCursor(line - 1, column - 1);
        },
    };
}
