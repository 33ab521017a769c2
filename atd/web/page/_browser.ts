// What the page uses of a browser. It is declared here, since a reference to
// TypeScript's own DOM types would bring them into every program that uses atd.

export interface DomEvent {
  readonly target: DomElement;
  preventDefault(): void;
}

export interface DomNode {
  readonly nextSibling: DomNode | null;
  readonly isConnected: boolean;
  remove(): void;
}

export interface DomText extends DomNode {
  data: string;
  appendData(text: string): void;
}

export interface DomElement extends DomNode {
  readonly firstChild: DomNode | null;
  readonly style: { cssText: string };
  readonly value: string;
  readonly open: boolean;
  readonly scrollHeight: number;
  readonly clientHeight: number;
  scrollTop: number;
  setAttribute(name: string, value: string): void;
  removeAttribute(name: string): void;
  insertBefore(node: DomNode, before: DomNode | null): void;
  closest(selector: string): DomElement | null;
  focus(options?: { preventScroll: boolean }): void;
  showModal(): void;
  close(): void;
}

export interface Browser {
  readonly document: {
    title: string;
    readonly hidden: boolean;
    readonly activeElement: DomElement | null;
    getElementById(id: string): DomElement | null;
    createElement(tag: string): DomElement;
    createTextNode(text: string): DomText;
    addEventListener(type: string, listener: () => void): void;
  };
  readonly location: { readonly hash: string; readonly pathname: string };
  readonly history: {
    replaceState(state: null, title: "", url: string): void;
  };
  readonly sessionStorage: {
    getItem(key: string): string | null;
    setItem(key: string, value: string): void;
  };
  addEventListener(type: string, listener: () => void): void;
}

export function browser(): Browser {
  return globalThis as unknown as Browser;
}
