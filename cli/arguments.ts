import { InvalidArgumentError, Option, type Command } from 'commander';
import { ESCAPES } from '../shared/data/formats/catalog.js';
import { EFFORTS } from '../shared/spec/spec.js';

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER) {
  return (text: string): number => {
    const value = /^\d+$/.test(text) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(
      `Give a whole number ${most < 1e9 ? `from ${least} to ${most}` : `of at least ${least}`}.`,
    );
  };
}

export function share(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) <= 1) return Number(text);
  throw new InvalidArgumentError('Give a share from 0 to 1, such as 0.25.');
}

type Action = (...args: never[]) => Promise<void>;

/** A command's code is loaded only when it runs, which keeps `--help` and every other command quick. */
export function lazy<Module extends Record<Name, Action>, Name extends string>(
  load: () => Promise<Module>,
  name: Name,
) {
  return async (...args: unknown[]): Promise<void> => {
    const command = args.at(-1) as Command;
    await (await load())[name](...([...args.slice(0, -2), command.optsWithGlobals()] as never[]));
  };
}

/** Gives a function that adds a subcommand, whose action is the module's export of the same name. */
export function subcommandsOf<Module>(parent: Command, load: () => Promise<Module>) {
  return (name: keyof Module & string, description: string): Command =>
    parent
      .command(name)
      .description(description)
      .action(lazy(load as () => Promise<Record<string, Action>>, name));
}

export const KEY_NOTE = 'its key comes from FANFOLD_KEY';

export const dataOption = () => new Option('--data <paths...>', 'files, folders or globs, in place of source.paths');
export const urlOption = () => new Option('--url <url>', `a Function app, or fanfold serve; ${KEY_NOTE}`);

export const newerTableOption = () =>
  new Option('--table <name=path>', "newer files of one of the model's tables; may be repeated").argParser(
    (text, given: readonly string[][] = []) => {
      const parts = /^([^=]+)=(.+)$/s.exec(text);
      if (!parts)
        throw new InvalidArgumentError("Give the table's name and a file, folder or glob, as in orders=new.csv.");
      return [...given, parts.slice(1)];
    },
  );

export const MODEL_NOTE = 'pipeline/target for the champion, pipeline/target@3, or a model file';

function columnNames(text: string): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (names.includes('')) throw new InvalidArgumentError('Give every column a name, with commas between.');
  return names;
}

/** For commands that read files without a spec. */
export function withReadingOptions(command: Command): Command {
  const options = [
    new Option('--table-version <n>', "a Delta table's version, in place of its newest").argParser(wholeNumber(0)),
    new Option('--sheet <name>', "a workbook's sheet, by name or number"),
    new Option('--member <name>', 'what to read of a zip archive: a name or a glob'),
    new Option('--delimiter <character>', 'the character between cells, or whitespace for runs of spaces'),
    new Option('--escape <character>', 'what stands before a quote in a quoted cell').choices(ESCAPES),
    // With both, neither is the default.
    new Option('--header', 'the first row names the columns'),
    new Option('--no-header', 'the first row is data'),
    new Option('--columns <names>', 'names for the columns, with commas between').argParser(columnNames),
    new Option('--encoding <name>', 'such as windows-1252'),
    new Option('--skip-lines <n>', 'lines above the header').argParser(wholeNumber(0)),
    new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']),
    new Option('--date-order <order>', 'how to read 01/02/2024').choices(['dmy', 'mdy']),
    new Option('--first-year <year>', 'the earliest year that two digits stand for').argParser(wholeNumber(1000)),
    new Option('--missing <markers>', 'what a missing value looks like, with commas between').argParser((text) =>
      text.split(','),
    ),
  ];
  for (const option of options) command.addOption(option.helpGroup('Reading files (detected unless given):'));
  return command;
}

function testShare(text: string): number {
  if (!(Number(text) > 0 && Number(text) < 1))
    throw new InvalidArgumentError('Give a number between 0 and 1, such as 0.2.');
  return Number(text);
}

const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

/** For commands that infer a spec. */
export function withInferenceOptions(command: Command): Command {
  return withReadingOptions(
    command
      .option('--label <column>', 'the column to predict')
      .addOption(new Option('--task <task>', 'in place of the inferred one').choices(['classification', 'regression']))
      .option('--time <column>', 'a date, timestamp or number: test on the newest rows, not on random ones')
      .option('--ahead <span>', "with --time, forecast this far ahead from the label's history, as in '4 weeks'")
      .option(
        '--series <columns>',
        'with --ahead, the columns that tell the series apart, with commas between',
        collect,
      )
      .option('--test-share <share>', 'the share of rows held out for testing (default: 0.25)', testShare)
      .option('--by <column>', 'an id: keep its rows together, and test on ids that training never saw', collect)
      .addOption(
        new Option('--refit <rows>', 'the rows that the served model is fitted on (default: all)').choices([
          'all',
          'train',
        ]),
      )
      .addOption(new Option('--effort <effort>', 'how much the search tries (default: normal)').choices(EFFORTS))
      .option(
        '--keep <columns>',
        'features that inference would leave out, or that a forecast knows ahead, with commas between',
        collect,
      )
      .option('--drop <columns>', 'columns to leave out, with commas between', collect)
      .option('--name <name>', "the pipeline's name (default: the first file's)"),
  );
}
