/** Errors name the `origin` and never show the `text`, which may be a secret. */
export interface Pem {
  origin: string;
  text: string;
}

/** PEM, or the file to read it from. */
export type PemSource = Pem | { origin: string; file: string | URL };

const BLOCK = /-----BEGIN ([A-Z\d ]+)-----([^-]+)-----END \1-----/g;

/** Reads a source. `last` is what it gave before, if it has been read. */
export function readPem(source: PemSource, last?: Pem): Pem {
  if ("text" in source) return source;
  const { origin, file } = source;
  try {
    // A pipe has given all that it had, and to open it again could block.
    if (last) {
      const { isFile, isDirectory } = Deno.statSync(file);
      if (!isFile && !isDirectory) return last;
    }
    return { origin, text: decodePem(Deno.readFileSync(file)) };
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotFound)) throw cause;
    throw new Deno.errors.NotFound(
      `Cannot start TLS: ${origin} does not exist`,
      { cause },
    );
  }
}

/** A file's text. Windows PowerShell redirects output as UTF-16, with a mark. */
function decodePem(bytes: Uint8Array): string {
  const utf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
  return new TextDecoder(utf16 ? "utf-16le" : "utf-8").decode(bytes);
}

/**
 * The blocks whose label ends in `kind`, in the strict form that Deno needs.
 * Other text, indents and line ends do not matter, nor does the `\n` that an
 * environment variable may have for each of those.
 */
export function pemBlocks(text: string, kind: string): string[] {
  const blocks = [...text.matchAll(BLOCK)];
  if (blocks.length < text.split("-----BEGIN ").length - 1) {
    throw new SyntaxError("A block is cut short, or encrypted");
  }
  return blocks.filter(([, label]) => label.endsWith(kind)).map((
    [, label, body],
  ) =>
    `-----BEGIN ${label}-----\n${
      body.replace(/\s|\\[rn]/g, "").replace(/.{1,64}/g, "$&\n")
    }-----END ${label}-----\n`
  );
}
