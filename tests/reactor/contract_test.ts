// One contract, over every stream transport. The far end uses none of the reactor.
import { assertEquals } from "@std/assert";
import { Reactor, type Transport } from "../../reactor/mod.ts";
import { type MemoryOptions, memoryPair } from "../../reactor/testing.ts";
import { StreamTransport } from "../../reactor/transports/_streams.ts";
import { certificates } from "../_certificates.ts";
import { script, start } from "../_process.ts";
import { realTest, tempDir, until } from "../_support.ts";
import { inherited } from "./_inherited.ts";
import { assertBytes, KIB, MIB, noise, Peer } from "./_support.ts";
import { overWebSocket } from "./_web_socket.ts";
import { Subject } from "./fixtures/subject.ts";

interface Stage {
  reactor: Reactor;
  make(): Subject;
  tell(outcome: string): void;
  stack: AsyncDisposableStack;
  certs(): ReturnType<typeof certificates>;
}

interface Kind {
  /** Opens a `Subject`, and returns the far end. */
  open(stage: Stage): Transport | Promise<Transport>;
  memory?: boolean;
  programs?: string[];
  /** How many bytes count as many. */
  many?: number;
  /** A serial line cannot tell the other end that it has finished. */
  endless?: boolean;
  /** A WebSocket's close ends both directions. */
  noHalfClose?: boolean;
}

const SUBJECT = "tests/reactor/fixtures/subject.ts";
const LOOPBACK = { hostname: "127.0.0.1", port: 0 };

const inMemory = (options: MemoryOptions, many: number): Kind => ({
  memory: true,
  many,
  open({ reactor, make }) {
    const [near, far] = memoryPair(options);
    reactor.attach(near, make);
    return far;
  },
});

/** The one client that `cause` brings to a new port. */
async function accepted(cause: (port: number) => unknown) {
  using listener = Deno.listen(LOOPBACK);
  await cause(listener.addr.port);
  return await listener.accept();
}

const kinds: Record<string, Kind> = {
  "memory": inMemory({}, MIB),
  "one-byte memory": inMemory(
    { maxRead: 1, maxWrite: 1, capacity: 16 },
    8 * KIB,
  ),
  "TCP, accepted": {
    open: ({ reactor, make }) =>
      Deno.connect(reactor.startServer({ port: 0 }, make).addr),
  },
  "TCP, dialled": {
    open: ({ reactor, make }) =>
      accepted((port) => reactor.connect({ port }, make)),
  },
  "Unix": {
    open({ reactor, make, stack }) {
      const path = `${stack.use(tempDir()).path}/socket`;
      reactor.startServer({ path }, make);
      return Deno.connect({ transport: "unix", path });
    },
  },
  "TLS, accepted": {
    programs: ["openssl"],
    open({ reactor, make, certs }) {
      const { ca, server } = certs();
      const { addr } = reactor.startServer(
        { port: 0, tls: server.options },
        make,
      );
      return Deno.connectTls({ ...addr, caCerts: [ca.cert] });
    },
  },
  "TLS, dialled": {
    programs: ["openssl"],
    async open({ reactor, make, certs }) {
      const { ca, server } = certs();
      using listener = Deno.listenTls({ ...LOOPBACK, ...server.options });
      const { port } = listener.addr;
      reactor.connect({ port, tls: { caCerts: ca.cert } }, make);
      return await listener.accept();
    },
  },
  "WebSocket": {
    noHalfClose: true,
    open({ reactor, make }) {
      const webSocket = { binary: true };
      const { addr } = reactor.startServer({ port: 0, webSocket }, make);
      return Deno.connect(addr).then(overWebSocket);
    },
  },
  "WebSocket, TLS, inherited listener": {
    programs: ["openssl"],
    noHalfClose: true,
    open({ reactor, make, certs }) {
      const { ca, server } = certs();
      const { listener, addr: { hostname, port } } = inherited();
      const webSocket = { binary: true };
      reactor.startServer({ listener, tls: server.options, webSocket }, make);
      return Deno.connectTls({ hostname, port, caCerts: [ca.cert] })
        .then(overWebSocket);
    },
  },
  "inherited listener, TCP": {
    open({ reactor, make }) {
      const { listener, addr } = inherited();
      reactor.startServer({ listener }, make);
      return Deno.connect(addr);
    },
  },
  "inherited listener, TLS": {
    programs: ["openssl"],
    open({ reactor, make, certs }) {
      const { ca, server } = certs();
      const { listener, addr: { hostname, port } } = inherited();
      reactor.startServer({ listener, tls: server.options }, make);
      return Deno.connectTls({ hostname, port, caCerts: [ca.cert] });
    },
  },
  "inherited listener, Unix": {
    programs: ["systemd-socket-activate"],
    async open({ stack, tell }) {
      const path = `${stack.use(tempDir()).path}/socket`;
      const child = stack.use(start([
        ...["systemd-socket-activate", "-E", "DENO_DIR", "-l", path],
        ...script(SUBJECT, "activated"),
      ]));
      child.result().then(({ stdout }) => tell(stdout.trim()));
      await child.expect(/Listening on/, "stderr");
      return Deno.connect({ transport: "unix", path });
    },
  },
  "popen": {
    programs: ["socat"],
    open: ({ reactor, make, stack }) =>
      accepted((port) => {
        const child = reactor.popen({
          command: "socat",
          args: ["-t30", "-", `TCP:127.0.0.1:${port},nodelay`],
          stderr: "null",
        }, make);
        // The reactor's stop does not wait for a program that was detached.
        stack.defer(async () => void await until(() => child.status));
      }),
  },
  "descriptor": {
    programs: ["bash"],
    open: ({ stack, tell }) =>
      accepted((port) => {
        const child = stack.use(start([
          ...["bash", "-c", `exec "$@" 3<>/dev/tcp/127.0.0.1/${port}`, "bash"],
          ...script(SUBJECT, "descriptor"),
        ]));
        child.result().then(({ stderr }) => tell(stderr.trim()));
      }),
  },
  "serial": {
    programs: ["socat", "stty"],
    many: 32 * KIB,
    endless: true,
    open: ({ reactor, make, stack }) =>
      accepted(async (port) => {
        const path = `${stack.use(tempDir()).path}/tty`;
        stack.use(
          start(["socat", `PTY,link=${path}`, `TCP:127.0.0.1:${port},nodelay`]),
        );
        await until(() => Deno.stat(path).catch(() => false));
        reactor.openSerial({ path }, make);
      }),
  },
  "keyboard": {
    open({ stack, tell }) {
      const [command, ...args] = script(SUBJECT, "keyboard");
      const child = new Deno.Command(command, {
        args,
        stdin: "piped",
        stdout: "piped",
        stderr: "piped",
      }).spawn();
      const [input, output] = [
        child.stdin.getWriter(),
        child.stdout.getReader(),
      ];
      const told = new Response(child.stderr).text().then((all) =>
        tell(all.trim())
      );
      stack.defer(async () => {
        await Promise.allSettled([input.abort(), output.cancel()]);
        await Promise.all([told, child.status]);
      });
      return new StreamTransport(
        { read: async () => (await output.read()).value ?? null },
        { write: (chunk) => input.write(chunk), end: () => input.close() },
        () => {},
      );
    },
  },
};

interface Session {
  peer: Peer;
  many: number;
  /** Checks that nothing more arrives, and how the connection ended. */
  ends(outcome: string): Promise<void>;
}

const contract: Record<string, (session: Session) => Promise<void>> = {
  async "carries every byte, in order, both ways"({ peer, many }) {
    const data = noise(many);
    await peer.send(`bytes ${many}\n`, data, "say 日本語🙂\r\n");
    assertBytes(await peer.read(many), data);
    await peer.expect("日本語🙂\n");
  },
  async "holds input for a promise, a pause and a pull"({ peer }) {
    await peer.send("slow\nsay a\npause\nsay b\npull\n123say c\n");
    await peer.expect("slow\na\nresumed\nb\n321c\n");
  },
  async "sends all of an iterable"({ peer, many }) {
    const length = many / 64;
    await peer.send(`count ${length}\nsay done\n`);
    await peer.expect(
      `${Array.from({ length }, (_, i) => i).join("\n")}\ndone\n`,
    );
  },
  async "delivers all before it closes"({ peer, many, ends }) {
    await peer.send(`quit ${many}\nsay never\n`);
    assertBytes(await peer.read(many), new Uint8Array(many).fill(0x78));
    await ends("postInit unbind:local");
  },
  async "discards when it closes at once"({ peer, ends }) {
    await peer.send("cut\n");
    await ends("postInit unbind:local");
  },
  async "writes earlier answers when a hook fails"({ peer, ends }) {
    await peer.send("say a\nthrow\nsay never\n").catch(() => {});
    await peer.expect("a\n");
    await ends("postInit unbind:error");
  },
  async "closes when idle"({ peer, ends }) {
    await peer.send("idle\n");
    await ends("postInit unbind:idle");
  },
  async "loses no byte to a detach"({ peer, ends }) {
    await peer.send("detach\nunread");
    await peer.expect("before\nunread");
    await peer.send("later");
    await peer.expect("later");
    await peer.send(".");
    await ends("postInit unbind:detach");
  },
};

async function halfClose({ peer, ends }: Session) {
  await peer.end("atEnd bye\nslow");
  await peer.expect("slow\nbye");
  await ends("postInit receiveEnd unbind:peer");
}

for (const [name, kind] of Object.entries(kinds)) {
  const clauses = Object.entries(contract);
  // A program's input to us ends only with the program.
  if (!kind.endless && !kind.noHalfClose && name !== "popen") {
    clauses.push(["answers after the peer's half-close", halfClose]);
  }
  const run = async (t: Deno.TestContext) => {
    using shared = new DisposableStack();
    let made: ReturnType<typeof certificates> | undefined;
    const certs = () => made ??= shared.use(certificates());
    for (const [clause, check] of clauses) {
      await t.step(clause, async () => {
        await using stack = new AsyncDisposableStack();
        const reactor = new Reactor({ onError() {} });
        const { promise: told, resolve: tell } = Promise.withResolvers<
          string
        >();
        const make = () => new Subject(tell);
        try {
          using peer = new Peer(
            await kind.open({ reactor, make, tell, stack, certs }),
          );
          await peer.expect("ready\n");
          await check({
            peer,
            many: kind.many ?? 2 * MIB,
            async ends(outcome) {
              if (!kind.endless) {
                // Deno's TLS reports a close without notice as an error.
                assertEquals(await peer.rest().catch(cutShort), "");
                await peer.transport.closeWrite().catch(() => {});
              }
              assertEquals(await told, outcome);
            },
          });
        } finally {
          await reactor.stop({ grace: 0 });
        }
      });
    }
  };
  if (kind.memory) Deno.test(`contract: ${name}`, run);
  else realTest(`contract: ${name}`, run, { programs: kind.programs });
}

function cutShort(error: unknown) {
  if (error instanceof Deno.errors.UnexpectedEof) return "";
  throw error;
}
