import { oneLine } from "../../circuit/io/text.js";

/** XML that is escaped already. */
export interface Markup {
  readonly xml: string;
}

export type Attributes = Readonly<Record<string, string | number | undefined>>;

function escaped(text: string): string {
  return oneLine(text)
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD");
}

/** Strings among the content stay text. Numbers are rounded to what a drawing needs. */
export function tag(name: string, attributes: Attributes, content: string | readonly Markup[] = []): Markup {
  const pairs = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined
      ? []
      : ` ${key}="${typeof value === "number" ? Number(value.toFixed(2)) : escaped(value)}"`,
  );
  const inner =
    typeof content === "string"
      ? escaped(content)
      : content.map(({ xml }) => xml).join(content.length > 2 ? "\n" : "");
  return { xml: `<${name}${pairs.join("")}${inner === "" ? "/>" : `>${inner}</${name}>`}` };
}

export function xmlDocument(root: Markup): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${root.xml}\n`;
}

/** In the font of `svgDocument`, about. */
export const CHARACTER_WIDTH = 7;

export function svgDocument(
  width: number,
  height: number,
  title: string,
  content: readonly Markup[],
): string {
  const size = { width: Math.ceil(width), height: Math.ceil(height) };
  const attributes = {
    xmlns: "http://www.w3.org/2000/svg",
    ...size,
    viewBox: `0 0 ${size.width} ${size.height}`,
    "font-family": "sans-serif",
    "font-size": 12,
  };
  return xmlDocument(
    tag("svg", attributes, [tag("title", {}, title), tag("rect", { ...size, fill: "white" }), ...content]),
  );
}

/** Keeps the end of a name, which in a hierarchy says the most. */
export function shortened(name: string, length: number): string {
  return name.length <= length ? name : `…${name.slice(1 - length)}`;
}
