// The files of the page, by path.
//
// The script is the text of the functions and classes of this folder, which Deno
// has stripped of their types. That needs no build step, and survives bundling,
// which renames a function and its uses alike. Text imports would be plainer,
// but JSR refuses a package that has one. So each module that is listed here
// exports all that it declares, declares only functions, classes and types, and
// imports values only from the others. No class names itself in its own body,
// for which the bundler would give it a second name.
import * as app from "./_app.ts";
import * as browser from "./_browser.ts";
import * as connection from "./_connection.ts";
import * as glance from "./_glance.ts";
import * as jobActions from "./_job_actions.ts";
import * as jobList from "./_job_list.ts";
import * as jobPanel from "./_job_panel.ts";
import * as liveOutput from "./_live_output.ts";
import * as notices from "./_notices.ts";
import * as parts from "./_parts.ts";
import { STYLE } from "./_style.ts";
import * as timeline from "./_timeline.ts";
import * as view from "./_view.ts";
import * as words from "./_words.ts";

const SCRIPT = [
  app,
  browser,
  connection,
  glance,
  jobActions,
  jobList,
  jobPanel,
  liveOutput,
  notices,
  parts,
  timeline,
  view,
  words,
].flatMap(Object.values).map((code) => `const ${code.name} = ${code};\n`)
  .join("") + `new ${app.JobsPage.name}().start();\n`;

const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="none" stroke="#3b7ddd" stroke-width="2"><circle cx="8" cy="8" r="7"/><path d="M8 4v4.5h3.5"/></svg>',
);

const DOCUMENT = `<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Jobs · Tickwire</title>
<link rel="icon" href="data:image/svg+xml,${ICON}">
<link rel="stylesheet" href="/page.css">
<script type="module" src="/page.js"></script>
<body>
<noscript>This page needs JavaScript.</noscript>
<div id="page"></div>
`;

export const ASSETS: Record<string, { type: string; body: string }> = {
  "/": { type: "text/html; charset=utf-8", body: DOCUMENT },
  "/page.js": { type: "text/javascript; charset=utf-8", body: SCRIPT },
  "/page.css": { type: "text/css; charset=utf-8", body: STYLE },
};
