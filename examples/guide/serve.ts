// deno run --allow-net examples/guide/serve.ts
import { requireLogin } from "./login.ts";
import { createApp } from "./server.ts";

await requireLogin(createApp(), "sesame").run();
