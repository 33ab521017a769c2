/** A shorter password, such as `postgres`, is also a part of harmless values. */
const UNMISTAKABLE = 12;

function reveals(name: string, value: string, password: string): boolean {
  if (password.length >= UNMISTAKABLE) return value.includes(password);
  return value.includes(`:${password}@`) ||
    value.includes(`password=${password}`) ||
    /PASS/i.test(name) && value === password;
}

/** The variables, less those that name the daemon's database or hold its password. */
export function withoutSecrets(
  env: Readonly<Record<string, string>>,
  passwords: readonly string[],
): Record<string, string> {
  const forms = passwords.filter(Boolean)
    .flatMap((password) => [password, encodeURIComponent(password)]);
  return Object.fromEntries(
    Object.entries(env).filter(([name, value]) =>
      name !== "TICKWIRE_ATD_DATABASE" &&
      !forms.some((password) => reveals(name, value, password))
    ),
  );
}
