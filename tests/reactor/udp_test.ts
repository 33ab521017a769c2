// Broadcast, multicast and failed sends. Whatever is not for a loopback address
// is sent in a network namespace, from which nothing can leave.
import {
  assert,
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import {
  type Connection,
  type DatagramOptions,
  Reactor,
} from "../../reactor/mod.ts";
import { run, script } from "../_process.ts";
import { permitted, realTest, text, until } from "../_support.ts";
import { socketTest } from "./_support.ts";

const ANY = { hostname: "0.0.0.0", port: 0 };
const GROUP = { hostname: "239.1.2.3", port: 5000 };
const MEMBER = { ...ANY, port: GROUP.port, groups: [GROUP.hostname] };

/** Opens sockets, and keeps what they hear and the errors that are reported. */
function network() {
  const errors: string[] = [];
  const reactor = new Reactor({ onError: (e) => void errors.push(String(e)) });
  async function open(options: DatagramOptions) {
    const heard: string[] = [];
    const socket = reactor.openDatagramSocket(options, {
      receiveData: (data) => void heard.push(text(data)),
    });
    await socket.opened;
    return Object.assign(socket, { heard });
  }
  async function refusal(
    from: Connection,
    to: { hostname: string; port: number },
    size = 1,
  ) {
    from.sendDatagram(new Uint8Array(size), to);
    return (await until(() => errors.shift()))!;
  }
  return { reactor, errors, open, refusal };
}

const IN_CHILD = "--isolated";
const UNSHARE = ["unshare", "--map-root-user", "--net"];
/** The two ends of a cable, and no default route. */
const LINKS = `PATH=$PATH:/usr/sbin:/sbin
  ip link set lo up
  ip link add name near type veth peer name far
  ip address add 10.0.1.1/24 broadcast + dev near
  ip address add fd00:1::1/64 dev near nodad
  ip link set near up
  ip link set far up
  exec "$@"`;
const child = Deno.args[0] === IN_CHILD;
const ignore = !child && (!permitted ||
  (await run(["sh", "-c", `${UNSHARE.join(" ")} true`])).code > 0);

/** A test whose body runs in a namespace, in a process with these permissions. */
function isolatedTest(
  name: string,
  fn: (net: ReturnType<typeof network>) => Promise<void>,
  permissions = ["-A"],
) {
  if (!child) {
    return realTest(name, async () => {
      const command = script(import.meta.filename!, IN_CHILD, name)
        .toSpliced(2, 1, ...permissions);
      const { code, stdout, stderr } = await run(
        [...UNSHARE, "sh", "-ec", LINKS, "sh", ...command],
      );
      assertEquals({ code, stdout }, { code: 0, stdout: "passed\n" }, stderr);
    }, { ignore });
  }
  if (Deno.args[1] !== name) return;
  const net = network();
  fn(net).then(() => net.reactor.stop()).then(() => {
    assertEquals(net.errors, []);
    console.log("passed");
  });
}

isolatedTest("a broadcast is heard, and can be answered", async (net) => {
  const server = net.reactor.openDatagramSocket(ANY, {
    receiveData(data) {
      this.sendData(`to ${text(data)}`);
    },
  });
  await server.opened;
  const port = server.sockname!.port!;
  const routes = [
    ["127.0.0.1", "127.255.255.255"],
    ["0.0.0.0", "10.0.1.255"],
    ["10.0.1.1", "255.255.255.255"],
  ];
  for (const [from, hostname] of routes) {
    const client = await net.open({ hostname: from, port: 0 });
    client.sendDatagram(hostname, { hostname, port });
    assertEquals(await until(() => client.heard[0]), `to ${hostname}`);
  }
});

for (
  const [any, group, multicastInterface] of [
    ["0.0.0.0", GROUP.hostname, "127.0.0.1"],
    ["0.0.0.0", GROUP.hostname, "near"],
    ["::", "ff05::123", "near"],
  ]
) {
  isolatedTest(
    `members of ${group} on ${multicastInterface} share a port`,
    async ({ open }) => {
      const { port } = GROUP;
      const joined = { port, groups: [group, group], multicastInterface };
      const members = [
        await open({ ...joined, hostname: any }),
        await open({ ...joined, hostname: any }),
        await open({ ...joined, hostname: group }),
      ];
      const sender = await open({ hostname: any, port: 0, multicastInterface });
      sender.sendDatagram("stranger", { hostname: group, port });
      await until(() => members.every(({ heard }) => heard.length === 1));
      members[2].sendDatagram("member", { hostname: group, port });
      await until(() => members.every(({ heard }) => heard.length === 2));
      for (const { heard } of members) {
        assertEquals(heard, ["stranger", "member"]);
      }
      await assertRejects(
        () => open({ hostname: any, port }),
        Error,
        "EADDRINUSE",
      );
    },
  );
}

isolatedTest("multicastTtl is on the wire", async ({ reactor, open }) => {
  // Deno cannot read a datagram's TTL.
  const reader = reactor.popen({
    command: "python3",
    args: [
      "-uc",
      `import socket
s = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_UDP)
print("ready")
for _ in range(2): print(s.recv(99)[8])`,
    ],
  });
  let printed = "";
  reactor.spawn(async () => {
    for await (const data of reader) printed += text(data);
  });
  await until(() => printed === "ready\n");
  for (const multicastTtl of [undefined, 7]) {
    const multicastInterface = "127.0.0.1";
    const member = await open({ ...MEMBER, multicastInterface, multicastTtl });
    member.sendDatagram("x", GROUP);
    await until(() => member.heard.length > 0);
  }
  await reader.closed;
  assertEquals(printed, "ready\n1\n7\n");
});

isolatedTest("a join that fails says why, and frees the port", async (net) => {
  const many = Array.from({ length: 30 }, (_, i) => `239.0.0.${i}`);
  const cases: [Partial<DatagramOptions>, string][] = [
    [{}, "239.1.2.3 cannot be joined: no route leads to it"],
    [{ multicastInterface: "10.9.9.9" }, "no interface has the address 10.9"],
    [{ multicastInterface: "lo", groups: many }, "only 20 groups"],
  ];
  for (const [options, why] of cases) {
    await assertRejects(() => net.open({ ...MEMBER, ...options }), Error, why);
  }
  await net.open({ ...ANY, port: GROUP.port });
});

isolatedTest("a send that fails says why", async ({ open, refusal }) => {
  const [v4, v6, any] = await Promise.all(
    ["127.0.0.1", "::1", "0.0.0.0"].map((hostname) =>
      open({ hostname, port: 0 })
    ),
  );
  const cases: [Connection, string, RegExp, number?][] = [
    [v4, "127.0.0.1", /send 65508 bytes .* at most 65507 bytes$/, 65_508],
    [v6, "::1", /at most 65527 bytes$/, 65_528],
    [v4, "::1", /\[::1\]:9: that is an IPv6 address, .* on 127.0.0.1$/],
    [v6, "127.0.0.1", /that is an IPv4 address/],
    [v4, "10.0.1.255", /only this machine; .* "0.0.0.0"$/],
    [any, "10.9.9.9", /no route/],
    [any, GROUP.hostname, /no route/],
    [any, "nowhere.invalid", /getaddrinfo/],
  ];
  for (const [from, hostname, why, size] of cases) {
    assertMatch(await refusal(from, { hostname, port: 9 }, size), why);
  }
  assertMatch(await refusal(v4, { hostname: "127.0.0.1", port: 0 }), /Port/);
  any.sendDatagram(new Uint8Array(65_507), { port: v4.sockname!.port! });
  assertEquals((await until(() => v4.heard[0])).length, 65_507);
});

isolatedTest("UDP names a missing permission", async ({ open, refusal }) => {
  await assertRejects(() => open({ port: 5001 }), Deno.errors.NotCapable);
  const socket = await open({ hostname: "localhost", port: 5000 });
  assertEquals(socket.sockname, { hostname: "127.0.0.1", port: 5000 });
  assertMatch(
    await refusal(socket, { hostname: "127.0.0.1", port: 5001 }),
    /--allow-net does not grant/,
  );
}, ["--allow-net=127.0.0.1:5000"]);

socketTest("wrong multicast options are refused at once", ({ reactor }) => {
  const v6 = { hostname: "::" };
  const cases: [object, ErrorConstructor, string][] = [
    [{ groups: GROUP.hostname }, TypeError, "a list of multicast addresses"],
    [{ groups: ["10.0.0.1"] }, TypeError, 'received [ "10.0.0.1" ]'],
    [{ groups: ["239.example"] }, TypeError, "multicast addresses"],
    [{ groups: [null] }, TypeError, "multicast addresses"],
    [{ groups: [GROUP.hostname] }, TypeError, '"0.0.0.0" or that group'],
    [{ ...ANY, groups: ["ff05::1"] }, TypeError, '"::" or that group'],
    [{ hostname: "ff02::1" }, TypeError, "must name the link of ff02::1"],
    [{ multicastTtl: 0 }, RangeError, "from 1 to 255, received 0"],
    [{ multicastTtl: 256 }, RangeError, "received 256"],
    [{ multicastTtl: "2" }, RangeError, 'received "2"'],
    [{ ...v6, multicastTtl: 2 }, RangeError, "1 with IPv6"],
    [{ multicastInterface: "no such" }, TypeError, 'received "no such"'],
    [{ multicastInterface: "" }, TypeError, 'received ""'],
    [{ ...v6, multicastInterface: "127.0.0.1" }, TypeError, "an IPv6 address"],
  ];
  for (const [options, type, why] of cases) {
    const open = () => reactor.openDatagramSocket({ port: 0, ...options });
    assertThrows(open, type, why);
  }
  assertEquals(reactor.stats.totalConnections, 0);
});

isolatedTest("20,000 datagrams arrive whole and in order", async (net) => {
  const receiver = await net.open({ port: 0 });
  const sender = await net.open({ port: 0 });
  const to = { port: receiver.sockname!.port! };
  const messages = Array.from({ length: 20_000 }, (_, i) => `${i}`);
  for (const [i, message] of messages.entries()) {
    assert(sender.sendDatagram(message, to));
    // The first fill the queue in one turn.
    if (i >= 4000) await sender.drain();
  }
  await until(() => receiver.heard.length === messages.length);
  assert(receiver.heard.every((message, i) => message === messages[i]));
  assertEquals(net.reactor.stats.droppedDatagrams, undefined);
});

isolatedTest("drain waits for sends that each look up a name", async (net) => {
  const receiver = await net.open({ port: 0 });
  const sender = await net.open({ port: 0 });
  const to = { hostname: "localhost", port: receiver.sockname!.port! };
  for (let i = 0; i < 500; i++) {
    assert(sender.sendDatagram(new Uint8Array(60_000), to));
    // The first nearly fill the queue in one turn.
    if (i >= 60) await sender.drain();
  }
  assertEquals(net.errors, []);
});

isolatedTest("a socket binds a link's own IPv6 group", async (net) => {
  const group = { hostname: "ff02::123", port: 5000 };
  const options = { ...group, groups: [group.hostname] };
  const member = await net.open({ ...options, multicastInterface: "near" });
  const sender = await net.open({
    hostname: "::",
    port: 0,
    multicastInterface: "near",
  });
  sender.sendDatagram("hello", group);
  assertEquals(await until(() => member.heard[0]), "hello");
});
