import { createRequire } from 'node:module';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';

function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER) {
  return (text: string): number => {
    const value = /^\d+$/.test(text) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(
      `Give a whole number ${most < 1e9 ? `from ${least} to ${most}` : `of at least ${least}`}.`,
    );
  };
}

/** A command's code is loaded only when it runs, which keeps `--help` and every other command quick. */
function lazy<Module extends Record<Name, (...args: never[]) => Promise<void>>, Name extends string>(
  load: () => Promise<Module>,
  name: Name,
) {
  return async (...args: unknown[]): Promise<void> => {
    const command = args.at(-1) as Command;
    await (await load())[name](...([...args.slice(0, -2), command.optsWithGlobals()] as never[]));
  };
}

const KEY_NOTE = 'its key comes from FANFOLD_KEY';

const dataOption = () => new Option('--data <paths...>', 'files, folders or globs, in place of source.paths');
const urlOption = () => new Option('--url <url>', `a Function app; ${KEY_NOTE}`);

export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('fanfold')
    .description('Table files in, tested and versioned prediction models out.')
    .version(version)
    .option('--store <dir>', 'where models and runs are kept: a folder, or "azure" for Blob Storage', '.fanfold')
    .option('--json', 'print one JSON value, and nothing else, on stdout')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();

  program
    .command('train')
    .description('cross-validate, test and save the models of a spec')
    .argument('<spec>', 'a YAML or JSON file')
    .addOption(dataOption())
    .option('--workers <n>', 'worker threads (default: one per core)', wholeNumber(1, 256))
    .option('--url <url>', `push to this Function app and train there; ${KEY_NOTE}`)
    .action(lazy(() => import('./commands/train.js'), 'train'));

  program
    .command('plan')
    .description('check a spec and show its fits, memory and cost; trains nothing')
    .argument('<spec>', 'a YAML or JSON file')
    .addOption(dataOption())
    .option('--instance-mb <n>', 'the size of the instances to price', wholeNumber(512), 2048)
    .action(lazy(() => import('./commands/plan.js'), 'plan'));

  program
    .command('push')
    .description('send a spec and its files to a Function app')
    .argument('<spec>', 'a YAML or JSON file')
    .addOption(urlOption().makeOptionMandatory())
    .addOption(dataOption())
    .action(lazy(() => import('./commands/push.js'), 'push'));

  const runs = program.command('runs').description('list, show and cancel runs').addOption(urlOption());
  const loadRuns = () => import('./commands/runs.js');
  runs.command('list').description('list runs, newest first').argument('[pipeline]').action(lazy(loadRuns, 'list'));
  runs
    .command('show')
    .description("show a run's progress or result")
    .argument('<run>', 'its id')
    .action(lazy(loadRuns, 'show'));
  runs.command('cancel').description('stop a run').argument('<run>', 'its id').action(lazy(loadRuns, 'cancel'));

  program
    .command('score')
    .description("add a model's predictions to table files")
    .argument('<model>', 'a model file')
    .argument('<files...>', 'files, folders or globs')
    .option('--out <file>', 'write here, not to stdout')
    .action(lazy(() => import('./commands/score.js'), 'score'));

  program
    .command('sample')
    .description('write synthetic example data')
    .addArgument(new Argument('<kind>', 'which walkthrough').choices(['taxi', 'food']))
    .option('--rows <n>', 'how many rows', wholeNumber(1), 10_000)
    .option('--seed <n>', 'another seed gives other rows', wholeNumber(0), 1)
    .option('--out <file>', 'write here, not to stdout')
    .action(lazy(() => import('./commands/sample.js'), 'sample'));

  return program;
}
