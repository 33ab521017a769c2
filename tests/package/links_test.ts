// Every link in the docs to a file of the project leads there, and to its heading.
import { assert, assertEquals } from "@std/assert";
import { existsSync } from "node:fs";
import { projectPath, realTest } from "../_support.ts";

const prose = (page: URL) =>
  Deno.readTextFileSync(page).replace(/^ *```.*?^ *```/gms, "");

/** As GitHub makes them of headings. */
const anchors = (page: URL) =>
  Array.from(
    prose(page).matchAll(/^#+ (.*)/gm),
    ([, heading]) =>
      `#${heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")}`,
  );

realTest("the docs' links lead somewhere", () => {
  const pages = Deno.readDirSync(projectPath("docs"))
    .map(({ name }) => `docs/${name}`).filter((name) => name.endsWith(".md"));
  const links = ["README.md", "CONTRIBUTING.md", ...pages].flatMap((name) => {
    const page = new URL(`../../${name}`, import.meta.url);
    return Array.from(
      prose(page).replace(/`[^`]*`/g, "").matchAll(/\]\(([^)]+)\)/g),
      ([, link]) => ({ name, link, target: new URL(link, page) }),
    );
  }).filter(({ target }) => target.protocol === "file:");
  const broken = links.filter(({ target }) =>
    !existsSync(target) || target.hash && !anchors(target).includes(target.hash)
  );
  assert(links.length > 100);
  assertEquals(broken.map(({ name, link }) => `${name}: ${link}`), []);
});
