/** The code in dashboard/, as one page. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packageFile } from '../support/environment.js';
import { page, route, type Route } from './http.js';

interface Page {
  readonly html: string;
  readonly policy: string;
  /** For showing a report, whose frame inherits the page's policy and has styles of its own. */
  readonly reportPolicy: string;
}

const readBuilt = (name: string): string => readFileSync(packageFile(`dist/bundle/${name}`), 'utf8');

const hashSource = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

function assemble(script: string, style: string): Page {
  const html =
    '<!doctype html><html lang="en"><head><meta charset="utf-8">' +
    '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">' +
    `<title>Fanfold</title><style>${style}</style><script type="module">${script}</script></head>` +
    '<body><noscript>The dashboard needs JavaScript.</noscript></body></html>';
  // With no trusted type allowed, the browser refuses to parse any string as HTML or script.
  const common =
    `default-src 'none'; script-src ${hashSource(script)}; connect-src 'self'; img-src data:; base-uri 'none'; ` +
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";
  return {
    html,
    policy: `${common}; style-src ${hashSource(style)}`,
    reportPolicy: `${common}; style-src 'unsafe-inline'; frame-src blob:`,
  };
}

let dashboard: Page | undefined;

export const ui: Route = {
  ...route('GET', 'ui', (_, request) => {
    const { html, policy, reportPolicy } = (dashboard ??= assemble(
      readBuilt('dashboard.js'),
      readBuilt('dashboard.css'),
    ));
    const headers = { 'x-frame-options': 'DENY', 'cross-origin-opener-policy': 'same-origin' };
    return page(html, request.query('report') === undefined ? policy : reportPolicy, headers);
  }),
  isPublic: true,
};
