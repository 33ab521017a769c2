// The messages of a small key-value store. docs/protocol-guide.md explains this folder.
export type Message =
  | { type: "LOGIN"; id: number; password: string }
  | { type: "GET"; id: number; key: string }
  | { type: "SET"; id: number; key: string; value: string }
  | { type: "WATCH"; id: number }
  | { type: "OK"; id: number }
  | { type: "VALUE"; id: number; value: string }
  | { type: "MISSING"; id: number }
  | { type: "ERROR"; id: number; reason: string }
  | { type: "CHANGED"; id: number; key: string; value: string };

/** The first byte of a message is the place of its type in this list. */
export const TYPES = [
  "LOGIN",
  "GET",
  "SET",
  "WATCH",
  "OK",
  "VALUE",
  "MISSING",
  "ERROR",
  "CHANGED",
] as const;
