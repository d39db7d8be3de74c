export type Child = Node | string | false | undefined;

/** Strings become text nodes, so users' names can never be markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: readonly Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function heading(title: string, subtitle: string): HTMLElement {
  return element("header", {}, element("h1", {}, title), element("p", { className: "note" }, subtitle));
}

export function section(title: string, note: string, ...content: readonly Child[]): HTMLElement {
  return element(
    "section",
    {},
    element("h2", {}, title),
    element("p", { className: "note" }, note),
    ...content,
  );
}

export function sideBySide(...children: readonly Child[]): HTMLElement {
  return element("div", { className: "columns" }, ...children);
}

export function tiles(figures: Readonly<Record<string, string>>): HTMLElement {
  const tile = ([label, value]: [string, string]): HTMLElement =>
    element("div", {}, element("dt", {}, label), element("dd", {}, value));
  return element("dl", { className: "tiles" }, ...Object.entries(figures).map(tile));
}

export const count = (value: number): string => value.toLocaleString("en", { maximumFractionDigits: 1 });
export const twoPlaces = (value: number): string => value.toFixed(2);
export const seconds = (value: number): string =>
  value >= 100 ? value.toFixed(0) : value.toFixed(value >= 1 ? 2 : 3);
