// examples/redis.ts over TLS: deno run --allow-net tls_server.ts PORT
import { selfSigned } from "../../examples/parts/self_signed.ts";
import { app } from "../../examples/redis.ts";

await app.listen({
  hostname: "127.0.0.1",
  port: Number(Deno.args[0]),
  tls: await selfSigned("localhost"),
});
