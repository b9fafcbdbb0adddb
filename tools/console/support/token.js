// The bearer token, and the dialog that asks for one.
import {byId, control} from "./dom.js";
import {recall, remember} from "./memory.js";

const dialog = control("token-dialog", HTMLDialogElement);
const input = control("token-input", HTMLInputElement);
let token = recall("token");
/**
 * Shared by all the requests that wait for it.
 * @type {Promise<boolean> | null}
 */
let asking = null;

byId("token-open").hidden = !token;

export function currentToken() {
    return token;
}

/** @param {string} reason @returns {Promise<boolean>} False if the user cancelled. */
export function askForToken(reason) {
    asking = asking ?? new Promise(resolve => {
        byId("token-open").hidden = false;
        byId("token-reason").textContent = reason;
        input.value = "";
        dialog.returnValue = "";
        dialog.addEventListener("close", () => {
            const given = dialog.returnValue === "use";
            if (given) {
                token = input.value.trim();
                remember("token", token);
            }
            asking = null;
            resolve(given);
        }, {once: true});
        dialog.showModal();
    });
    return asking;
}
