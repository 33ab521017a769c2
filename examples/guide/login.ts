// One rule for every request, as middleware.
import type { StoreApp } from "./server.ts";

export function requireLogin(app: StoreApp, password: string): StoreApp {
  app.on("LOGIN", (c) => {
    const { id } = c.frame;
    c.session.loggedIn = c.frame.password === password;
    if (c.session.loggedIn) return { type: "OK", id };
    c.close({ type: "ERROR", id, reason: "wrong password" });
  });

  return app.use((c, next) => {
    const { type, id } = c.frame;
    if (c.session.loggedIn || type === "LOGIN") return next();
    return { type: "ERROR", id, reason: "log in first" };
  });
}
