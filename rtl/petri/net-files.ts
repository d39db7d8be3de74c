import { tag, xmlDocument, type Markup } from "../../netlist/markup/xml.js";
import type { Drawing, DrawnNode } from "../../netlist/markup/graph-drawing.js";
import type { Net } from "./net.js";

const nameTag = (name: string): Markup => tag("name", {}, [tag("text", {}, name)]);

/**
 * PNML (ISO/IEC 15909-2) has place/transition nets, which know no contact rule. So each place has a complement,
 * which is marked when it is not, and any tool finds just the markings of the condition/event net.
 */
export function pnmlText(nets: readonly Net[]): string {
  const type = "http://www.pnml.org/version-2009/grammar/ptnet";
  const content = nets.map((net, at) =>
    tag("net", { id: `n${at}`, type }, [
      nameTag(net.name),
      tag("page", { id: `n${at}page` }, pageOf(net, `n${at}`)),
    ]),
  );
  return xmlDocument(tag("pnml", { xmlns: "http://www.pnml.org/version-2009/grammar/pnml" }, content));
}

function pageOf({ places, transitions, initial }: Net, prefix: string): Markup[] {
  const place = (id: string, name: string, isMarked: boolean): Markup =>
    tag("place", { id: prefix + id }, [
      nameTag(name),
      ...(isMarked ? [tag("initialMarking", {}, [tag("text", {}, "1")])] : []),
    ]);
  const arc = (from: string, to: string): Markup =>
    tag("arc", { id: prefix + from + to, source: prefix + from, target: prefix + to });
  return [
    ...places.flatMap((name, at) => [
      place(`p${at}`, name, initial.includes(at)),
      place(`c${at}`, `not ${name}`, !initial.includes(at)),
    ]),
    ...transitions.map(({ name }, at) => tag("transition", { id: `${prefix}t${at}` }, [nameTag(name)])),
    ...transitions.flatMap(({ pre, post }, at) => [
      ...pre.flatMap((taken) => [arc(`p${taken}`, `t${at}`), arc(`t${at}`, `c${taken}`)]),
      ...post.flatMap((given) => [arc(`c${given}`, `t${at}`), arc(`t${at}`, `p${given}`)]),
    ]),
  ];
}

const FILLS = { gamma: "#d1e5f0", unit: "#fff3c4", transition: "#eeeeee" };

/** The nets side by side. The first transition of each is its unit's. */
export function netDrawing(title: string, units: readonly { net: Net; gamma: readonly number[] }[]): Drawing {
  let count = 0;
  const parts = units.map(({ net: { places, transitions, initial }, gamma }) => {
    const [firstPlace, firstTransition] = [count, count + places.length];
    const inGamma = new Set(gamma);
    count = firstTransition + transitions.length;
    return {
      nodes: [
        ...places.map((name, at): DrawnNode => ({
          label: [initial.includes(at) ? `● ${name}` : name],
          shape: "ellipse",
          fill: inGamma.has(at) ? FILLS.gamma : undefined,
        })),
        ...transitions.map(({ name }, at): DrawnNode => ({
          label: [name],
          shape: "box",
          fill: at === 0 ? FILLS.unit : FILLS.transition,
        })),
      ],
      edges: transitions.flatMap(({ pre, post }, at) => [
        ...pre.map((place) => ({ from: firstPlace + place, to: firstTransition + at })),
        ...post.map((place) => ({ from: firstTransition + at, to: firstPlace + place })),
      ]),
    };
  });
  return {
    title,
    direction: "LR",
    nodes: parts.flatMap(({ nodes }) => nodes),
    edges: parts.flatMap(({ edges }) => edges),
  };
}
