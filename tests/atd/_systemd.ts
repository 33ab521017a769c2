// A user manager for tests, which never reach the machine's own.
import { projectPath } from "../_support.ts";

/** The programs that it needs. */
export const MOCK_NEEDS = ["python3", "systemd-analyze"];

/** Makes a folder for the front of `PATH`, with a systemctl and a loginctl that keep to `$HOME`. */
export function mockSystemd(parent: string) {
  const bin = `${parent}/mock-systemd`;
  Deno.mkdirSync(bin);
  for (const name of ["systemctl", "loginctl"]) {
    Deno.symlinkSync(
      projectPath("tests/atd/fixtures/systemctl.py"),
      `${bin}/${name}`,
    );
  }
  return bin;
}
