// libpq's two ways to name a database. A mistake can put part of the password
// into any other place, so no error here quotes the text.

export type Pair = [keyword: string, value: string];

export function refusal(why: string): TypeError {
  return new TypeError(`Cannot use the database's settings: ${why}`);
}

/** The settings of a URL or of `keyword=value` pairs, in the order given. */
export function parseConnectionString(text: string): Pair[] {
  const [scheme] = /^postgres(ql)?:\/\//.exec(text) ?? [];
  return scheme ? parseUrl(text.slice(scheme.length)) : parsePairs(text);
}

/** It is no web URL: it may have several hosts, and `#` and `+` are plain. */
function parseUrl(text: string): Pair[] {
  const [, login = "", servers, path = "", query] =
    /^(?:([^@/]*)@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s.exec(text)!;
  const [, user, password = ""] = /^([^:]*)(?::(.*))?$/s.exec(login)!;
  // libpq would take the rest of such a password for a host or a database.
  if (`${servers}${path}`.includes("@") || /[?&]password=/.test(login)) {
    throw refusal(
      "the URL has an @ out of place. In a password or a name, write @ as %40 and / as %2F",
    );
  }
  const addresses = servers.split(",").map((server) => {
    const match = /^(?:\[([^\]]+)\]|(?!\[)([^:]*))(?::(.*))?$/s.exec(server);
    if (!match) throw refusal("expected an IPv6 address as in [::1]:5432");
    return { host: match[1] ?? match[2], port: match[3] ?? "" };
  });
  const parts: Pair[] = [
    ["user", user],
    ["password", password],
    ["host", addresses.map(({ host }) => host).join()],
    ["port", addresses.map(({ port }) => port).join()],
    ["dbname", path],
  ];
  const parameters = (query ? query.replace(/&$/, "").split("&") : [])
    .map((parameter): Pair => {
      if (parameter === "ssl=true") return ["sslmode", "require"];
      const [keyword, value, extra] = parameter.split("=");
      if (value !== undefined && extra === undefined) return [keyword, value];
      throw refusal(
        "expected one = in each parameter of the URL. In a value, write = as %3D and & as %26",
      );
    });
  return [...parts.filter(([, value]) => value), ...parameters]
    .map(([keyword, value]) => [decode(keyword), decode(value)]);
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw refusal(
      "the URL has a % that begins no escape of UTF-8. Write % itself as %25",
    );
  }
}

const PAIR =
  /[ \t-\r]*(\w+)[ \t-\r]*=[ \t-\r]*(?:'((?:[^'\\]|\\.)*)'|(?![' \t-\r])((?:[^ \t-\r\\]|\\.?)*))/gsy;

function parsePairs(text: string): Pair[] {
  const matches = [...text.matchAll(PAIR)];
  const length = matches.reduce((sum, [whole]) => sum + whole.length, 0);
  if (length === 0 || text.slice(length).trim()) {
    throw refusal(
      "expected a URL that begins with postgres://, or keyword=value pairs, with a value that holds spaces between single quotes",
    );
  }
  return matches.map(([, keyword, quoted, plain]) => [
    keyword,
    (quoted ?? plain).replace(/\\(.?)/gs, "$1"),
  ]);
}
