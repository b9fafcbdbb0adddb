// The answer of /explain, which docs/guide/explain.md describes, and the rows of a tree made from
// it.

/** @typedef {import("../support/terms.js").Term & {"xml:lang"?: string, text: string}} ProofTerm */
/** @typedef {{kind: string, text: string, node?: number}} Part */
/**
 * @typedef {object} Instance
 * @property {number} rule
 * @property {number} head
 * @property {Record<string, ProofTerm>} bindings
 * @property {string[]} heads
 * @property {Part[]} body
 * @property {number} [failed]
 */
/**
 * @typedef {object} ProofNode
 * @property {string} fact
 * @property {boolean} explicit
 * @property {boolean} truncated
 * @property {string | null} table
 * @property {ProofTerm[]} terms
 * @property {Instance[]} derivations
 */
/**
 * @typedef {object} Rule
 * @property {string} kind
 * @property {string[]} heads
 * @property {Part[]} body
 * @property {string | null} [file]
 * @property {number} [line]
 * @property {string} [source]
 */
/**
 * @typedef {object} Proof
 * @property {boolean} holds
 * @property {number} [steps]
 * @property {boolean} [shortest]
 * @property {boolean} truncated
 * @property {number} limit
 * @property {ProofNode[]} nodes
 * @property {Instance[]} failures
 * @property {Rule[]} rules
 */
/**
 * @typedef {object} Row
 * @property {string} text
 * @property {string} label
 * @property {Row} [parent]
 * @property {number} depth
 * @property {Instance} [instance] The one to show when the row is selected.
 * @property {number} [position] What to highlight in its body; without one, its head.
 * @property {ProofNode} [node]
 * @property {import("../widgets/graph.js").Fact} [fact] If the graph can show it.
 * @property {boolean} [isOpen] Absent for a leaf.
 */

/** @param {ProofNode} node @param {Row} [parent] @returns {Row} */
function factRow(node, parent) {
    const terms = node.terms.map(term => ({...term, language: term["xml:lang"]}));
    return {
        text: node.fact,
        label: node.explicit ? "explicit" : "derived",
        parent,
        depth: parent ? parent.depth + 1 : 0,
        instance: node.explicit ? undefined : node.derivations[0],
        node,
        fact: node.table === null ? {terms, derived: !node.explicit} : undefined,
    };
}

/** @param {Proof} proof @param {Instance} instance @param {Row} parent @returns {Row[]} */
function bodyRows(proof, instance, parent) {
    return instance.body.flatMap((part, position) => {
        /** @type {Row} */
        const row = part.node === undefined
            ? {text: part.text, label: part.kind, parent, depth: parent.depth + 1}
            : factRow(proof.nodes[part.node], parent);
        if (instance.failed !== undefined) {
            return position === instance.failed ? {...row, label: "fails", instance, position} : [];
        }
        return row.instance ? row : {...row, instance, position};
    });
}

/** @param {Proof} proof @param {Row} row @returns {Row[]} */
function childRows(proof, row) {
    if (!row.node) {
        return row.instance && row.position === undefined ? bodyRows(proof, row.instance, row) : [];
    }
    const instances = proof.holds ? row.node.derivations : proof.failures;
    if (proof.holds && instances.length === 1) {
        return bodyRows(proof, instances[0], row);
    }
    return instances.map((instance, i) => ({
        text: `${proof.holds ? "Derivation" : "Rule"} ${i + 1} of ${instances.length}`,
        label: "",
        parent: row,
        depth: row.depth + 1,
        instance,
    }));
}

/**
 * The tree from top to bottom. Each fact is explained once, so it is finite on cyclic proofs.
 * @param {Proof} proof
 */
export function proofRows(proof) {
    const root = factRow(proof.nodes[0]);
    if (!proof.holds) {
        Object.assign(root, {label: "does not hold", fact: undefined, instance: proof.failures[0]});
    }
    /** @type {Row[]} */
    const rows = [];
    const explained = new Set();
    const pending = [root];
    for (let row = pending.pop(); row; row = pending.pop()) {
        rows.push(row);
        if (row.node?.derivations.length && explained.has(row.node)) {
            row.label = "explained above";
            continue;
        }
        explained.add(row.node);
        row.label = row.node?.truncated ? "cut short" : row.label;
        for (const child of childRows(proof, row).reverse()) {
            row.isOpen = true;
            pending.push(child);
        }
    }
    return rows;
}
