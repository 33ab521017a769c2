// What smtp.ts does with bytes: it cuts them into commands, and prints a message.
import { type Framer, lines } from "@tickwire/tickwire/reactor";

const LF = Uint8Array.of(0x0a);

/** What stands for a command that was too long to keep. */
export const TOO_LONG = "TOO_LONG";

/** Lines, of which a long one is discarded as it arrives, so that the next can be read. */
export function commands(maxLength: number): Framer<string> {
  const nextLine = lines({ maxLength });
  let skipping = false;
  return (input) => {
    const end = input.indexOf(LF);
    const size = end < 0 ? input.length : end;
    skipping ||= size - (input.at(size - 1) === 0x0d ? 1 : 0) > maxLength;
    if (!skipping) return nextLine(input);
    input.skip(end < 0 ? size : size + 1);
    skipping = end < 0;
    return skipping ? undefined : TOO_LONG;
  };
}

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/**
 * A message as a line of JSON, from one character a byte. Its `text` has LF for
 * CRLF, and is read as UTF-8 or else as Latin-1. Where that leaves the bytes in
 * doubt, `base64` has them too.
 */
export function toJson(envelope: object, body: string): string {
  let text = body.replaceAll("\r\n", "\n");
  let exact = !/(?<!\r)\n/.test(body);
  try {
    const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
    text = utf8.decode(bytes);
  } catch {
    exact = false;
  }
  const base64 = exact ? undefined : btoa(body);
  // JSON leaves a few characters that a terminal would obey.
  return JSON.stringify({ ...envelope, text, base64 }).replace(
    /\p{Cc}/gu,
    (char) => `\\u00${char.charCodeAt(0).toString(16)}`,
  );
}
