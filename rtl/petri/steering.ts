// A unit that drives a select, an enable or an address shows its response in what that lets through.
import { linksOf } from "../data-path.js";
import { FIRST_NET_BIT, portNamed, SCAN_PORTS, type Element, type RtlPort } from "../model/design.js";
import { portsRead, type WordExpression } from "../model/expression.js";

export interface Steering {
  readonly control: RtlPort;
  readonly output: RtlPort;
  /** A data input that the test sets, so that the branches differ. None is needed where constants do. */
  readonly data?: RtlPort;
}

/** A library does not say what a module's controls do, so it has none. */
export function steeringsOf(element: Element): Steering[] {
  const links = linksOf(element);
  return [...valuesOf(element)].flatMap(([name, values]) => {
    const output = portNamed(element, name);
    const read = values.reduce((found, value) => portsRead(value, found), new Set<string>());
    const inputs = links
      .filter((link) => link.output === output && link.isSurjective)
      .map(({ input }) => input);
    const own = inputs.filter(({ name }) => element.kind !== "scan-register" || name !== SCAN_PORTS.in);
    const needsData = own.length > 0 && own.every(({ role }) => role === "data");
    return element.ports
      .filter(({ name, role }) => role === "control" && read.has(name))
      .flatMap((control) =>
        needsData ? inputs.map((data) => ({ control, output, data })) : { control, output },
      );
  });
}

/** A test for equality shows any wrong word, if the test can put the right one beside it. */
export function comparesWords({ behaviour, ports }: Element): boolean {
  let [value] =
    behaviour?.kind === "function" && behaviour.outputs.size === 1 ? behaviour.outputs.values() : [];
  while (value?.operator === "copy" || value?.operator === "not") [value] = value.operands;
  return (
    value?.operator === "equal" &&
    value.operands.every(({ operator, width }, _, [first]) => operator === "port" && width === first.width) &&
    ports.every(({ bits }) => bits.every((bit) => bit >= FIRST_NET_BIT))
  );
}

/** For each output, the expressions that decide it. */
function valuesOf({ behaviour }: Element): Map<string, WordExpression[]> {
  if (behaviour?.kind === "register") return new Map([[behaviour.output, [behaviour.next]]]);
  if (behaviour?.kind === "function")
    return new Map([...behaviour.outputs].map(([name, value]) => [name, [value]]));
  const written = behaviour?.writes.flatMap(({ address, mask }) => [address, mask]) ?? [];
  return new Map(
    behaviour?.reads.map(({ output, address, enable }) => [
      output,
      [address, ...(enable ? [enable] : []), ...written],
    ]),
  );
}
