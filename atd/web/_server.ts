// The page's server.
import { describeError } from "../../internal/log.ts";
import type { Logger } from "../../reactor/logger.ts";
import { AtError } from "../error.ts";
import { isLoopback } from "../protocol/_peer.ts";
import { newToken, readToken } from "../protocol/_token.ts";
import type { JobService } from "../schedule/_job_service.ts";
import { apiOf, type ApiOptions } from "./_api.ts";
import { handle } from "./_handler.ts";
import { Streams } from "./_streams.ts";

export interface WebOptions extends Omit<ApiOptions, "streams"> {
  readonly port: number;
  readonly tokenFile?: string;
  readonly logger: Logger;
  readonly reactor: unknown;
  readonly paths: unknown;
}

export function serveWeb(
  jobs: JobService,
  options: WebOptions,
): AsyncDisposable & { url: string } {
  const { port, tokenFile, logger } = options;
  const secret = tokenFile === undefined ? newToken() : readToken(tokenFile);
  const streams = new Streams((error) =>
    error instanceof AtError || logger.error(describeError(error))
  );
  const api = apiOf(jobs, { ...options, streams });
  const halt = new AbortController();
  const server = Deno.serve(
    { hostname: "127.0.0.1", port, signal: halt.signal, onListen() {} },
    (request) =>
      handle(request, {
        secret,
        scheme: "http",
        logger,
        api,
        isOwnName: isLoopback,
      }),
  );
  return {
    url: `http://127.0.0.1:${server.addr.port}/#token=${
      encodeURIComponent(secret)
    }`,
    async [Symbol.asyncDispose]() {
      streams[Symbol.dispose]();
      halt.abort();
      await server.finished;
    },
  };
}
