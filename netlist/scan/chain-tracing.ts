import type { Cell } from "../design/design.js";
import {
  constant,
  invertedIf,
  literalOf,
  substitute,
  variable,
  X,
  type Expression,
} from "../../circuit/expression.js";
import type { ScanChain, ScanOutput } from "../../circuit/scan-access.js";
import { inTermsOfInputs } from "./shift-mode.js";
import type { SteadyState } from "./steady-state.js";

export interface TracedChains {
  readonly chains: (Omit<ScanChain, "cells"> & { readonly cells: Cell[] })[];
  readonly outputs: ScanOutput[];
}

export interface PlainChains extends TracedChains {
  /** The flip-flops that take their bits from a flip-flop, with that one, or from an input. */
  readonly linked: ReadonlyMap<Cell, Cell | undefined>;
  /** Those outside the chains that bits from an input reach, and that pass them to no other. */
  readonly ends: ReadonlySet<Cell>;
}

/** Where a flip-flop takes its next bit from: another flip-flop, or a function of inputs. */
type Link = { readonly cell: Cell; readonly isInverted: boolean } | { readonly source: Expression };

const SCAN_OUTPUT_NAME = /scan_?out|(^|_)so($|\d|_|\[)/i;
const MOST_COMPACTOR_GATES = 100_000;

function findLinks(shift: SteadyState, flipFlops: readonly Cell[]): Map<Cell, Link> {
  const links = new Map<Cell, Link>();
  for (const cell of flipFlops) {
    const data = shift.dataOf(cell);
    const literal = literalOf(shift.fold(cell, data));
    const previous = literal && literal.index >= 0 ? storedSourceOf(shift, literal.index) : undefined;
    const source = previous ? undefined : inTermsOfInputs(shift, cell, data);
    if (previous) links.set(cell, { ...previous, isInverted: previous.isInverted !== literal?.isInverted });
    else if (source)
      links.set(cell, { source: substitute(source, (net) => variable(shift.wiring.inputIndexOf(net) ?? 0)) });
  }
  return links;
}

function storedSourceOf(shift: SteadyState, net: number): { cell: Cell; isInverted: boolean } | undefined {
  const source = shift.sourceOf(net);
  const stored = shift.storedBitOf(source.index);
  return stored && { cell: stored.cell, isInverted: stored.isInverted !== source.isInverted };
}

function followedIn(links: ReadonlyMap<Cell, Link>): Set<Cell> {
  return new Set([...links.values()].flatMap((link) => ("cell" in link ? [link.cell] : [])));
}

/** For each flip-flop that bits from the inputs reach, how many shifts that takes. */
function depthsOf(links: ReadonlyMap<Cell, Link>): Map<Cell, number> {
  const followers = new Map<Cell, Cell[]>();
  const depths = new Map<Cell, number>();
  for (const [cell, link] of links) {
    if ("source" in link) depths.set(cell, 1);
    else if (followers.get(link.cell)?.push(cell) === undefined) followers.set(link.cell, [cell]);
  }
  for (const [cell, depth] of depths)
    for (const follower of followers.get(cell) ?? []) depths.set(follower, depth + 1);
  return depths;
}

/** The chain that ends in `tail`. Its cells are taken out of `links`, so it is nothing if another has had any of them. */
function takeChain(links: Map<Cell, Link>, tail: Cell): TracedChains["chains"][number] | undefined {
  const cells = [tail];
  const steps: boolean[] = [];
  let link = links.get(tail);
  for (links.delete(tail); link && "cell" in link; links.delete(cells[cells.length - 1])) {
    cells.push(link.cell);
    steps.push(link.isInverted);
    link = links.get(link.cell);
  }
  if (!link) return undefined;
  const literal = literalOf(link.source);
  const inversions = [literal?.isInverted ?? false];
  for (const isInverted of steps.reverse()) inversions.push(inversions[inversions.length - 1] !== isInverted);
  return { cells: cells.reverse(), inversions, source: literal ? variable(literal.index) : link.source };
}

/** The chains that run from an input of their own to an output. Where several outputs see one, the last is its end. */
export function tracePlainChains(shift: SteadyState, flipFlops: readonly Cell[]): PlainChains {
  const links = findLinks(shift, flipFlops);
  const linked = new Map(Array.from(links, ([cell, link]) => [cell, "cell" in link ? link.cell : undefined]));
  const followed = followedIn(links);
  const depths = depthsOf(links);
  const ends = shift.wiring.outputs.flatMap(({ name, net }, output) => {
    const tail = storedSourceOf(shift, net);
    const depth = tail && depths.get(tail.cell);
    return tail && depth ? [{ ...tail, output, rank: 2 * depth + Number(SCAN_OUTPUT_NAME.test(name)) }] : [];
  });
  const usedInputs = new Set<number>();
  const found = ends
    .sort((a, b) => b.rank - a.rank)
    .flatMap(({ cell, isInverted, output }) => {
      const chain = takeChain(links, cell);
      if (chain?.source.op !== "variable" || usedInputs.has(chain.source.index)) return [];
      usedInputs.add(chain.source.index);
      return [{ chain, isInverted, output }];
    })
    .sort((a, b) => a.output - b.output);
  return {
    linked,
    ends: new Set([...links.keys()].filter((cell) => depths.has(cell) && !followed.has(cell))),
    chains: found.map(({ chain }) => chain),
    outputs: found.map(({ output, isInverted }, chain) => ({
      output,
      value: invertedIf(isInverted, variable(chain)),
    })),
  };
}

/** The chains between a decompressor and a compactor. Nothing unless they hold all of these flip-flops. */
export function traceCompressedChains(
  shift: SteadyState,
  flipFlops: readonly Cell[],
): TracedChains | undefined {
  const links = findLinks(shift, flipFlops);
  const followed = followedIn(links);
  const tails = flipFlops.filter((cell) => !followed.has(cell));
  const chains = tails.flatMap((tail) => takeChain(links, tail) ?? []);
  if (chains.reduce((count, { cells }) => count + cells.length, 0) < flipFlops.length) return undefined;
  const chainOf = new Map(tails.map((tail, chain) => [tail, chain]));
  const tailOf = (net: number): Expression => {
    const stored = shift.storedBitOf(net);
    const chain = stored && chainOf.get(stored.cell);
    return stored && chain !== undefined ? invertedIf(stored.isInverted, variable(chain)) : constant(X);
  };
  const outputs = shift.wiring.outputs.flatMap(({ name, net }, output) => {
    const expanded = SCAN_OUTPUT_NAME.test(name)
      ? shift.expand(variable(net), MOST_COMPACTOR_GATES)
      : undefined;
    const value = expanded && substitute(expanded, tailOf);
    return value && isParity(value) ? [{ output, value }] : [];
  });
  return outputs.length > 0 ? { chains, outputs } : undefined;
}

function isParity(expression: Expression): boolean {
  if (expression.op === "not") return isParity(expression.operand);
  return expression.op === "variable" || (expression.op === "xor" && expression.operands.every(isParity));
}
