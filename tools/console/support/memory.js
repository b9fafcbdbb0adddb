// What outlasts a reload of this tab. A browser may forbid storage; then nothing does.

/** @param {string} key */
export function recall(key) {
    try {
        return sessionStorage.getItem(`hence-${key}`) ?? "";
    } catch {
        return "";
    }
}

/** @param {string} key @param {string} value @returns {boolean} Whether it was kept. */
export function remember(key, value) {
    try {
        sessionStorage.setItem(`hence-${key}`, value);
        return true;
    } catch {
        return false;
    }
}
