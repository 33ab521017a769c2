// examples/mqtt.ts as a process, judged by Mosquitto's clients.
import { assertEquals, assertMatch } from "@std/assert";
import { run, start } from "../_process.ts";
import { realTest } from "../_support.ts";
import { launch, scriptWith } from "./_support.ts";

const programs = ["mosquitto_pub", "mosquitto_sub"];

async function broker() {
  const server = await launch(scriptWith(["--allow-net"], "examples/mqtt.ts"));
  const command = (program: string, args: string) =>
    `${program} -h 127.0.0.1 -p ${server.port} ${args}`.split(" ");
  return Object.assign(server, {
    pub: (args: string, input?: string) =>
      run(command("mosquitto_pub", args), { input }),
    /** Resolves once it has subscribed, which the retained version shows. */
    async sub(args: string) {
      const child = start(command("mosquitto_sub", `${args} -t $SYS/#`));
      await child.expect(/\$SYS\/broker\/version/);
      return child;
    },
  });
}

realTest(
  "mqtt.ts carries messages from mosquitto_pub to mosquitto_sub",
  async () => {
    await using server = await broker();
    assertEquals((await server.pub("-t home/door -m shut -r -q 1")).code, 0);
    await using sub = await server.sub("-t home/+ -q 2 -F %t,%q,%r,%l -C 5");
    for (
      const args of ["-t away/x -m no -q 1", "-t home/é -m on -q 1 -u a -P b"]
    ) {
      assertEquals((await server.pub(args)).code, 0);
    }
    await server.pub("-t home/big -s -q 1", "x".repeat(500_000));
    await server.pub("-t home/door -n");
    assertEquals((await sub.result()).stdout.split("\n"), [
      "home/door,1,1,4",
      "$SYS/broker/version,0,1,16",
      "home/é,1,0,2",
      "home/big,1,0,500000",
      "home/door,0,0,0",
      "",
    ]);
  },
  { programs },
);

realTest(
  "mqtt.ts publishes the will of a mosquitto_sub that is killed",
  async () => {
    await using server = await broker();
    await using watcher = await server.sub("-v -t will");
    await using doomed = await server.sub(
      "-v --will-topic will --will-payload gone",
    );
    doomed.kill("SIGKILL");
    await watcher.expect(/^will gone$/m);
    server.kill();
    assertEquals((await server.result()).code, 0);
  },
  { programs },
);

realTest(
  "mqtt.ts tells Mosquitto's clients of other versions why it refuses",
  async () => {
    await using server = await broker();
    for (const version of ["mqttv31", "mqttv5"]) {
      const { stderr } = await server.pub(`-V ${version} -t a -m b`);
      assertMatch(stderr, /(unacceptable|unsupported) protocol version/i);
    }
  },
  { programs },
);
