// Who gets an answer, and what a browser may do with it.
import { describeError } from "../../internal/log.ts";
import type { Logger } from "../../reactor/logger.ts";
import { AtError, type AtErrorCode } from "../error.ts";
import { isToken } from "../protocol/_token.ts";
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
  "Cache-Control": "no-store",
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
  readonly logger: Logger;
  /** Whether a browser may know the daemon by this name. */
  isOwnName(hostname: string): boolean;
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

function answer(
  { method, url: target, headers }: Request,
  { secret, scheme, isOwnName, api }: HandlerOptions,
): Response | Promise<Response> {
  // Any port will do, since a tunnel has its own. A site that has pointed its
  // name at this address still sends that name.
  const host = headers.get("Host") ?? "";
  const name = /^(\[[\da-f:.]+\]|[\w.-]+)(:\d+)?$/i.exec(host)?.[1].replace(
    /[[\]]/g,
    "",
  );
  const url = URL.parse(target);
  if (!url || !name || !isOwnName(name)) {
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
  if (isToken(offered, secret)) return api(method, url);
  return refusal(
    401,
    "Cannot answer: the secret is missing or wrong. Use the address that atq --web prints",
  );
}

export async function handle(
  request: Request,
  options: HandlerOptions,
): Promise<Response> {
  let response: Response;
  try {
    response = await answer(request, options);
  } catch (error) {
    if (error instanceof AtError) {
      response = refusal(
        STATUSES[error.code] ?? 500,
        error.message,
        error.code,
      );
    } else {
      options.logger.error(describeError(error));
      response = refusal(
        500,
        "Cannot answer: see the daemon's log",
        "internal",
      );
    }
  }
  for (const [name, value] of HEADERS) response.headers.set(name, value);
  return response;
}
