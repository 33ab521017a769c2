import type { Framer } from "../../reactor/framers/framer.ts";
import { AtError } from "../error.ts";
import {
  BYTES,
  CR,
  encodingOf,
  isUndecided,
  LF,
  toPlain,
  unitAt,
} from "./_encoding.ts";

export const MAX_LINE_LENGTH = 65_536;

/**
 * Frames one stream into lines of bytes, since a command need not be UTF-8.
 * UTF-16, UTF-32 or CR line ends may begin at any line, as they do when a file
 * follows a token, and then hold to the end.
 */
export function rawLines(): Framer<Uint8Array> {
  let encoding = BYTES;
  let endsInCr = false;
  /** So that a line that trickles in is not searched from its start each time. */
  let searched = 0;

  /** Where the first line ends, and where the next one starts. */
  function cut(bytes: Uint8Array, ended: boolean): number[] | undefined {
    const { width } = encoding;
    const at = (offset: number) => unitAt(bytes, offset, encoding);
    let cr = -1;
    let i = searched - searched % width;
    for (; i + width <= bytes.length; i += width) {
      const unit = at(i);
      if (unit === LF) {
        if (endsInCr) throw mixedEnds();
        return [at(i - width) === CR ? i - width : i, i + width];
      }
      if (unit !== CR || cr >= 0) continue;
      cr = i;
      if (endsInCr) break;
    }
    // A CR ends a line only when no LF has come, and none may be next.
    if (cr >= 0 && (endsInCr || ended || cr + width < i)) {
      endsInCr = true;
      return [cr, cr + width];
    }
    searched = Math.max(i - width, 0);
    return ended ? [bytes.length, bytes.length] : undefined;
  }

  return (input) => {
    const bytes = input.peek();
    if (bytes.length === 0) return undefined;
    if (encoding === BYTES) {
      if (!input.ended && isUndecided(bytes)) return undefined;
      encoding = encodingOf(bytes);
    }
    const found = cut(bytes, input.ended);
    if (!found) {
      // With room for a mark and a CR.
      if (bytes.length <= encoding.width * (MAX_LINE_LENGTH + 4)) return;
      throw tooLong();
    }
    const [end, next] = found;
    const line = toPlain(input.take(end), encoding);
    input.skip(next - end);
    searched = 0;
    if (line.length > MAX_LINE_LENGTH) throw tooLong();
    return line;
  };
}

function tooLong(): RangeError {
  return new RangeError(
    `Cannot read a line: the limit is ${MAX_LINE_LENGTH} bytes, received more`,
  );
}

function mixedEnds(): AtError {
  return new AtError(
    "invalid",
    "Cannot queue the job: the input has CR line ends and then LF. Save it with LF line ends, or convert it with mac2unix",
  );
}
