/** One group of bars, with a scale of its own. */
export interface Panel {
  title: string;
  bars: [label: string, value: number][];
}

const ROW = 24;
const LABELS = 110;
const BARS = 230;
const PANEL = LABELS + BARS + 70;

/** Horizontal bars, with the one called `ours` picked out. */
export function barChart(panels: Panel[], ours: string): string {
  const width = panels.length * PANEL;
  const height = (Math.max(...panels.map(({ bars }) => bars.length)) + 2) * ROW;
  const shapes = panels.flatMap(({ title, bars }, column) => {
    const left = column * PANEL + LABELS;
    const most = Math.max(...bars.map(([, value]) => value));
    const rows = bars.toSorted((a, b) => b[1] - a[1]).flatMap(
      ([label, value], row) => {
        const top = (row + 1.5) * ROW;
        const length = Math.round(value / most * BARS);
        return [
          `<text x="${left - 8}" y="${
            top + 14
          }" text-anchor="end">${label}</text>`,
          `<rect x="${left}" y="${top}" width="${length}" height="18" fill="${
            label === ours ? "#0b6bcb" : "#b6bec8"
          }" />`,
          `<text x="${left + length + 6}" y="${top + 14}">${
            Math.round(value).toLocaleString("en")
          }</text>`,
        ];
      },
    );
    return [
      `<text x="${
        left - LABELS + 12
      }" y="22" font-weight="bold">${title}</text>`,
      ...rows,
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13">`,
    `<rect width="${width}" height="${height}" fill="#fff" />`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
