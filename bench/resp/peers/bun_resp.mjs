// bun bun_resp.mjs PORT: resp.mjs on Bun.listen.
import { Buffer } from "node:buffer";
import process from "node:process";
import { serve } from "./resp.mjs";

Bun.listen({
  hostname: "127.0.0.1",
  port: Number(process.argv[2]),
  socket: {
    open(socket) {
      socket.data = "";
    },
    data(socket, chunk) {
      const [out, rest] = serve(socket.data + chunk.toString("latin1"));
      socket.data = rest;
      socket.write(Buffer.from(out, "latin1"));
    },
  },
});
