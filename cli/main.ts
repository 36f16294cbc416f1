import { CommanderError } from 'commander';
import { codeOf, InputError } from '../shared/support/errors.js';
import { exitWhenInterrupted } from './interruption.js';
import { isMemoryTight } from './machine-limits.js';
import { createProgram } from './program.js';
import { endWithParent, needsRelaunch, relaunch } from './relaunch.js';
import { tuneV8 } from './tune-v8.js';
import { printable, printJson, styled } from './views/terminal.js';

// A reader that has seen enough, as `head` has, is no error.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') console.error(`error: stdout could not be written (${codeOf(error)}).`);
  process.exit(codeOf(error) === 'EPIPE' ? 0 : 1);
});

const PATH_PROBLEMS = new Map<string | undefined, string>([
  ['EACCES', 'may not be opened by this user. Change its permissions, or give another path'],
  ['ENOTDIR', 'cannot be made, because a file is in the way. Give another path'],
]);

/** On this thread, every path comes from the user's arguments or spec. */
function blamePath(error: unknown): unknown {
  const problem = PATH_PROBLEMS.get(codeOf(error));
  const { path } = Object(error) as { path?: string };
  return problem && path ? new InputError(`${path} ${problem}.`) : error;
}

async function runCommand(): Promise<void> {
  tuneV8({ hasSpareMemory: !isMemoryTight() });
  endWithParent();
  exitWhenInterrupted();
  const program = createProgram();
  try {
    await program.parseAsync();
  } catch (thrown) {
    const error = blamePath(thrown);
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
    } else {
      const { message } = (await import('../shared/pipeline/engine/failures.js')).failureOf(error);
      console.error(
        process.env.FANFOLD_DEBUG ? error : `${styled('red', 'error:', process.stderr)} ${printable(message)}`,
      );
      if (program.opts().json) printJson({ status: 'failed', error: message });
      process.exitCode = error instanceof InputError ? 2 : 1;
    }
  }
}

export const main = (): Promise<void> => (needsRelaunch() ? relaunch() : runCommand());
