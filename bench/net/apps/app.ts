// An ordinary app for the line workload: app.ts PORT [VARIANT]
import { App } from "@tickwire/tickwire/dsl";
import { metrics, rateLimit, timeout } from "@tickwire/tickwire/dsl/middleware";

const [port, variant] = Deno.args;
const verbs = "GET SET DEL INCR DECR KEYS TTL AUTH QUIT ECHO".split(" ");
if (variant === "many") {
  verbs.unshift(
    ...Array.from({ length: 190 }, (_, i) => `${verbs[i % 10]}${i}`),
  );
}

const app = new App({
  session: () => ({ requests: 0 }),
  maxLineLength: variant === "long" ? 2 * 1024 * 1024 : undefined,
});
if (variant === "filter") app.before((c) => c.session.requests++);
if (variant === "use") {
  app.use(async (c, next) => {
    await next();
    c.session.requests++;
  });
}
if (variant === "plain use") {
  app.use((c, next) => {
    c.session.requests++;
    return next();
  });
}
if (variant === "metrics" || variant === "guarded") app.use(metrics());
if (variant === "guarded") {
  app.use(rateLimit({ limit: 1e9 })).use(timeout(10_000));
}
for (const verb of verbs) {
  const pattern = new RegExp(`^${verb} (\\w+)$`);
  if (variant === "strings") app.handle(`${verb} :word`, (c) => c.params.word);
  // deno-lint-ignore require-await
  else if (variant === "async") app.handle(pattern, async (c) => c.params[1]);
  else app.handle(pattern, (c) => c.params[1]);
}
await app.listen({ port: Number(port) });
