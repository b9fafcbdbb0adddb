// What the console uses of D3 3, for which Debian has no declarations.
declare namespace d3 {
    interface Selection {
        call(behaviour: Zoom | Drag): Selection;
        on(type: string, listener: null): Selection;
    }
    interface Zoom {
        scale(): number;
        scale(scale: number): Zoom;
        translate(): [number, number];
        translate(offset: [number, number]): Zoom;
        scaleExtent(extent: [number, number]): Zoom;
        on(type: "zoom", listener: () => void): Zoom;
    }
    interface Drag {
        on(type: "dragstart" | "drag", listener: () => void): Drag;
    }
    interface Force<Node, Link> {
        nodes(nodes: Node[]): this;
        links(links: Link[]): this;
        size(size: [number, number]): this;
        gravity(gravity: number): this;
        charge(charge: number): this;
        linkDistance(distance: (link: Link) => number): this;
        start(): this;
        stop(): this;
        /** True once the layout has settled. */
        tick(): boolean | undefined;
    }
    const event: {dx: number; dy: number; sourceEvent: Event};
    const behavior: {zoom(): Zoom; drag(): Drag};
    const layout: {force<Node, Link>(): Force<Node, Link>};
    function select(element: Element): Selection;
}
