// Each of these fails when Deno changes what internal/descriptor_quirks.ts leans on.
import { assert, assertEquals } from "@std/assert";
import {
  type ServerHandle,
  serverHandle,
  spawnWithDescriptors,
  takeFromNode,
} from "../../internal/descriptor_quirks.ts";
import { realTest } from "../_support.ts";

const onLinux = { ignore: Deno.build.os !== "linux" };

function listening(port = 0) {
  const handle = serverHandle({ hostname: "127.0.0.1", port }) as ServerHandle;
  assertEquals(handle.listen(1), 0);
  const name = { address: "", port: 0 };
  handle.getsockname!(name);
  return { handle, port: name.port, [Symbol.dispose]: () => handle.close() };
}

realTest("server handles share a port", () => {
  using first = listening();
  using second = listening(first.port);
  assertEquals(second.port, first.port);
}, onLinux);

realTest("a TCP socket can be moved out of node:net", async () => {
  const server = process.getBuiltinModule("node:net")
    .createServer({ pauseOnConnect: true });
  const taken = new Promise<ReturnType<typeof takeFromNode>>((resolve) =>
    server.on("connection", (socket) => resolve(takeFromNode(socket)))
  );
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  using peer = await Deno.connect(server.address() as { port: number });
  const conn = await taken;
  await new Promise((resolve) => server.close(resolve));
  assert(conn);
  await peer.write(Uint8Array.of(7));
  assertEquals(await conn.read(new Uint8Array(2)), 1);
  conn.close();
});

realTest("a child gets a descriptor, which Deno makes blocking", async () => {
  using socket = listening();
  const fd = socket.handle.fdForIpc();
  const nonBlocking = () => {
    const info = Deno.readTextFileSync(`/proc/self/fdinfo/${fd}`);
    return (parseInt(/flags:\s*(\d+)/.exec(info)![1], 8) & 0o4000) !== 0;
  };
  assert(nonBlocking());
  const { child, said } = spawnWithDescriptors(
    "sh",
    {
      args: ["-c", `test -S /proc/self/fd/${fd} && echo >&3 && read _`],
      stdin: "piped",
    },
    { descriptors: [fd], pipe: 3 },
  );
  assertEquals(await said, "\n");
  await child.stdin.close();
  await child.status;
  assert(!nonBlocking());
  const again = serverHandle(fd) as ServerHandle;
  assert(nonBlocking());
  again.close();
}, onLinux);
