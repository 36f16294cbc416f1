import { dirname, resolve } from 'node:path';
import { countOf } from '../../shared/support/words.js';
import { readSpecFile } from '../load-job.js';
import type { CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { pushSpec } from '../remote/push-spec.js';
import { print, printJson, warn } from '../views/terminal.js';

export async function push(
  specPath: string,
  options: CommonOptions & { url: string; data?: readonly string[] },
): Promise<void> {
  const written = { text: await readSpecFile(specPath), folder: dirname(resolve(specPath)), data: options.data };
  const pushed = await pushSpec(new AppClient(options.url), written);
  const sent = pushed.files.filter((file) => file.sent).length;
  if (options.json) printJson(pushed);
  else print(`Saved ${pushed.pipeline}: ${countOf(sent, 'file')} sent, ${pushed.files.length - sent} already there.`);
  warn(pushed.warnings);
}
