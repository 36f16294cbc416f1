import { describe, expect, it } from 'vitest';
import { forCallersOf } from '../../../../shared/model/models/callers.js';

const modelOf = (names, more) => ({ inputs: names.map((name) => ({ name, type: 'number' })), classes: [], ...more });

describe('forCallersOf', () => {
  it('lets callers leave out what the champion lacked or had as optional', () => {
    const champion = modelOf(['Fare Amount', 'km', 'tolls'], { optional: ['km'] });
    const served = forCallersOf(champion, modelOf(['fare_amount', 'km', 'clerk']));
    expect(served.optional).toEqual(['km', 'clerk']);
    expect(forCallersOf(champion, served)).toBe(served);
  });

  it("keeps the champion's letter case, and the model's order of classes", () => {
    const champion = modelOf(['km'], { classes: ['Yes', 'no'] });
    const served = forCallersOf(champion, modelOf(['km'], { classes: ['Maybe', 'NO', 'yes'] }));
    expect(served).toStrictEqual(modelOf(['km'], { classes: ['Maybe', 'no', 'Yes'] }));
    expect(forCallersOf(champion, served)).toBe(served);
  });

  it('gives the same object when nothing needs changing', () => {
    const model = modelOf(['km'], { classes: ['no', 'yes'] });
    expect(forCallersOf(modelOf(['km', 'kg'], { classes: ['No', 'Yes', 'no', 'yes'] }), model)).toBe(model);
  });
});
