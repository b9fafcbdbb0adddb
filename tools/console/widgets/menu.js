// The context menu.
import {byId, html} from "../support/dom.js";

const menu = byId("menu");

function close() {
    menu.hidden = true;
}

menu.addEventListener("click", close);
menu.addEventListener("focusout", close);
menu.addEventListener("pointerdown", event => event.preventDefault());
menu.addEventListener("keydown", event => event.key === "Escape" && close());
addEventListener("pointerdown", event => event.composedPath().includes(menu) || close(), true);

/** @param {MouseEvent} event @param {string} label @param {string} target An address. */
export function offerLink(event, label, target) {
    event.preventDefault();
    const link = html("a", {href: target, role: "menuitem"}, label);
    menu.replaceChildren(link);
    menu.hidden = false;
    menu.style.left = `${Math.min(event.clientX, innerWidth - menu.offsetWidth)}px`;
    menu.style.top = `${Math.min(event.clientY, innerHeight - menu.offsetHeight)}px`;
    link.focus();
}
