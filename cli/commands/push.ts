import { countOf } from '../../shared/support/words.js';
import type { CommonOptions } from '../options.js';
import { AppClient } from '../remote/client.js';
import { pushSpec } from '../remote/push-spec.js';
import { print, printJson, warn } from '../views/terminal.js';

export async function push(
  specPath: string,
  options: CommonOptions & { url: string; data?: readonly string[] },
): Promise<void> {
  const pushed = await pushSpec(new AppClient(options.url), specPath, options.data);
  const sent = pushed.files.filter((file) => file.sent).length;
  if (options.json) printJson(pushed);
  else print(`Saved ${pushed.pipeline}: ${countOf(sent, 'file')} sent, ${pushed.files.length - sent} already there.`);
  warn(pushed.warnings);
}
