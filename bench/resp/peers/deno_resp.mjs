// deno run -A deno_resp.mjs PORT: resp.mjs on Deno.listen.
import { Buffer } from "node:buffer";
import { serve } from "./resp.mjs";

const listener = Deno.listen({
  hostname: "127.0.0.1",
  port: Number(Deno.args[0]),
});
for await (const conn of listener) {
  talk(conn).catch(() => {}).finally(() => conn.close());
}

async function talk(conn) {
  conn.setNoDelay(true);
  const buffer = Buffer.alloc(16384);
  for (let out, rest = "", count; (count = await conn.read(buffer)) !== null;) {
    [out, rest] = serve(rest + buffer.toString("latin1", 0, count));
    const bytes = Buffer.from(out, "latin1");
    for (let sent = 0; sent < bytes.length;) {
      sent += await conn.write(bytes.subarray(sent));
    }
  }
}
