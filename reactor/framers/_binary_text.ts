const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

// Up to here, a loop over the bytes is faster than a call to the decoder.
const SHORT = 64;
const MAX_ARGUMENTS = 4096;

// An array of each length, since to spread a view of bytes is far slower.
const CODES = Array.from(
  { length: SHORT + 1 },
  (_, length) => Array.from({ length }, () => 0),
);

/**
 * One character for each byte, which no `TextDecoder` gives: its "latin1" is
 * windows-1252. The result is no piece of a larger text, so it is cheap to keep.
 */
export function binaryText(
  bytes: Uint8Array,
  start: number,
  end: number,
): string {
  if (end - start > SHORT) return longText(bytes.subarray(start, end));
  const codes = CODES[end - start];
  for (let i = start; i < end; i++) codes[i - start] = bytes[i];
  return String.fromCharCode.apply(undefined, codes);
}

function longText(bytes: Uint8Array): string {
  const ascii = decoder.decode(bytes);
  if (ascii.length === bytes.length && !ascii.includes("\ufffd")) return ascii;
  let text = "";
  for (let i = 0; i < bytes.length; i += MAX_ARGUMENTS) {
    const codes = bytes.subarray(i, i + MAX_ARGUMENTS);
    text += Reflect.apply(String.fromCharCode, undefined, codes);
  }
  return text;
}
