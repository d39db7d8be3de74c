// Reads the VAM language into the RT-level model.
import type { Warn } from "../../circuit/io/text.js";
import { describeLocation, InputError, quote } from "../../circuit/io/input-error.js";
import { Drivers, withInputRoles } from "../model/connections.js";
import type { RtlDesign, Element } from "../model/design.js";
import { RTL_LIMITS } from "../model/limits.js";
import { describeCycle, topologicalOrder } from "../model/topological-order.js";
import { Declaration, type Ignore } from "./declaration.js";
import { readFunctionNode } from "./function-node.js";
import { isList, keywordOf, parseForms, type List } from "./s-expression.js";
import { declaredTwice, SignalTable } from "./signal-table.js";
import { readMemory, readRegister } from "./storages.js";

const ELEMENT_READERS = new Map([
  ["reg", readRegister],
  ["mem", readMemory],
  ["fnode", readFunctionNode],
]);
const USAGE = "(model NAME (sig ...) (reg ...) (mem ...) (fnode ...))";

export function parseVamDesign(text: string, file: string, warn: Warn): RtlDesign {
  const list = onlyModel(text, file);
  const ignore = warningOnce(warn, file);
  const model = new Declaration(list, USAGE).expect(
    1,
    ["sig", "input", "output", ...ELEMENT_READERS.keys()],
    ignore,
  );
  const signals = new SignalTable();
  for (const declared of model.all("sig")) {
    const sig = new Declaration(declared, "(sig NAME WIDTH)").expect(2, [], ignore);
    signals.declare(sig.words[0], sig.width(1));
  }
  const lists = list.items.filter(isList);
  if (lists.length - model.all("sig").length > RTL_LIMITS.elements)
    throw new InputError(`the model has over ${RTL_LIMITS.elements} elements`, "Split it", list.at);
  const elements = lists.flatMap(
    (item) => ELEMENT_READERS.get(keywordOf(item) ?? "")?.(item, signals, ignore) ?? [],
  );
  const design: RtlDesign = {
    name: model.name,
    file,
    elements: withUniqueNames(elements),
    inputs: signals.primaryInputs(model.wordsOf("input")),
    outputs: signals.primaryOutputs(model.wordsOf("output")),
    signals: signals.all(),
    bitCount: signals.bitCount,
  };
  refuseFunctionCycle(design);
  return withInputRoles(design);
}

function onlyModel(text: string, file: string): List {
  const [first, second] = parseForms(text, file);
  if (!first || !isList(first) || keywordOf(first) !== "model")
    throw new InputError("this is not a VAM model", `Write ${USAGE}`, first?.at ?? { file });
  if (second) throw new InputError("there is more after the model's end", "Check the parentheses", second.at);
  return first;
}

/** Other tools' attributes may stand on every element, but one that is unknown may also be a slip. */
function warningOnce(warn: Warn, file: string): Ignore {
  const seen = new Set<string>();
  return (attribute) => {
    const name = keywordOf(attribute) ?? "";
    if (name === "sig" || ELEMENT_READERS.has(name))
      throw new InputError(
        `this ${name} lies inside another declaration`,
        'Add a ")" before it',
        attribute.at,
      );
    if (!seen.has(name)) warn(`${describeLocation(attribute.at ?? { file })}: ${quote(name)} is ignored.`);
    seen.add(name);
  };
}

/** Storages share one name space, and function nodes have another. The model has only one. */
function withUniqueNames(elements: readonly Element[]): Element[] {
  const storages = new Map<string, Element>();
  const nodes = new Map<string, Element>();
  for (const element of elements) {
    const known = element.type === "fnode" ? nodes : storages;
    const earlier = known.get(element.name);
    if (earlier) throw declaredTwice(quote(element.name), earlier.at, element.at);
    known.set(element.name, element);
  }
  return elements.map((element) =>
    element.type === "fnode" && storages.has(element.name)
      ? { ...element, name: `${element.name}(fnode)` }
      : element,
  );
}

function refuseFunctionCycle(design: RtlDesign): void {
  const drivers = new Drivers(design);
  const nodes = design.elements.filter((element) => element.type === "fnode");
  const indexOf = new Map<Element | undefined, number>(nodes.map((node, index) => [node, index]));
  const ordering = topologicalOrder(
    nodes.map(({ ports }) =>
      ports.flatMap(({ direction, bits }) =>
        direction === "input" ? (indexOf.get(drivers.of(bits[0])?.element) ?? []) : [],
      ),
    ),
  );
  if ("order" in ordering) return;
  const cycle = ordering.cycle.map((index) => nodes[index]);
  throw new InputError(
    `function nodes form a cycle: ${describeCycle(cycle.map(({ name }) => quote(name)))}`,
    "Put a register into it, or split a node",
    cycle[0].at,
  );
}
