// The page's style sheet. By the tag, `deno fmt` knows it for CSS.
const css = (parts: TemplateStringsArray) => parts[0];

export const STYLE: string = css`
  :root {
    color-scheme: light dark;
    --page: light-dark(#f4f5f7, #111418);
    --card: light-dark(#fff, #1a1e24);
    --line: light-dark(#dfe2e7, #2e343d);
    --text: light-dark(#1b2027, #e3e7ec);
    --faint: light-dark(#5d6673, #9aa4b1);
    --blue: light-dark(#1c5fc4, #78aefc);
    --green: light-dark(#1c7542, #62c58a);
    --red: light-dark(#bd2a24, #ff8b82);
    --amber: light-dark(#8f5b00, #e5b353);
    --mono: 12px/1.5 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace;
  }
  * {
    box-sizing: border-box;
    margin: 0;
  }
  body {
    background: var(--page);
    color: var(--text);
    font: 13px/1.45 system-ui, sans-serif;
    font-variant-numeric: tabular-nums;
  }
  #page {
    max-width: 1360px;
    margin: auto;
    padding: 0 16px 24px;
  }
  main {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 12px;
  }
  h1 {
    font-size: 16px;
  }
  h2,
  h3 {
    font-size: 13px;
  }
  ul {
    padding: 0;
    list-style: none;
  }
  a {
    color: var(--blue);
  }
  code,
  pre,
  .job.code {
    font: var(--mono);
  }
  pre {
    padding: 8px 10px;
    border-radius: 5px;
    background: var(--page);
    white-space: pre-wrap;
    overflow-wrap: anywhere;
  }
  button,
  input,
  select {
    min-height: 30px;
    padding: 3px 10px;
    border: 1px solid color-mix(in srgb, var(--faint) 55%, var(--card));
    border-radius: 5px;
    background: var(--card);
    color: inherit;
    font: inherit;
  }
  button {
    cursor: pointer;
    &:hover {
      background: var(--page);
    }
    &[aria-disabled] {
      opacity: 0.5;
      cursor: default;
    }
  }
  :focus-visible {
    outline: 2px solid var(--blue);
    outline-offset: 1px;
  }
  dialog:focus-visible {
    outline-offset: -2px;
  }
  .spoken {
    position: absolute;
    width: 1px;
    height: 1px;
    overflow: hidden;
    clip-path: inset(50%);
  }
  .why,
  .id,
  .when,
  .empty,
  .count,
  .notes-cell,
  th,
  dt {
    color: var(--faint);
    font-weight: normal;
  }
  .why {
    font-size: 12px;
  }
  .empty {
    padding: 16px 12px;
  }
  .top {
    display: flex;
    align-items: baseline;
    gap: 10px;
    padding: 14px 2px 12px;
    > :last-child {
      margin-left: auto;
    }
  }
  .problem {
    padding: 8px 12px;
    border: 1px solid var(--red);
    border-radius: 6px;
    background: color-mix(in srgb, var(--red) 10%, var(--card));
    overflow-wrap: anywhere;
  }
  .lost {
    position: sticky;
    top: 8px;
    z-index: 3;
  }
  .card {
    border: 1px solid var(--line);
    border-radius: 8px;
    background: var(--card);
    > header {
      display: flex;
      flex-wrap: wrap;
      align-items: center;
      justify-content: space-between;
      gap: 8px;
      padding: 8px 12px;
      border-bottom: 1px solid var(--line);
    }
    > nav {
      display: flex;
      align-items: center;
      justify-content: end;
      gap: 12px;
      padding: 8px 12px;
      border-top: 1px solid var(--line);
    }
  }
  .gate {
    max-width: 460px;
    margin: 12vh auto;
    padding: 20px;
    h2 {
      margin-bottom: 8px;
      font-size: 15px;
    }
    code {
      font-weight: bold;
      white-space: nowrap;
    }
  }
  .job {
    display: block;
    overflow: hidden;
    color: inherit;
    text-decoration: none;
    text-overflow: ellipsis;
    white-space: nowrap;
    &:hover {
      color: var(--blue);
      text-decoration: underline;
    }
    .id {
      font: var(--mono);
    }
  }

  /* A state has a sign and a word besides its colour. */
  [data-state] {
    --tone: var(--faint);
    --sign: "–";
  }
  [data-state="pending"],
  [data-state="connecting"] {
    --sign: "○";
  }
  [data-state="running"] {
    --tone: var(--blue);
    --sign: "▸";
  }
  [data-state="done"] {
    --tone: var(--green);
    --sign: "✓";
  }
  [data-state="live"],
  [data-state="up"] {
    --tone: var(--green);
    --sign: "●";
  }
  [data-state="killed"],
  [data-state="skipped"],
  [data-state="draining"] {
    --tone: var(--amber);
  }
  [data-state="failed"],
  [data-state="timed-out"],
  [data-state="interrupted"],
  [data-state="lost"],
  [data-state="down"],
  [data-state="refused"] {
    --tone: var(--red);
    --sign: "✕";
  }
  .state {
    color: var(--tone);
    white-space: nowrap;
    &::before {
      content: var(--sign) / "";
      display: inline-block;
      width: 1.2em;
    }
  }

  .glance {
    display: grid;
    grid-template-columns: minmax(0, 3fr) minmax(0, 3fr) minmax(0, 4fr);
    gap: 12px;
    ul {
      max-height: 290px;
      overflow-y: auto;
    }
    li {
      display: grid;
      grid-template-columns: minmax(0, 1fr) auto;
      align-items: baseline;
      gap: 1px 12px;
      padding: 6px 12px;
    }
    li + li {
      border-top: 1px solid var(--line);
    }
    li > p,
    pre {
      grid-column: 1 / -1;
      overflow-wrap: anywhere;
    }
  }
  .tail {
    margin: 3px 0 2px;
    padding: 4px 8px;
    font-size: 11px;
  }

  #timeline {
    --label: 190px;
    li {
      position: relative;
      display: grid;
      grid-template-columns: var(--label) minmax(0, 1fr);
      align-items: center;
      padding: 0 12px;
      &:hover {
        background: var(--page);
      }
    }
    .job {
      margin-right: 10px;
    }
  }
  .axis {
    position: relative;
    height: 26px;
    margin: 0 12px 0 calc(var(--label) + 12px);
    color: var(--faint);
    font-size: 11px;
    > * {
      position: absolute;
      top: 6px;
      translate: -50%;
      white-space: nowrap;
    }
    b {
      color: var(--blue);
    }
  }
  .track {
    position: relative;
    height: 24px;
    background: linear-gradient(var(--blue) 0 0) center / 1px 100% no-repeat,
      linear-gradient(var(--line) 0 0) center / 100% 1px no-repeat;
    .mark {
      position: absolute;
      top: 6px;
      margin-left: calc(var(--least) / -2);
    }
  }
  .mark {
    --least: 6px;
    display: block;
    min-width: var(--least);
    height: 12px;
    border-radius: 2px;
    background: var(--tone);
    color: var(--card);
    font: bold 10px/12px sans-serif;
    text-align: center;
    text-decoration: none;
    &[data-state="running"] {
      --least: 10px;
      background: repeating-linear-gradient(120deg, var(--tone) 0 3px,
        color-mix(in srgb, var(--tone) 45%, var(--card)) 3px 5px);
    }
    &[data-state="pending"] {
      --least: 12px;
      border: 2px solid var(--tone);
      border-radius: 50%;
      background: var(--card);
    }
    &[data-state="repeat"] {
      border: 1px solid var(--tone);
      background: var(--card);
    }
    &:not([data-state="done"], [data-state="running"], [data-state="pending"], [data-state="repeat"]) {
      z-index: 1;
      --least: 12px;
      &::before {
        content: var(--sign);
      }
    }
  }
  .legend {
    display: flex;
    flex-wrap: wrap;
    gap: 2px 16px;
    padding: 8px 12px;
    color: var(--faint);
    font-size: 12px;
    span {
      display: flex;
      align-items: center;
      gap: 5px;
    }
  }

  .filters {
    display: flex;
    flex: 0 1 520px;
    flex-wrap: wrap;
    gap: 6px;
    input {
      flex: 1 1 180px;
      min-width: 0;
    }
  }
  table {
    width: 100%;
    border-collapse: collapse;
    table-layout: fixed;
  }
  th,
  td {
    padding: 5px 12px;
    text-align: left;
    vertical-align: baseline;
    overflow-wrap: anywhere;
  }
  th {
    font-size: 12px;
  }
  tbody tr {
    border-top: 1px solid var(--line);
  }
  #jobs thead {
    .job-cell {
      width: 32%;
    }
    .state-cell,
    .took-cell {
      width: 120px;
    }
    .queue-cell {
      width: 70px;
    }
    .start-cell {
      width: 150px;
    }
  }

  dialog {
    width: min(720px, 100%);
    max-width: none;
    height: 100%;
    max-height: none;
    margin-left: auto;
    padding: 0 16px 20px;
    border: 0;
    border-left: 1px solid var(--line);
    background: var(--card);
    color: inherit;
    overscroll-behavior: contain;
    &::backdrop {
      background: #0006;
    }
    > header {
      position: sticky;
      top: 0;
      z-index: 4;
      display: flex;
      align-items: center;
      justify-content: space-between;
      gap: 12px;
      padding: 12px 0;
      background: var(--card);
    }
    h2 {
      overflow: hidden;
      font-size: 16px;
      text-overflow: ellipsis;
      white-space: nowrap;
    }
    h3 {
      margin-top: 8px;
    }
    pre {
      max-height: 45vh;
      overflow-y: auto;
    }
    th,
    td {
      padding-left: 0;
    }
    .lost {
      top: 54px;
      margin-bottom: 10px;
    }
  }
  .panel {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 10px;
  }
  .summary .state {
    margin-right: 6px;
    font-weight: bold;
  }
  .actions {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    gap: 8px;
  }
  .question {
    padding: 10px 12px;
    border: 1px solid var(--red);
    border-radius: 6px;
    p {
      flex-basis: 100%;
    }
  }
  #kill,
  #remove {
    color: var(--red);
  }
  #confirm {
    border-color: var(--red);
    background: var(--red);
    color: var(--card);
  }
  dl {
    display: grid;
    grid-template-columns: auto minmax(0, 1fr);
    gap: 3px 16px;
    overflow-wrap: anywhere;
    time {
      white-space: nowrap;
    }
  }

  @media (width < 900px) {
    #page {
      padding-inline: 8px;
    }
    .glance {
      grid-template-columns: minmax(0, 1fr);
      ul {
        max-height: 60vh;
      }
    }
    #timeline {
      --label: 96px;
    }
    .axis > span:nth-child(even),
    .by-now {
      display: none;
    }
    button,
    input,
    select {
      min-height: 38px;
    }
    .filters {
      flex-basis: 100%;
      select {
        flex: 1 1 40%;
      }
      input {
        flex-basis: 100%;
        font-size: 16px;
      }
    }
    /* A row becomes lines that wrap, and a bare value gets its column's name. */
    thead {
      position: absolute;
      width: 1px;
      height: 1px;
      overflow: hidden;
      clip-path: inset(50%);
    }
    table,
    tbody {
      display: block;
    }
    tbody tr {
      display: flex;
      flex-wrap: wrap;
      gap: 1px 12px;
      padding: 7px 12px;
      &:first-child {
        border: 0;
      }
    }
    dialog tbody tr {
      padding-inline: 0;
    }
    td {
      padding: 0;
      &:empty {
        display: none;
      }
    }
    .queue-cell {
      display: none;
    }
    .job-cell,
    .node-cell {
      width: 100%;
    }
    .took-cell::before {
      content: "for ";
    }
    .last-seen-cell::before {
      content: "seen ";
    }
    .running-cell::after {
      content: " running";
    }
  }
`;
