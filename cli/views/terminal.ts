import { styleText } from 'node:util';

type Stream = NodeJS.WriteStream;

/** Users' text must not move the cursor or change the terminal's settings. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, (control) =>
    JSON.stringify(control)
      .slice(1, -1)
      .replace(/\p{Cc}/u, '\uFFFD'),
  );
}

export function styled(style: Parameters<typeof styleText>[0], text: string, stream: Stream = process.stdout): string {
  return stream.isTTY && stream.hasColors() ? styleText(style, text) : text;
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** For whoever is watching, and not for whatever reads the output. */
export function inform(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export function warn(warnings: readonly string[]): void {
  for (const warning of warnings)
    process.stderr.write(`${styled('yellow', 'warning:', process.stderr)} ${printable(warning)}\n`);
}

/** Prints a command's result: as JSON with `--json`, and otherwise as text. */
export function printAs<Value>({ json }: { json?: boolean }, value: Value, format: (value: Value) => string): void {
  if (json) printJson(value);
  else print(format(value));
}

/** Lines up cells in columns. `alignment` has an `l` or an `r` for each. */
export function tabulate(rows: readonly (readonly string[])[], alignment: string): string[] {
  const cells = rows.map((row) => row.map((cell) => printable(cell).replaceAll('\n', '\\n')));
  const widths = cells[0].map((_, column) => cells.reduce((width, row) => Math.max(width, row[column].length), 0));
  const pad = (cell: string, column: number) =>
    alignment[column] === 'r' ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return cells.map((row) => row.map(pad).join('  ').trimEnd());
}

/** A table whose first row is its heading. */
export function formatTable(rows: readonly (readonly string[])[], alignment = ''): string {
  const [heading, ...lines] = tabulate(rows, alignment);
  return [styled('dim', heading), ...lines].join('\n');
}

/** The table as a paragraph of a report, or no paragraph when it has no rows. */
export const tableIfAny = (
  heading: readonly string[],
  rows: readonly (readonly string[])[],
  alignment = '',
): string[] => (rows.length > 0 ? [formatTable([heading, ...rows], alignment)] : []);

export const formatTime = (iso: string): string => iso.slice(0, 19).replace('T', ' ');
