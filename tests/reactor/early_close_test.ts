// A close that comes at any moment of an opening, over each kind of transport.
import type { Connection } from "../../reactor/mod.ts";
import { certificates } from "../_certificates.ts";
import { start } from "../_process.ts";
import { busyTurn, tempDir, until } from "../_support.ts";
import { echo, type Rig, socketTest } from "./_support.ts";

interface Kind {
  programs?: string[];
  /** Returns what begins to open one more connection. */
  prepare(
    r: Rig,
    stack: AsyncDisposableStack,
  ): (() => Connection) | Promise<() => Connection>;
}

const KINDS: Record<string, Kind> = {
  "TCP": {
    prepare(r) {
      const port = r.serve(echo).server.addr.port!;
      return () => r.reactor.connect({ port });
    },
  },
  "TLS": {
    programs: ["openssl"],
    prepare(r, stack) {
      const { ca, server } = stack.use(certificates());
      const tls = {
        certChainFile: server.certFile,
        privateKeyFile: server.keyFile,
      };
      const port = r.serve(echo, { tls }).server.addr.port!;
      return () => r.reactor.connect({ port, tls: { caCerts: ca.cert } });
    },
  },
  "a Unix socket": {
    prepare({ reactor }, stack) {
      const path = `${stack.use(tempDir()).path}/socket`;
      reactor.startServer({ path }, echo);
      return () => reactor.connect({ path });
    },
  },
  "UDP": {
    prepare: (r) => () => r.reactor.openDatagramSocket({ port: 0 }),
  },
  "a program": {
    prepare: (r) => () => r.reactor.popen({ command: "cat" }),
  },
  "a serial port": {
    programs: ["socat", "stty"],
    async prepare(r, stack) {
      const path = `${stack.use(tempDir()).path}/tty`;
      stack.use(start(["socat", `PTY,link=${path}`, "-"]));
      await until(() => Deno.stat(path).catch(() => false));
      return () => r.reactor.openSerial({ path });
    },
  },
};

const descriptors = () => [...Deno.readDirSync("/dev/fd")].length;

for (const [name, { prepare, programs }] of Object.entries(KINDS)) {
  socketTest(`an early close of ${name} leaves no descriptor`, async (r) => {
    await using stack = new AsyncDisposableStack();
    const open = await prepare(r, stack);
    async function closeAfter(wait: (connection: Connection) => unknown) {
      const connection = open();
      await wait(connection);
      connection.closeConnection();
      await connection.closed;
    }

    // Deno keeps a few descriptors from the first use of a feature.
    await closeAfter(({ opened }) => opened);
    await until(() => r.reactor.stats.connections === 0);
    const before = descriptors();
    for (let round = 0; round < 24; round++) {
      await closeAfter(async () => {
        for (let turn = 0; turn < round % 8; turn++) await busyTurn(2);
      });
    }
    await until(() => descriptors() <= before, "the descriptors to close");
  }, programs);
}
