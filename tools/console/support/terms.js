// RDF terms: reading them, showing them, and writing them safely into queries and facts.

/**
 * @typedef {object} Term As in SPARQL's JSON results.
 * @property {"uri" | "bnode" | "literal" | "undef"} type
 * @property {string} value
 * @property {string} [datatype]
 * @property {string} [language]
 * @property {string} [text] In a proof: its spelling, which for a function term is no label.
 */

const XSD = "http://www.w3.org/2001/XMLSchema#";
const RDF_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";
const LOCAL_NAME = /^([\p{L}\d_]([\p{L}\d_.-]*[\p{L}\d_-])?)?$/u;
const SCHEME = /^[a-z][a-z\d+.-]*:/i;
const NOT_IN_IRI = /[^!-\u{10ffff}]|[<>"{}|^`\\]/gu;
/**
 * The datatypes whose values Turtle writes without quotes.
 * @type {[string, RegExp][]}
 */
const BARE = [
    [`${XSD}integer`, /^[+-]?\d+$/],
    [`${XSD}decimal`, /^[+-]?\d*\.\d+$/],
    [`${XSD}double`, /^[+-]?(\d+\.?\d*|\.\d+)e[+-]?\d+$/i],
    [`${XSD}boolean`, /^(true|false)$/],
];
/** @type {Record<string, string>} */
const ESCAPES = {t: "\t", b: "\b", n: "\n", r: "\r", f: "\f"};

/** @type {Map<string, string>} */
let prefixes = new Map();

/** @param {Record<string, string>} declared */
export function setPrefixes(declared) {
    prefixes = new Map(Object.entries(declared));
}

export function knownPrefixes() {
    return [...prefixes];
}

/** @param {string} text */
function unescaped(text) {
    return text.replace(/\\(?:u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.))/g, (_, short, long, letter) =>
        letter ? ESCAPES[letter] ?? letter : String.fromCodePoint(parseInt(short ?? long, 16)));
}

/** @param {string} text */
function parseIri(text) {
    if (text.startsWith("<") && text.endsWith(">")) {
        return unescaped(text.slice(1, -1));
    }
    const [, prefix, local] = /^([^\s:"<]*):(\S*)$/.exec(text) ?? [];
    if (prefix === undefined) {
        throw new Error(`${text} is no term; write prefix:name, <IRI>, _:label or a literal`);
    }
    const namespace = local.startsWith("//") ? undefined : prefixes.get(prefix);
    if (namespace === undefined && !local.startsWith("//") && prefix !== "urn") {
        throw new Error(`the store has no prefix ${prefix}:, so write the IRI in angle brackets`);
    }
    return namespace === undefined ? text : namespace + local.replace(/\\(.)/g, "$1");
}

/**
 * Reads a term as Turtle writes it, or a bare URL.
 * @param {string} text
 * @returns {Term}
 */
export function parseTerm(text) {
    if (text.startsWith("_:")) {
        return {type: "bnode", value: text.slice(2)};
    }
    const end = text.lastIndexOf('"');
    const suffix = /^(?:@([a-zA-Z][a-zA-Z\d-]*)|\^\^(.+))?$/.exec(text.slice(end + 1));
    if (text.startsWith('"') && end > 0 && suffix) {
        const [, language, datatype] = suffix;
        const value = unescaped(text.slice(1, end));
        return {type: "literal", value, language, datatype: datatype && parseIri(datatype)};
    }
    const bare = BARE.find(([, form]) => form.test(text));
    return bare ? {type: "literal", value: text, datatype: bare[0]}
        : {type: "uri", value: parseIri(text)};
}

/** @param {string} iri */
function fullIri(iri) {
    return `<${iri.replace(NOT_IN_IRI, character =>
        `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`)}>`;
}

/** @param {string} iri */
function shortIri(iri) {
    let best = fullIri(iri);
    for (const [prefix, namespace] of prefixes) {
        const local = iri.slice(namespace.length);
        if (iri.startsWith(namespace) && LOCAL_NAME.test(local) &&
            prefix.length + local.length < best.length - 1) {
            best = `${prefix}:${local}`;
        }
    }
    return best;
}

/** @param {Term} term @param {(iri: string) => string} spellIri @param {string} quoted */
function spell(term, spellIri, quoted) {
    if (term.type !== "literal") {
        return term.type === "uri" ? spellIri(term.value) : `_:${term.value}`;
    }
    if (term.language) {
        return `${quoted}@${term.language}`;
    }
    if (!term.datatype || term.datatype === `${XSD}string`) {
        return quoted;
    }
    const isBare = BARE.some(([type, form]) => type === term.datatype && form.test(term.value));
    return isBare ? term.value : `${quoted}^^${spellIri(term.datatype)}`;
}

/**
 * A spelling without prefixes, which also identifies the term.
 * @param {Term} term
 */
export function fullText(term) {
    return spell(term, fullIri, JSON.stringify(term.value));
}

/**
 * A spelling with the store's prefixes.
 * @param {Term} term
 */
export function shortText(term) {
    return spell(term, shortIri, JSON.stringify(term.value));
}

/**
 * For reading only: a literal's characters stand as they are.
 * @param {Term} term
 */
export function displayText(term) {
    return spell(term, shortIri, `"${term.value}"`);
}

/**
 * For reading where room is short: an IRI that has no prefix is cut to its last segment.
 * @param {Term} term
 */
export function briefText(term) {
    if (term.type === "bnode" && term.text) {
        return term.text;
    }
    return spell(term, iri => shortIri(iri).replace(/^<.*[/#](?=[^/#]+[/#]?>$)(.*)>$/, "…$1"),
        `"${term.value}"`);
}

/**
 * A triple or quad as a Datalog atom.
 * @param {Term[]} terms
 */
export function factText(terms) {
    const [subject, predicate, object, graph] = terms.map(shortText);
    const isClass = terms[1].value === RDF_TYPE && terms[2].type === "uri";
    const atom = terms[1].type !== "uri" ? `[${subject}, ${predicate}, ${object}]`
        : isClass ? `${object}[${subject}]` : `${predicate}[${subject}, ${object}]`;
    return graph ? `${atom} ${graph}` : atom;
}

/**
 * How a query's pattern matches just this term. SPARQL cannot name a stored blank node, nor an IRI
 * that is relative or malformed, so those are found by their text.
 * @param {Term} term
 */
export function matcher(term) {
    const isWellFormed = SCHEME.test(term.value) && term.value.search(NOT_IN_IRI) < 0;
    if (term.type === "literal" || (term.type === "uri" && isWellFormed)) {
        return {name: fullText(term), filter: ""};
    }
    const [test, text] = term.type === "uri" ? ["isIRI", term.value] : ["isBlank", fullText(term)];
    return {name: "?it", filter: `FILTER(${test}(?it) && STREX(?it) = ${JSON.stringify(text)})`};
}
