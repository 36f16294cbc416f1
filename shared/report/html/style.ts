import { Markup } from './markup.js';

export const STYLE = new Markup(`
:root { color-scheme: light dark; --page: #f4f5f7; --card: #fff; --ink: #1b2230; --muted: #566074; --line: #dde1e8;
  --accent: #1f5fc4; --good: #14683c; --good-wash: #dff3e6; --warn: #7a4a00; --warn-wash: #fdf2d9; --heat: 47 111 214;
  --series-0: #2f6fd6; --series-1: #d9730d; --series-2: #1b9470; --series-3: #b5499c; --series-4: #8a7a12;
  --series-5: #3f9cb8; --other: #8a93a3 }
@media (prefers-color-scheme: dark) { :root { --page: #11151c; --card: #1a202a; --ink: #e6eaf1; --muted: #a3adbe;
  --line: #303949; --accent: #8ab6ff; --good: #86dfab; --good-wash: #153323; --warn: #f3cd82; --warn-wash: #33290f;
  --heat: 80 140 240; --series-0: #6ba1f7; --series-1: #f2a04e; --series-2: #4cc9a0; --series-3: #e087cb;
  --series-4: #cdbd4f; --series-5: #7fd3ea; --other: #7b8598 } }
* { box-sizing: border-box }
body { margin: 0 auto; max-width: 1180px; padding: 0 clamp(10px, 2.5vw, 28px) 48px; background: var(--page);
  color: var(--ink); font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; text-size-adjust: 100% }
header { padding: 24px 0 14px }
h1 { margin: 0; font-size: clamp(22px, 4vw, 30px); line-height: 1.2 }
h2 { margin: 40px 0 14px; padding-top: 14px; border-top: 2px solid var(--line); font-size: 22px }
h3 { margin: 26px 0 10px; font-size: 17px }
h4 { margin: 0 0 8px; font-size: 14px }
p { margin: 6px 0 }
a { color: var(--accent) }
nav { display: flex; gap: 20px }
nav a { padding: 4px 0 }
small, .note, figcaption { color: var(--muted); font-size: 13px; font-weight: 400 }
figcaption { margin-top: 8px }
.file { margin: 3px 0; font-size: 13px }
.grid { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 330px), 1fr)); gap: 12px; margin: 12px 0 }
.grid.fit { grid-template-columns: repeat(auto-fit, minmax(min(100%, 330px), 1fr)) }
.grid.small { grid-template-columns: repeat(auto-fill, minmax(min(100%, 270px), 1fr)) }
.whole { white-space: nowrap }
.wide { grid-column: 1 / -1 }
.card { margin: 0; min-width: 0; padding: 12px; border: 1px solid var(--line); border-radius: 10px; background: var(--card) }
.heading { display: flex; flex-wrap: wrap; justify-content: space-between; align-items: baseline; gap: 0 10px }
.heading h3, .heading h4 { margin: 0 }
.heading { margin-bottom: 8px }
.winner { padding: 16px }
.winner small { display: inline-block }
.score { font-size: 34px; font-weight: 700; line-height: 1.2; color: var(--accent) }
.badge { padding: 2px 10px; border-radius: 12px; font-size: 13px; background: var(--warn-wash); color: var(--warn) }
.badge.good { background: var(--good-wash); color: var(--good) }
.warnings { padding: 10px 16px; border-radius: 10px; background: var(--warn-wash); color: var(--warn); font-size: 14px }
.admission { margin: 12px 0; font-size: 14px }
.admission p { margin: 8px 0 0 }
.badge.plain { background: var(--page); color: var(--muted) }
.warnings h3, .admission h3 { margin: 0; font-size: 15px }
.warnings .note { color: inherit }
details { margin: 10px 0 }
summary { padding: 6px 0; cursor: pointer; font-weight: 600 }
.card summary { font-size: 13px; font-weight: 400; color: var(--accent) }
.card details { margin: 4px 0 0 }
.scroll { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th { color: var(--muted); font-weight: 400; vertical-align: bottom }
th, td { padding: 4px 0 4px 10px; text-align: right; overflow-wrap: normal }
td { border-top: 1px solid var(--line); white-space: nowrap }
tr > :first-child, .words td { min-width: 6em; text-align: left; white-space: normal; overflow-wrap: anywhere }
tr > :first-child { padding-left: 0 }
td small { display: block }
.leaders tr > :nth-child(2) { width: 45% } @media (max-width: 500px) { .leaders tr > :nth-child(2) { width: 20% } }
.leaders .ends { flex-wrap: wrap }
.confusion { margin-bottom: 8px }
.confusion th, .confusion td { padding: 1px; border: 0; text-align: center }
.confusion th { min-width: 2.6em; overflow-wrap: anywhere }
.card:has(.beside) { grid-column: 1 / -1 }
.beside { display: flex; flex-wrap: wrap; align-items: flex-start; gap: 12px 32px } .beside > * { flex: 1 1 260px; min-width: 0 } .beside > :first-child { flex: 2 1 480px }
.confusion.many th { min-width: 0 } .many th span { display: inline-block; writing-mode: vertical-rl; rotate: 180deg; white-space: nowrap; padding-top: 4px }
.confusion.many td:first-child { overflow-wrap: break-word } .many .heat { padding: 7px 1px }
@media (max-width: 500px) { .confusion.many { font-size: 11px } }
.confusion tr > :first-child { min-width: 4.5em; text-align: left }
.heat { display: block; padding: 9px 3px; border-radius: 4px }
.tracks { display: grid; grid-template-columns: fit-content(48%) minmax(40px, 1fr) auto; align-items: center;
  gap: 4px 8px; font-size: 13px; line-height: 1.25; font-variant-numeric: tabular-nums }
.tracks > :nth-child(3n) { text-align: right; color: var(--muted) }
.track { position: relative; height: 14px }
.roomy .track { height: 28px }
.parameter { margin-bottom: 8px }
.parameter .tracks { grid-template-columns: 5em 1fr auto }
.bar { position: absolute; top: 1px; bottom: 1px; min-width: 1px; border-radius: 2px; background: var(--series-0) }
.bar.negative { background: var(--series-1) }
.stack { display: flex; height: 14px; overflow: hidden; border-radius: 3px }
.strip { display: block; position: relative; height: 14px; margin: 0 6px;
  background: linear-gradient(var(--line), var(--line)) center / 100% 1px no-repeat }
.strip > * { position: absolute; top: 50%; width: 7px; height: 7px; border-radius: 50%; transform: translate(-50%, -50%);
  background: var(--other) }
.strip b { width: 11px; height: 11px; background: var(--series-0) }
.ends { display: flex; justify-content: space-between; gap: 0 12px; color: var(--muted); font-size: 12px }
.ends > :last-child { text-align: right }
.legend, .cloud { display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 14px; margin: 8px 0; padding: 0;
  list-style: none; font-size: 13px }
.legend i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; border-radius: 2px }
.cloud { line-height: 1.3; color: var(--accent) }
.cloud.against { color: var(--warn) }
.spark { display: block; width: 100%; height: 64px; fill: var(--series-0); border-bottom: 1px solid var(--line) }
.pie { width: 150px; height: 150px; margin: 12px auto; border-radius: 50% }
.plot { display: block; width: 100%; max-width: 420px; height: auto; margin: 0 auto; color: var(--muted);
  font: 12px system-ui, sans-serif }
.axis { margin: 0; color: var(--muted); font-size: 12px }
.axis.x { text-align: right }
`);
