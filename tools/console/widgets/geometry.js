// Where a graph's nodes and edges go.

/** @typedef {{x: number, y: number}} Point */
/** @typedef {Point & {width: number, px?: number, py?: number, fixed?: boolean}} Box */
/**
 * @typedef {object} Link
 * @property {Box} source
 * @property {Box} target
 * @property {number} width Its label's.
 * @property {number} length What the layout aims for.
 * @property {number} lane How far to bend to the right, or how high to loop, to avoid other edges.
 */

export const NODE_HEIGHT = 28;
const LANE_WIDTH = 28;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const MOST_TICKS = 300;
const MOST_STARTS = 16;
const MOST_STRETCH = 1.7;
/** The room that each edge of a hub gets on the ring of its neighbours, and the largest ring. */
const [SPOKE_ROOM, LARGEST_RING] = [42, 400];

/**
 * Places the boxes whose x is NaN, and leaves the others where they are. Forces can leave a graph
 * tangled, so a small one is tried from several starts. The same graph gets the same picture.
 * @param {Box[]} boxes
 * @param {Link[]} links
 * @param {number} aspect The pane's width over its height.
 */
export function layOut(boxes, links, aspect) {
    boxes.forEach(box => Object.assign(box, {fixed: !Number.isNaN(box.x)}));
    const free = boxes.filter(box => !box.fixed);
    if (!free.length) {
        return;
    }
    const degrees = degreesOf(links);
    links.forEach(link => Object.assign(link, {length: idealLength(link, degrees)}));
    const starts = Math.ceil(Math.min(MOST_STARTS, 100 / boxes.length));
    const tries = Array.from({length: starts}, (_, start) => {
        scatter(free, links, GOLDEN_ANGLE * (start + 1));
        relax(boxes, links);
        return {places: free.map(({x, y}) => ({x, y})), tangle: tangle(links)};
    });
    const best = tries.reduce((one, other) => other.tangle < one.tangle ? other : one);
    free.forEach((box, i) => Object.assign(box, best.places[i]));
    if (free.length === boxes.length) {
        turnToFit(boxes, aspect);
        const {width, height} = bounds(boxes);
        const stretch = Math.min(Math.max(0.9 * aspect * height / width, 1), MOST_STRETCH);
        boxes.forEach(box => Object.assign(box, {x: box.x * stretch}));
    }
    for (let round = 0; round < 20; round++) {
        separate(boxes);
    }
    moveOut(boxes);
}

/** @param {Link[]} links */
export function degreesOf(links) {
    /** @type {Map<Box, number>} */
    const degrees = new Map();
    for (const box of links.flatMap(link => [link.source, link.target])) {
        degrees.set(box, (degrees.get(box) ?? 0) + 1);
    }
    return degrees;
}

/** @param {Box} one @param {Box} other How far they must move apart, up and down. */
function overlap(one, other) {
    const sideBySide = Math.abs(one.x - other.x) >= (one.width + other.width) / 2 + 8;
    return sideBySide ? 0 : Math.max(NODE_HEIGHT + 8 - Math.abs(one.y - other.y), 0);
}

/**
 * Moves each box that still touches another away from the middle, until it has room.
 * @param {Box[]} boxes
 */
function moveOut(boxes) {
    const middle = bounds(boxes);
    /** @type {(box: Box) => number} */
    const distance = box => Math.hypot(box.x - middle.x, box.y - middle.y);
    const placed = boxes.filter(box => box.fixed);
    for (const box of boxes.filter(each => !each.fixed).sort((a, b) => distance(a) - distance(b))) {
        const away = Math.atan2(box.y - middle.y, box.x - middle.x);
        while (placed.some(other => overlap(box, other) > 4)) {
            box.x += 6 * Math.cos(away);
            box.y += 6 * Math.sin(away);
        }
        placed.push(box);
    }
}

/**
 * Puts each box near a neighbour.
 * @param {Box[]} free
 * @param {Link[]} links
 * @param {number} turn
 */
function scatter(free, links, turn) {
    free.forEach(box => Object.assign(box, {x: NaN}));
    free.forEach((box, i) => {
        const near = links.filter(link => link.source === box || link.target === box)
            .flatMap(link => [link.source, link.target]).find(end => !Number.isNaN(end.x));
        box.x = (near?.x ?? 0) + (150 + i) * Math.cos(i * turn);
        box.y = (near?.y ?? 0) + (150 + i) * Math.sin(i * turn);
    });
}

/** @param {Link} link @param {Map<Box, number>} degrees */
function idealLength({source, target, width}, degrees) {
    const spokes = Math.max(degrees.get(source) ?? 0, degrees.get(target) ?? 0);
    const ring = Math.min(spokes * SPOKE_ROOM / (2 * Math.PI), LARGEST_RING);
    // A short label gets no shorter link, so that the neighbours of a node stand in one ring.
    return Math.max(Math.max(width, 100) + 65, ring) + (source.width + target.width) / 3;
}

/** @param {Box[]} boxes @param {Link[]} links */
function relax(boxes, links) {
    boxes.forEach(box => Object.assign(box, {px: box.x, py: box.y}));
    /** @type {d3.Force<Box, Link>} */
    const force = d3.layout.force();
    force.nodes(boxes).links(links).size([0, 0]).gravity(0.04).charge(-1400)
        .linkDistance(link => link.length).start();
    for (let tick = 0; tick < MOST_TICKS && !force.tick(); tick++) {
        separate(boxes);
    }
    force.stop();
}

/**
 * Counts crossings, and adds how far the links are from their lengths.
 * @param {Link[]} links
 */
function tangle(links) {
    /** @type {(link: Link, point: Point) => number} */
    const side = ({source, target}, {x, y}) =>
        (target.x - source.x) * (y - source.y) - (target.y - source.y) * (x - source.x);
    /** @type {(one: Link, other: Link) => boolean} */
    const divides = (one, other) => side(one, other.source) * side(one, other.target) < 0;
    return links.reduce((sum, link) => {
        const length = Math.hypot(link.target.x - link.source.x, link.target.y - link.source.y);
        const crossings = links.filter(other => divides(link, other) && divides(other, link));
        return sum + crossings.length + (length / link.length - 1) ** 2;
    }, 0);
}

/**
 * Moves boxes that overlap apart, up and down.
 * @param {Box[]} boxes
 */
function separate(boxes) {
    boxes.forEach((one, i) => {
        for (const other of boxes.slice(0, i)) {
            const shift = (one.y < other.y ? -1 : 1) * overlap(one, other) / 2;
            one.y += one.fixed ? 0 : shift;
            other.y -= other.fixed ? 0 : shift;
        }
    });
}

/** @param {Box[]} boxes */
export function bounds(boxes) {
    const left = Math.min(...boxes.map(box => box.x - box.width / 2));
    const right = Math.max(...boxes.map(box => box.x + box.width / 2));
    const top = Math.min(...boxes.map(box => box.y)) - NODE_HEIGHT / 2;
    const bottom = Math.max(...boxes.map(box => box.y)) + NODE_HEIGHT / 2;
    const [width, height] = [right - left, bottom - top];
    return {x: left + width / 2, y: top + height / 2, width, height};
}

/**
 * Turns the picture to the angle at which it can be largest.
 * @param {Box[]} boxes
 * @param {number} aspect
 */
function turnToFit(boxes, aspect) {
    const turns = Array.from({length: 36}, (_, step) => {
        const [cos, sin] = [Math.cos(step * Math.PI / 36), Math.sin(step * Math.PI / 36)];
        const turned = boxes.map(({x, y, width}) =>
            ({x: x * cos - y * sin, y: x * sin + y * cos, width}));
        const {width, height} = bounds(turned);
        return {turned, size: Math.max(width / aspect, height)};
    });
    const best = turns.reduce((one, other) => other.size < one.size ? other : one);
    boxes.forEach((box, i) => Object.assign(box, best.turned[i]));
}

/**
 * Where a line from a box's centre to a point leaves the box.
 * @param {Box} box
 * @param {Point} point
 */
function exit(box, point) {
    const [dx, dy] = [point.x - box.x, point.y - box.y];
    const share = 1 / Math.max(Math.abs(dx) / (box.width / 2 + 2),
        Math.abs(dy) / (NODE_HEIGHT / 2 + 2), 1);
    return {x: box.x + dx * share, y: box.y + dy * share};
}

/** @param {Point} from @param {Point} to In degrees. */
export function angle(from, to) {
    return Math.atan2(to.y - from.y, to.x - from.x) * 180 / Math.PI;
}

/**
 * An edge as a quadratic curve.
 * @param {Link} link
 */
export function route({source, target, lane}) {
    const [dx, dy] = [target.x - source.x, target.y - source.y];
    const isLoop = source === target;
    const bend = 2 * LANE_WIDTH * lane / (Math.hypot(dx, dy) || 1);
    const top = source.y - NODE_HEIGHT / 2;
    const pull = isLoop ? {x: source.x, y: top - 64 - 40 * lane}
        : {x: source.x + dx / 2 - dy * bend, y: source.y + dy / 2 + dx * bend};
    const start = isLoop ? {x: source.x - 18, y: top} : exit(source, pull);
    const end = isLoop ? {x: source.x + 18, y: top} : exit(target, pull);
    return {start, pull, end};
}
