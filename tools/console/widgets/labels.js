// Where the labels of a graph's edges go, so that none covers a node or another label.
import {angle, degreesOf, route} from "./geometry.js";

/** @typedef {import("./geometry.js").Point} Point */
/** @typedef {import("./geometry.js").Link} Link */

/** A label or a node is taken as rows of dots, which must stay this far from others' dots. */
const CLEARANCE = 14;
/** Places along an edge, in the order of preference, counted from its busier end. */
const SHARES = [0.5, 0.6, 0.7, 0.4, 0.8, 0.3];

/** @param {Point} middle @param {number} width @param {number} slope In degrees. */
function dots({x, y}, width, slope) {
    const reach = Math.max(width - CLEARANCE, 1);
    const gaps = Math.ceil(reach / (CLEARANCE / 2));
    const [cos, sin] = [Math.cos(slope * Math.PI / 180), Math.sin(slope * Math.PI / 180)];
    return Array.from({length: gaps + 1}, (_, i) => reach * (i / gaps - 0.5))
        .map(offset => ({x: x + offset * cos, y: y + offset * sin}));
}

class Dots {
    constructor() {
        /** @type {Map<number, Point[]>} */
        this.cells = new Map();
    }

    /** @private @param {number} x @param {number} y */
    static cell(x, y) {
        return Math.floor(x / CLEARANCE) * 2 ** 20 + Math.floor(y / CLEARANCE);
    }

    /** @param {Point[]} points */
    add(points) {
        for (const point of points) {
            const cell = Dots.cell(point.x, point.y);
            this.cells.set(cell, [...this.cells.get(cell) ?? [], point]);
        }
    }

    /** @param {Point} point */
    crowd({x, y}) {
        const steps = [-CLEARANCE, 0, CLEARANCE];
        return steps.some(dx => steps.some(dy => this.cells.get(Dots.cell(x + dx, y + dy))
            ?.some(other => Math.hypot(other.x - x, other.y - y) < CLEARANCE)));
    }
}

/** @param {Link} link @param {number} share How far along it. */
function placeAt(link, share) {
    const {start, pull, end} = route(link);
    /** @type {(from: Point, to: Point) => Point} */
    const between = (from, to) =>
        ({x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y)});
    const [one, other] = [between(start, pull), between(pull, end)];
    const slope = one.x <= other.x ? angle(one, other) : angle(other, one);
    return {...between(one, other), slope};
}

/**
 * A place for each link's label. One that finds no room is `crowded`.
 * @param {import("./geometry.js").Box[]} boxes
 * @param {Link[]} links
 */
export function placeLabels(boxes, links) {
    const taken = new Dots();
    const degrees = degreesOf(links);
    for (const {x, y, width} of boxes) {
        taken.add([-7, 7].flatMap(dy => dots({x, y: y + dy}, width, 0)));
    }
    return links.map(link => {
        const fromSource = (degrees.get(link.source) ?? 0) >= (degrees.get(link.target) ?? 0);
        for (const share of link.source === link.target ? [0.5] : SHARES) {
            const place = placeAt(link, fromSource ? share : 1 - share);
            const points = dots(place, link.width, place.slope);
            if (!points.some(point => taken.crowd(point))) {
                taken.add(points);
                return {...place, crowded: false};
            }
        }
        return {...placeAt(link, 0.5), crowded: true};
    });
}
