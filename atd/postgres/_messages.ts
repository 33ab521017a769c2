// The messages of PostgreSQL's protocol, version 3.0, as bytes.
import {
  type Codec,
  type FrameOutput,
  lengthPrefixed,
} from "../../reactor/mod.ts";
import { shown } from "../_text.ts";
import { PostgresError } from "./_postgres_error.ts";

/** A parameter of a statement. A `Uint8Array` is a `bytea`. */
export type Value = string | number | boolean | null | Uint8Array;

interface Statement {
  kind: "statement";
  text: string;
  values: readonly Value[];
}

export type ClientMessage =
  | Statement
  | { kind: "tlsRequest" }
  | { kind: "startup"; parameters: Record<string, string> }
  | { kind: "password"; password: string }
  | { kind: "saslStart"; mechanism: string; data: string }
  | { kind: "saslResponse"; data: string }
  | { kind: "terminate" };

/** Its type byte, and then its body. */
export type ServerMessage = Uint8Array;

/** The server's own limit on a message. Here it holds for a whole reply too. */
export const MAX_BYTES = 2 ** 30;

export const AUTHENTICATION = 0x52; // R
export const BACKEND_KEY = 0x4b; // K
export const DATA_ROW = 0x44; // D
export const ERROR = 0x45; // E
export const NOTICE = 0x4e; // N
export const NOTIFICATION = 0x41; // A
export const PARAMETER_STATUS = 0x53; // S
export const READY = 0x5a; // Z
export const ROW_DESCRIPTION = 0x54; // T

export const BYTEA = 17;
const VERSION_3 = 0x30000;
const TLS_REQUEST = 80877103;

/** Describe and Execute of the unnamed portal, with no limit of rows, and Sync. */
const RUN = new TextEncoder().encode(
  "D\0\0\0\x06P\0" + "E\0\0\0\x09\0\0\0\0\0" + "S\0\0\0\x04",
);

export const codec: Codec<ServerMessage, ClientMessage> = {
  framer: () =>
    lengthPrefixed({ offset: 1, adjustment: -4, maxLength: MAX_BYTES }),

  encode(message, output) {
    switch (message.kind) {
      case "statement":
        return putStatement(output, message);
      case "tlsRequest":
        return put(output, "", () => output.putUint(TLS_REQUEST, 4));
      case "startup":
        return put(output, "", () => {
          output.putUint(VERSION_3, 4);
          for (const text of Object.entries(message.parameters).flat()) {
            output.putCString(text);
          }
          output.putByte(0);
        });
      case "password":
        return put(output, "p", () => output.putCString(message.password));
      case "saslStart":
        return put(output, "p", () => {
          output.putCString(message.mechanism);
          putField(output, message.data);
        });
      case "saslResponse":
        return put(output, "p", () => output.putText(message.data));
      case "terminate":
        return put(output, "X", () => {});
    }
  },
};

function put(output: FrameOutput, type: string, putBody: () => void): void {
  output.putBinary(type);
  output.putSized(putBody, (length) => output.putUint(length + 4, 4));
}

function putField(output: FrameOutput, value: Value): void {
  if (value === null) return output.putInt(-1, 4);
  if (value instanceof Uint8Array) {
    output.putInt(value.length, 4);
    return output.put(value);
  }
  if (!["string", "number", "boolean"].includes(typeof value)) {
    throw new TypeError(
      `expected text, a number, a boolean, null or bytes as a value, received a value of type ${typeof value}`,
    );
  }
  output.putSized(
    () => output.putText(String(value)),
    (length) => output.putInt(length, 4),
  );
}

function putStatement(output: FrameOutput, { text, values }: Statement): void {
  put(output, "P", () => {
    output.putByte(0);
    output.putCString(text);
    output.putUint(values.length, 2);
    // Zero leaves the type to the server.
    for (const value of values) {
      output.putUint(value instanceof Uint8Array ? BYTEA : 0, 4);
    }
  });
  put(output, "B", () => {
    // The portal and the statement have no names.
    output.putUint(0, 2);
    output.putUint(values.length, 2);
    for (const value of values) {
      output.putUint(value instanceof Uint8Array ? 1 : 0, 2);
    }
    output.putUint(values.length, 2);
    for (const value of values) putField(output, value);
    // Every column comes back as text.
    output.putUint(0, 2);
  });
  output.put(RUN);
}

export const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** Reads the fields of a message in order, and never past its end. */
export class Fields {
  readonly #message: ServerMessage;
  #at = 1;

  constructor(message: ServerMessage) {
    this.#message = message;
  }

  /** A signed number. */
  int(size: 1 | 2 | 4): number {
    const start = this.skip(size);
    let value = this.#message[start] << 24 >> 24;
    for (let i = 1; i < size; i++) {
      value = value << 8 | this.#message[start + i];
    }
    return value;
  }

  /** A view, by default of all that is left. */
  bytes(count: number = this.#message.length - this.#at): Uint8Array {
    return this.#message.subarray(this.skip(count), this.#at);
  }

  cString(): string {
    const text = this.bytes(this.#message.indexOf(0, this.#at) - this.#at);
    this.#at++;
    return utf8.decode(text);
  }

  /** Returns where the skipped bytes begin. */
  skip(count: number): number {
    const start = this.#at;
    if (count < 0 || start + count > this.#message.length) {
      throw new RangeError(
        `the server's message of type ${typeOf(this.#message)} is damaged`,
      );
    }
    this.#at += count;
    return start;
  }
}

/** The type of a message, for an error. */
export function typeOf(message: ServerMessage): string {
  return shown(String.fromCharCode(message[0]));
}

/** What an ErrorResponse says. Its detail is left out, since that quotes rows. */
export function errorOf(message: ServerMessage): PostgresError {
  const fields = new Fields(message);
  const found: Record<string, string> = {};
  for (let type; (type = fields.int(1)) !== 0;) {
    found[String.fromCharCode(type)] = fields.cString();
  }
  const { M: text = "the server gave no reason", C: code } = found;
  return new PostgresError(text, { code, sent: true });
}
