import {byId} from "./dom.js";

/** A view's work with the server. New work stops the old, so a late answer is never shown. */
export class Task {
    /** @param {string} view */
    constructor(view) {
        this.section = byId(view);
        this.problem = byId(`${view}-problem`);
        this.controller = new AbortController();
    }

    /** @param {(signal: AbortSignal) => Promise<void>} work */
    async run(work) {
        this.stop();
        const {signal} = this.controller;
        this.problem.hidden = true;
        this.section.setAttribute("aria-busy", "true");
        try {
            await work(signal);
        } catch (error) {
            if (!signal.aborted) {
                this.problem.textContent = error instanceof Error ? error.message : String(error);
                this.problem.hidden = false;
            }
        }
        if (!signal.aborted) {
            this.section.removeAttribute("aria-busy");
        }
    }

    stop() {
        this.controller.abort();
        this.controller = new AbortController();
        this.section.removeAttribute("aria-busy");
    }
}
