// Building the page. Strings become text nodes here, and nothing in the console parses markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function html(tag, attributes = {}, ...children) {
    const element = document.createElement(tag);
    setAttributes(element, attributes);
    element.append(...children);
    return element;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes = {}, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    setAttributes(element, attributes);
    element.append(...children);
    return element;
}

/** @param {Element} element @param {Record<string, string | number>} attributes */
export function setAttributes(element, attributes) {
    for (const [name, value] of Object.entries(attributes)) {
        element.setAttribute(name, String(value));
    }
}

/**
 * @template {HTMLElement} Type
 * @param {string} id
 * @param {new () => Type} type
 * @returns {Type}
 */
export function control(id, type) {
    const element = document.getElementById(id);
    if (!(element instanceof type)) {
        throw new Error(`the page lacks #${id}`);
    }
    return element;
}

/** @param {string} id */
export function byId(id) {
    return control(id, HTMLElement);
}

/** @param {string} text @param {string} kind */
export function badge(text, kind = text) {
    return html("span", {class: `badge ${kind}`}, text);
}

/** @param {string} text */
export function emptyNote(text) {
    return html("p", {class: "empty"}, text);
}

/**
 * @param {string[]} headings
 * @param {(Node | string)[][]} rows
 * @param {string[]} classes Of each column's cells.
 */
export function table(headings, rows, classes = []) {
    const head = headings.map((text, i) =>
        html("th", {scope: "col", class: classes[i] === "number" ? "number" : ""}, text));
    const body = rows.map(cells =>
        html("tr", {}, ...cells.map((cell, i) => html("td", {class: classes[i] ?? ""}, cell))));
    return html("table", {}, html("thead", {}, html("tr", {}, ...head)),
        html("tbody", {}, ...body));
}

/** @param {number} number */
export function figure(number) {
    return number.toLocaleString("en");
}

/** @param {number} count @param {string} noun @param {string} plural */
export function counted(count, noun, plural = `${noun}s`) {
    return `${figure(count)} ${count === 1 ? noun : plural}`;
}

/** @param {string} text @param {number} most */
export function clipped(text, most) {
    return text.length <= most ? text : `${text.slice(0, most - 1).replace(/\p{Cs}$/u, "")}…`;
}

/**
 * The address of a view.
 * @param {string} view
 * @param {Record<string, string>} parameters
 */
export function address(view, parameters) {
    return `#${view}?${new URLSearchParams(parameters)}`;
}

/**
 * Goes to an address, afresh if it is the current one.
 * @param {string} target
 */
export function go(target) {
    if (location.hash === target) {
        dispatchEvent(new CustomEvent("hashchange", {detail: "again"}));
    } else {
        location.hash = target;
    }
}
