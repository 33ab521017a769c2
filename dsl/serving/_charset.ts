const QUESTION_MARK = 0x3f;

/**
 * Returns what turns a reply into bytes, or `undefined` for UTF-8. A character
 * that the encoding lacks becomes `?`.
 */
export function replyEncoder(
  encoding: string,
): ((text: string) => Uint8Array) | undefined {
  if (encoding !== "binary" && new TextDecoder(encoding).encoding === "utf-8") {
    return undefined;
  }
  const codes = codeTable(encoding);
  return (text) => {
    const bytes = new Uint8Array(text.length * 2);
    let length = 0;
    for (const char of text) {
      const code = codes.get(char) ?? QUESTION_MARK;
      if (code > 0xff) bytes[length++] = code >> 8;
      bytes[length++] = code;
    }
    return bytes.subarray(0, length);
  };
}

/** `TextEncoder` knows only UTF-8, so this asks the decoder about every code of one or two bytes. */
function codeTable(encoding: string): Map<string, number> {
  const codes = new Map<string, number>();
  const decoder = encoding === "binary" ? undefined : new TextDecoder(encoding);
  const learn = (code: number, ...bytes: number[]): boolean => {
    const char = decoder?.decode(Uint8Array.from(bytes)) ??
      String.fromCharCode(code);
    if (char.includes("\ufffd")) return false;
    if (!codes.has(char)) codes.set(char, code);
    return true;
  };
  const leads = Array.from({ length: 256 }, (_, byte) => byte).filter((byte) =>
    !learn(byte, byte)
  );
  for (const lead of leads) {
    for (let trail = 0x40; trail <= 0xff; trail++) {
      learn(lead << 8 | trail, lead, trail);
    }
  }
  return codes;
}
