import { isLibraryElement } from "../library/library.js";
import { bundled, type TransparentPath, type PortPin } from "../library/transparent-path.js";
import { openPartOf } from "../library/tied-controls.js";
import { isDecoder, tiedValue } from "../model/constants.js";
import {
  FIRST_NET_BIT,
  portNamed,
  type Element,
  type MemoryBehaviour,
  type RegisterBehaviour,
} from "../model/design.js";
import { evaluate } from "../model/evaluate.js";
import { portsRead, type WordExpression } from "../model/expression.js";
import { FlowFinder } from "./expression-flows.js";

/** Beside its data ports, a scan register has these. `s_out` shows its most significant bit. */
export const SCAN_PORTS = { mode: "mode", in: "s_in", out: "s_out" } as const;

/** Each costs an evaluation of the whole multiplexer. */
const MOST_SELECTS = 256;

const known = new WeakMap<Element, readonly TransparentPath[]>();

/** From the library, or else from the element's behaviour. Control and clock ports carry no test data, but for a decoder's. */
export function transparentPathsOf(element: Element): readonly TransparentPath[] {
  const transparentPaths =
    known.get(element) ?? (isDecoder(element) ? decodings(element) : dataTransparentPaths(element));
  known.set(element, transparentPaths);
  return transparentPaths;
}

function dataTransparentPaths(element: Element): TransparentPath[] {
  const all = isLibraryElement(element)
    ? element.module.transparentPaths.flatMap((transparentPath) => openPartOf(element, transparentPath))
    : bundled(transparentPathsByBehaviour(element));
  return all.filter(({ from }) => from.every(({ port }) => portNamed(element, port).role === "data"));
}

/** Each select decides the bits in which its constant differs from that of no select. */
function decodings(element: Element): TransparentPath[] {
  const selects = element.ports
    .filter(({ direction }) => direction === "input")
    .flatMap(({ name, bits }) =>
      bits.flatMap((bit, offset) => (bit < FIRST_NET_BIT ? [] : [{ port: name, offset }])),
    );
  const outputs = element.behaviour?.kind === "function" ? element.behaviour.outputs : [];
  return [...outputs].flatMap(([output, expression]) => {
    const valueWith = (pin?: PortPin): bigint =>
      evaluate(
        expression,
        (port) => tiedValue(portNamed(element, port)) | (port === pin?.port ? 1n << BigInt(pin.offset) : 0n),
      );
    const plain = valueWith();
    return selects.slice(0, MOST_SELECTS).flatMap((pin) => {
      const changed = valueWith(pin) ^ plain;
      const controls = [...portsRead(expression)].filter((port) => port !== pin.port);
      return portNamed(element, output).bits.flatMap((_, offset) =>
        (changed >> BigInt(offset)) & 1n
          ? {
              from: [pin],
              to: [{ port: output, offset }],
              controls,
              isSurjective: true,
              isInjective: false,
              cycles: 0,
            }
          : [],
      );
    });
  });
}

export const isWiring = (element: Element): boolean => isLibraryElement(element) && element.module.isWiring;

function transparentPathsByBehaviour(element: Element): TransparentPath[] {
  const { behaviour } = element;
  if (!behaviour) return [];
  if (behaviour.kind === "memory") return memoryTransparentPaths(element, behaviour);
  if (behaviour.kind === "register") return registerTransparentPaths(element, behaviour);
  return [...behaviour.outputs].flatMap(([output, value]) =>
    transparentPathsInto(element, output, value, [], 0),
  );
}

function transparentPathsInto(
  element: Element,
  output: string,
  value: WordExpression,
  held: readonly string[],
  cycles: number,
): TransparentPath[] {
  const isInput = (port: string): boolean => portNamed(element, port).direction === "input";
  return new FlowFinder(element).flowsOf(value).map(({ from, to, controls, isSurjective, isInjective }) => ({
    from,
    to: to.map((offset) => ({ port: output, offset })),
    controls: controls.concat(held).filter(isInput),
    isSurjective,
    isInjective,
    cycles,
  }));
}

function registerTransparentPaths(
  element: Element,
  { output, next, clock }: RegisterBehaviour,
): TransparentPath[] {
  const loads = transparentPathsInto(element, output, next, clock ? [clock.port] : [], 1);
  const shift = element.kind === "scan-register" && loads.find(({ from }) => from[0].port === SCAN_PORTS.in);
  if (!shift) return loads;
  const { bits } = portNamed(element, output);
  return [
    ...loads,
    ...bits.map((_, offset) => ({
      ...shift,
      to: [{ port: output, offset }],
      isInjective: false,
      cycles: offset + 1,
    })),
    ...loads.map((load) => ({
      ...load,
      to: [{ port: SCAN_PORTS.out, offset: 0 }],
      isSurjective: load === shift,
      cycles: bits.length - load.to[0].offset,
    })),
  ];
}

function memoryTransparentPaths(element: Element, { reads, writes }: MemoryBehaviour): TransparentPath[] {
  return writes.flatMap(({ address, data, mask, clock }) =>
    reads.flatMap((read) => {
      const held = [address, mask, read.address, read.enable].flatMap((value) =>
        value ? [...portsRead(value)] : [],
      );
      return transparentPathsInto(element, read.output, data, clock ? [...held, clock.port] : held, 1);
    }),
  );
}
