// Text in columns, by the room that it takes on a terminal.

const WIDE =
  /[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}\p{Emoji_Presentation}\u3000-\u30ff\uff01-\uff60]/u;

function columnsOf(character: string): number {
  // The selector makes the character before it a wide emoji.
  if (character === "\ufe0f") return 1;
  if (/[\p{Mn}\p{Me}\p{Cf}]/u.test(character)) return 0;
  return WIDE.test(character) ? 2 : 1;
}

function widthOf(text: string): number {
  return [...text].reduce((sum, character) => sum + columnsOf(character), 0);
}

export function cut(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = "";
  for (const character of text) {
    if ((width -= columnsOf(character)) < 1) break;
    kept += character;
  }
  return `${kept}…`;
}

/** A line for each row, with each column as wide as its widest cell. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) =>
    Math.max(...rows.map((row) => widthOf(row[column])))
  );
  return rows.map((row) =>
    row.map((cell, column) => cell + " ".repeat(widths[column] - widthOf(cell)))
      .join("  ").trimEnd()
  );
}
