const ID_WORDS = new Set(['id', 'key', 'uuid', 'guid', 'no', 'number', 'row', 'rowid', 'objectid', 'fid']);
const CODE_WORDS = new Set(['code', 'type', 'zip', 'zipcode', 'postcode', 'category', 'status', 'zone', 'region']);
/** These count up as row numbers do, and carry a trend. */
const TIME_WORDS = new Set(['year', 'quarter', 'month', 'week', 'day', 'date', 'hour', 'period', 'time']);
const EXPORT_WORD = /^((export|extract|ingest|sync|dump)(ed|ion)?|etl)$/;
const STAMP_WORD = /^(line(no)?|row(num)?|seq|batch|file(name)?|snapshot|load(ed)?|run)$/;

/** The words of `pickup_location_id`, `PULocationID` or `Zip Code`, in lower case. */
export function wordsOf(name: string): string[] {
  return (
    name
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z]+/g) ?? []
  );
}

export const lastWordOf = (name: string): string => wordsOf(name).at(-1) ?? '';

export const isNamedAsId = (name: string): boolean => ID_WORDS.has(lastWordOf(name)) || /^(row.?)?index$/i.test(name);

export function isNamedAsCode(name: string): boolean {
  const word = lastWordOf(name);
  return CODE_WORDS.has(word) || word === 'id' || /(code|location|vendor|type)id$/.test(word);
}

export const isNamedAsTime = (name: string): boolean => TIME_WORDS.has(lastWordOf(name));

export const isNamedAsExport = (name: string): boolean => wordsOf(name).some((word) => EXPORT_WORD.test(word));

export const isNamedAsStamp = (name: string): boolean =>
  isNamedAsId(name) || isNamedAsExport(name) || wordsOf(name).some((word) => STAMP_WORD.test(word));
