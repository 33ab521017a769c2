// The messages as bytes, both ways. The server and the client share it.
import {
  type Codec,
  type FieldReader,
  type FrameOutput,
  framerOf,
  type Reading,
} from "@tickwire/tickwire/reactor";
import { type Message, TYPES } from "./messages.ts";

function* readString(read: FieldReader): Reading<string> {
  const length = yield* read.uint(2);
  return yield* read.text(length);
}

function* readMessage(read: FieldReader): Reading<Message> {
  const code = yield* read.byte();
  const type = TYPES.at(code);
  if (type === undefined) {
    throw new RangeError(
      `Cannot read a message: expected a known type, received ${code}`,
    );
  }
  const id = yield* read.uint(4);
  switch (type) {
    case "LOGIN":
      return { type, id, password: yield* readString(read) };
    case "GET":
      return { type, id, key: yield* readString(read) };
    case "VALUE":
      return { type, id, value: yield* readString(read) };
    case "ERROR":
      return { type, id, reason: yield* readString(read) };
    case "SET":
    case "CHANGED": {
      const key = yield* readString(read);
      return { type, id, key, value: yield* readString(read) };
    }
    default:
      return { type, id };
  }
}

function putString(text: string, output: FrameOutput): void {
  output.putSized(
    () => output.putText(text),
    (length) => output.putUint(length, 2),
  );
}

function putMessage(message: Message, output: FrameOutput): void {
  output.putByte(TYPES.indexOf(message.type));
  output.putUint(message.id, 4);
  if ("password" in message) putString(message.password, output);
  if ("key" in message) putString(message.key, output);
  if ("value" in message) putString(message.value, output);
  if ("reason" in message) putString(message.reason, output);
}

export const codec: Codec<Message> = {
  framer: () => framerOf(readMessage),
  encode: putMessage,
};
