// A server behind a load balancer. At its end it prints how many requests it has read.
import { App } from "../../dsl/mod.ts";

let read = 0;
const app = new App({ proxyProtocol: { from: ["127.0.0.1"] } });
app.options((parser) =>
  parser.on("--name NAME", (name) => app.set("name", name))
);
app.handle("WHO :id", async (c) => {
  read++;
  await new Promise((resolve) => setTimeout(resolve, 2));
  const { peername, sockname } = c.connection;
  return `${c.params.id} ${c.config.name} ${peername?.hostname}:${peername?.port} ${sockname?.port}`;
});
await app.run();
console.log(read);
