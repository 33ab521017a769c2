// Describes a piece of the page, and brings the document in line with that. A
// string only ever becomes a text node or an attribute, so it is never markup.
import {
  browser,
  type DomElement,
  type DomEvent,
  type DomNode,
  type DomText,
} from "./_browser.ts";

/** A function is a handler, as for `onclick`. `key` tells siblings apart. */
export type Attributes = Record<
  string,
  string | number | boolean | undefined | ((event: DomEvent) => unknown)
>;

export interface View {
  readonly tag: string;
  readonly attributes: Attributes;
  readonly children: Content;
}

export type Content = View | string | false | null | undefined | Content[];

/** What is in the document, by key. */
export type Drawn = Map<
  string,
  { node: DomNode; attributes: Attributes; children: Drawn }
>;

/** `selector` is a tag and its classes, such as `p.note.faint`. */
export function h(
  selector: string,
  attributes: Attributes,
  ...children: Content[]
): View {
  const [tag, ...classes] = selector.split(".");
  return {
    tag,
    attributes: { class: classes.join(" ") || undefined, ...attributes },
    children,
  };
}

/** Keeps each node that stays, and with it focus, selection and scrolling. */
export function patch(
  parent: DomElement,
  before: Drawn,
  content: Content,
): Drawn {
  const { document } = browser();
  const wanted = new Map(keyed(content, ""));
  for (const [key, { node }] of before) if (!wanted.has(key)) node.remove();
  const after: Drawn = new Map();
  let place = parent.firstChild;
  for (const [key, view] of wanted) {
    const old = before.get(key);
    const isText = typeof view === "string";
    const node = old?.node ??
      (isText ? document.createTextNode("") : document.createElement(view.tag));
    let children = old?.children ?? new Map();
    if (isText) setText(node as DomText, view);
    else {
      setAttributes(node as DomElement, old?.attributes ?? {}, view.attributes);
      children = patch(node as DomElement, children, view.children);
    }
    if (node === place) place = node.nextSibling;
    else parent.insertBefore(node, place);
    const attributes = isText ? {} : view.attributes;
    after.set(key, { node, attributes, children });
  }
  return after;
}

/** Without a key, a view is known by its place, in which absent ones count. */
export function keyed(
  content: Content,
  path: string,
): [string, View | string][] {
  if (!content) return [];
  if (typeof content === "string") return [[path, content]];
  if (Array.isArray(content)) {
    return content.flatMap((child, i) => keyed(child, `${path}.${i}`));
  }
  return [[`${content.tag} ${content.attributes.key ?? path}`, content]];
}

export function setText(node: DomText, text: string): void {
  // Replacing the text would drop a selection within it.
  if (!text.startsWith(node.data)) node.data = text;
  else if (text !== node.data) node.appendData(text.slice(node.data.length));
}

export function setAttributes(
  element: DomElement,
  before: Attributes,
  after: Attributes,
): void {
  for (const name in { ...before, ...after }) {
    const value = after[name];
    if (name === "key" || value === before[name]) continue;
    if (name.startsWith("on")) Object.assign(element, { [name]: value });
    // The content policy allows no style attribute.
    else if (name === "style") element.style.cssText = String(value ?? "");
    else if (value === undefined || value === false) {
      element.removeAttribute(name);
    } else element.setAttribute(name, String(value));
  }
}
