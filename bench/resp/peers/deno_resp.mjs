// deno run -A deno_resp.mjs [tls] PORT: resp.mjs on Deno.listen or Deno.listenTls.
import { Buffer } from "node:buffer";
import { selfSigned } from "../../../examples/parts/self_signed.ts";
import { serve } from "./resp.mjs";

const address = { hostname: "127.0.0.1", port: Number(Deno.args.at(-1)) };
const listener = Deno.args[0] === "tls"
  ? Deno.listenTls({ ...address, ...await selfSigned("localhost") })
  : Deno.listen(address);
for await (const conn of listener) {
  talk(conn).catch(() => {}).finally(() => conn.close());
}

async function talk(conn) {
  // A TLS connection has no such method.
  conn.setNoDelay?.(true);
  const buffer = Buffer.alloc(16384);
  for (let out, rest = "", count; (count = await conn.read(buffer)) !== null;) {
    [out, rest] = serve(rest + buffer.toString("latin1", 0, count));
    const bytes = Buffer.from(out, "latin1");
    for (let sent = 0; sent < bytes.length;) {
      sent += await conn.write(bytes.subarray(sent));
    }
  }
}
