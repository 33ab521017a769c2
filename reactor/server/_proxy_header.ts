import type { NetAddress } from "../address.ts";
import type { FrameInput } from "../framers/framer.ts";
import { LF } from "../framers/_line_framer.ts";

/** The real ends of a connection. A proxy's own health check tells none. */
export interface ProxyHeader {
  ends?: { peer: NetAddress; local: NetAddress };
}

const encoder = new TextEncoder();
const V1 = encoder.encode("PROXY ");
const V2 = encoder.encode("\r\n\r\n\0\r\nQUIT\n");
const V1_LONGEST = 107;
const V2_FIXED = 16;
const LOCAL = 0x20;
const PROXY = 0x21;
/** The bytes that the addresses take in each family: none, IPv4, IPv6 and Unix. */
const ADDRESS_BYTES = [0, 12, 36, 216];

function malformed(what: string): SyntaxError {
  return new SyntaxError(`Cannot read the PROXY header: ${what}`);
}

/** The framer for one header of HAProxy's PROXY protocol. */
export function proxyHeader(input: FrameInput): ProxyHeader | undefined {
  const mayBe = (mark: Uint8Array) =>
    mark.every((byte, i) => (input.at(i) ?? byte) === byte);
  if (mayBe(V1)) return version1(input);
  if (mayBe(V2)) return version2(input);
  throw malformed("a listed proxy sent none");
}

function version1(input: FrameInput): ProxyHeader | undefined {
  const length = input.indexOf(LF) + 1;
  if ((length || input.length + 1) > V1_LONGEST) {
    throw malformed(`it is longer than ${V1_LONGEST} bytes`);
  }
  if (length === 0) return undefined;
  const line = input.takeText(length);
  if (/^PROXY UNKNOWN( .*)?\r\n$/s.test(line)) return {};
  const match = /^PROXY TCP([46]) (\S+) (\S+) (0|[1-9]\d*) (0|[1-9]\d*)\r\n$/
    .exec(line);
  const end = (host: string, port: string): NetAddress => {
    const hostname = match![1] === "4" ? canonicalV4(host) : canonicalV6(host);
    if (hostname === undefined || Number(port) > 65535) {
      throw malformed(`received ${JSON.stringify(line)}`);
    }
    return { hostname, port: Number(port) };
  };
  if (!match) throw malformed(`received ${JSON.stringify(line)}`);
  return {
    ends: { peer: end(match[2], match[4]), local: end(match[3], match[5]) },
  };
}

function version2(input: FrameInput): ProxyHeader | undefined {
  if (input.length < V2_FIXED) return undefined;
  const command = input.at(12)!;
  const kind = input.at(13)!;
  const length = input.at(14)! * 256 + input.at(15)!;
  if (command !== LOCAL && command !== PROXY) {
    throw malformed(`0x${command.toString(16)} is no version and command`);
  }
  // The protocol is none, a stream or datagrams. LOCAL has us ignore both.
  const [family, protocol] = command === LOCAL
    ? [0, 0]
    : [kind >> 4, kind & 15];
  if (family > 3 || protocol > 2) {
    throw malformed(`0x${kind.toString(16)} is no family and protocol`);
  }
  if (protocol !== 0 && length < ADDRESS_BYTES[family]) {
    throw malformed(`${length} bytes are no addresses of family ${family}`);
  }
  if (input.length < V2_FIXED + length) return undefined;
  input.skip(V2_FIXED);
  const body = input.take(length);
  if (protocol === 0 || family === 0 || family === 3) return {};
  const size = family === 1 ? 4 : 16;
  const view = new DataView(body.buffer);
  const end = (index: number): NetAddress => ({
    hostname: size === 4
      ? body.subarray(index * 4, index * 4 + 4).join(".")
      : canonicalV6(
        Array.from(
          { length: 8 },
          (_, i) => view.getUint16(index * 16 + i * 2).toString(16),
        ).join(":"),
      )!,
    port: view.getUint16(2 * size + index * 2),
  });
  return { ends: { peer: end(0), local: end(1) } };
}

function canonicalV4(text: string): string | undefined {
  return /^[\d.]+$/.test(text) && URL.parse(`http://${text}`)?.hostname === text
    ? text
    : undefined;
}

function canonicalV6(text: string): string | undefined {
  if (!/^[\da-f:.]+$/i.test(text)) return undefined;
  // A socket shows a mapped IPv4 address with dots, and a URL does not.
  return URL.parse(`http://[${text}]`)?.hostname.slice(1, -1).replace(
    /^::ffff:(\w+):(\w+)$/,
    (_, ...halves: string[]) =>
      `::ffff:${
        halves.slice(0, 2).map((half) => parseInt(half, 16))
          .flatMap((half) => [half >> 8, half & 0xff]).join(".")
      }`,
  );
}
