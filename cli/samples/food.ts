import type { Random } from '../../shared/support/random.js';
import { approximateNormal, pick, weighted, type SampleTable } from './draw.js';

interface Finding {
  readonly topic: string;
  /** Each is followed by a place. */
  readonly observations: readonly string[];
  readonly advice: string;
}

const finding = (topic: string, advice: string, ...observations: string[]): Finding => ({
  topic,
  advice,
  observations,
});

const SERIOUS_FINDINGS = [
  finding('PESTS', 'Call an exterminator', 'Mouse droppings', 'Live roaches', 'Gnawed sacks, with nesting,'),
  finding('COLD FOOD', 'Food was discarded', 'Chicken held warm', 'Spoiled dairy', 'A broken cooler, still stocked,'),
  finding('HAND WASHING', 'Restore it today', 'No hot water', 'No soap or towels', 'A blocked basin'),
  finding('DRAINS', 'Stop serving until mended', 'Sewage backing up', 'Standing waste water'),
  finding('RAW MEAT', 'Separate it at once', 'Raw beef dripping on salad', 'One board for fish, bread and fruit'),
  finding('CHEMICALS', 'Lock them away', 'Bleach in a jug marked "water"', 'Poison beside the flour'),
];

const MINOR_FINDINGS = [
  finding('FLOORS', 'Sweep and mop', 'Crumbs, dust and grease', 'A cracked tile', 'Worn grout'),
  finding('WALLS', 'Repaint when convenient', 'Peeling paint', 'A stained panel', 'A 2" gap in the skirting'),
  finding('LIGHTING', 'Replace it', 'A dim bulb', 'A lamp without its shield'),
  finding('LABELS', 'Write names on them', 'Unmarked tubs of salt, sugar and rice', 'Jars labelled only "misc"'),
  finding('STORAGE', 'Raise and tidy', 'Boxes on the floor', 'Unused crates, ladders and chairs'),
  finding('UTENSILS', 'Clean or renew', 'A scratched cutting board', 'Rusty shelving', 'A torn door seal'),
  finding('STAFF', 'Remind the team', 'A cook without a hair net', 'Coats and bags'),
];

const PLACES = [
  'in the kitchen',
  'behind the bar',
  'in the basement',
  'near the back door',
  'in the store room',
  'under the front counter',
  'by the dish machine',
  'along the prep line',
];

const SERIOUS_ENDINGS = ['; citation issued.', '; a return visit is needed.', '.'];
const CORRECTED_ENDINGS = ['; corrected during the visit.', '; the manager fixed it on the spot.', '.'];

/** An invented inspector's notes. `corrected` says that the serious findings were put right at once. */
export function drawNotes(random: Random, seriousCount: number, minorCount: number, corrected: boolean): string {
  const write = (findings: readonly Finding[], count: number, endings: readonly string[]) =>
    random.choose(count, findings.length).map((index) => {
      const { topic, observations, advice } = findings[index];
      const gap = random.next() < 0.15 ? '\n' : ' ';
      const comment = `${pick(random, observations)} ${pick(random, PLACES)}.${gap}${advice}${pick(random, endings)}`;
      return `${topic} - Comments: ${comment}`;
    });
  return [
    ...write(SERIOUS_FINDINGS, seriousCount, corrected ? CORRECTED_ENDINGS : SERIOUS_ENDINGS),
    ...write(MINOR_FINDINGS, minorCount, ['.']),
  ].join(' | ');
}

const NAME_WORDS = 'Acorn Anchor Comet Copper Juniper Lantern Maple Meadow Otter Pebble Saffron Willow'.split(' ');
const NAME_ENDINGS = ['Cafe', 'Grill', 'Kitchen', 'Market', 'Pantry', 'Foods, Inc.', '"Express"', 'Soup & Bread'];
const STREETS = ['EXAMPLE AVE', 'SAMPLE ST', 'INVENTED BLVD', 'PRETEND RD', 'FICTION PKWY'];

const byShare = (shares: Record<string, number>) => weighted(Object.entries(shares));

const drawFacility = byShare({ Restaurant: 66, 'Grocery Store': 13, School: 8, Daycare: 6, Bakery: 5, '': 2 });
const drawRisk = byShare({ 'Risk 1 (High)': 76, 'Risk 2 (Medium)': 17, 'Risk 3 (Low)': 7 });
const drawVisit = byShare({
  Canvass: 52,
  'Canvass Re-Inspection': 16,
  License: 16,
  Complaint: 9,
  'Complaint Re-Inspection': 4,
  'License Re-Inspection': 3,
});

interface Inspection {
  readonly result: string;
  /** The chances of any notes at all, of a serious finding among them, and of its being put right at once. */
  readonly notes: number;
  readonly serious: number;
  readonly corrected: number;
}

const unvisited = (result: string): Inspection => ({ result, notes: 0, serious: 0, corrected: 0 });

// The chances overlap, so that the notes tell much about the result, but not all.
const drawInspection = weighted<Inspection>([
  [{ result: 'Pass', notes: 0.66, serious: 0.06, corrected: 0.7 }, 52],
  [{ result: 'Fail', notes: 0.97, serious: 0.87, corrected: 0.12 }, 19],
  [{ result: 'Pass w/ Conditions', notes: 0.95, serious: 0.6, corrected: 0.8 }, 11],
  [unvisited('Out of Business'), 9.5],
  [unvisited('No Entry'), 6],
  [unvisited('Not Ready'), 2.4],
  [unvisited('Business Not Located'), 0.1],
]);

export const foodInspections: SampleTable = {
  delimiter: ',',
  mayNeedQuotes: () => true,
  start(random) {
    let id = 1_000_000;
    return () => cellsOf(random, ++id);
  },
};

function cellsOf(random: Random, id: number): string[] {
  const shortName = `Synthetic ${pick(random, NAME_WORDS)}`;
  const name = `${shortName} ${pick(random, NAME_ENDINGS)}`;
  const [year, month, day] = new Date(Date.UTC(2012, 0, 1 + random.below(4 * 365))).toJSON().slice(0, 10).split('-');
  const inspection = drawInspection(random);
  const latitude = (41.88 + 0.06 * approximateNormal(random)).toFixed(8);
  const longitude = (-87.69 + 0.03 * approximateNormal(random)).toFixed(8);
  return [
    String(id),
    name,
    random.next() < 0.3 ? shortName : name,
    String(9_000_000 + random.below(30_000)),
    drawFacility(random),
    drawRisk(random),
    `${1 + random.below(9000)} ${pick(random, ['N', 'S', 'E', 'W'])} ${pick(random, STREETS)}`,
    'CHICAGO',
    'IL',
    String(60_601 + random.below(60)),
    `${month}/${day}/${year}`,
    drawVisit(random),
    inspection.result,
    notesFor(random, inspection),
    ...(random.next() < 0.005 ? ['', '', ''] : [latitude, longitude, `(${latitude}, ${longitude})`]),
  ];
}

function notesFor(random: Random, inspection: Inspection): string {
  if (random.next() >= inspection.notes) return '';
  const isSerious = random.next() < inspection.serious;
  const seriousCount = isSerious ? 1 + random.below(inspection.result === 'Fail' ? 3 : 2) : 0;
  return drawNotes(random, seriousCount, random.below(4) + (isSerious ? 0 : 1), random.next() < inspection.corrected);
}
