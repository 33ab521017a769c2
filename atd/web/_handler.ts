// Who gets an answer, and what a browser may do with it.
import { AtError, type AtErrorCode } from "../error.ts";
import { isToken } from "../protocol/_token.ts";
import type { Names } from "./_names.ts";
import { ADMITTED } from "./_port.ts";
import { ASSETS } from "./page/_assets.ts";

const HEADERS = Object.entries({
  "Content-Security-Policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    "img-src data:",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join("; "),
  // The second keeps Deno from compressing, on the thread that starts jobs.
  "Cache-Control": "no-store, no-transform",
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
  "X-Frame-Options": "DENY",
});

const STATUSES: Partial<Record<AtErrorCode, number>> = {
  "invalid": 400,
  "not-found": 404,
  "ended": 409,
  "conflict": 409,
  "busy": 503,
  "store": 503,
  "stopping": 503,
};

export interface HandlerOptions {
  readonly secret: string;
  readonly scheme: "http" | "https";
  readonly names: Names;
  onError(error: unknown): void;
  api(method: string, url: URL): Promise<Response>;
}

function refusal(
  status: number,
  message: string,
  code: AtErrorCode = "invalid",
): Response {
  const headers = status === 401 ? { "WWW-Authenticate": "Bearer" } : undefined;
  return Response.json({ code, message }, { status, headers });
}

function failureOf(error: unknown): Response {
  return error instanceof AtError
    ? refusal(STATUSES[error.code] ?? 500, error.message, error.code)
    : refusal(500, "Cannot answer: see the daemon's log", "internal");
}

async function answer(
  { method, url: target, headers }: Request,
  { secret, scheme, names, api, onError }: HandlerOptions,
): Promise<Response> {
  // Any port will do, since a tunnel has its own. A site that has pointed its
  // name at this address still sends that name.
  const host = headers.get("Host") ?? "";
  const name = /^(\[[\da-f:.]+\]|[\w.-]+)(:\d+)?$/i.exec(host)?.[1].replace(
    /[[\]]/g,
    "",
  );
  const url = URL.parse(target);
  if (!url || !name || !names.has(name)) {
    return refusal(
      403,
      "Cannot answer: the Host is not a name of this daemon. Use the address that atq --web prints",
    );
  }
  const origin = headers.get("Origin");
  if (origin !== null && origin !== `${scheme}://${host}`) {
    return refusal(403, "Cannot answer: the request comes from another site");
  }
  if (/^(GET|HEAD)$/.test(method) && Object.hasOwn(ASSETS, url.pathname)) {
    const { type, body } = ASSETS[url.pathname];
    return new Response(body, { headers: { "Content-Type": type } });
  }
  const [, offered = ""] =
    /^Bearer (.*)$/i.exec(headers.get("Authorization") ?? "") ?? [];
  if (isToken(offered, secret)) {
    const response = await api(method, url).catch((
      error,
    ) => (onError(error), failureOf(error)));
    response.headers.set(ADMITTED, "yes");
    return response;
  }
  return refusal(
    401,
    "Cannot answer: the secret is missing or wrong. Use the address that atq --web prints",
  );
}

export async function handle(
  request: Request,
  options: HandlerOptions,
): Promise<Response> {
  const response = await answer(request, options);
  for (const [name, value] of HEADERS) response.headers.set(name, value);
  return response;
}
