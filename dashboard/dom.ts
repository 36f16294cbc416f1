/** The only way in which anything gets onto the page. A string becomes a text node, and is never parsed. */

export type Content = Node | string | false | null | undefined | readonly Content[];
type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

function nodesOf(content: Content): (Node | string)[] {
  if (typeof content === 'string' || content instanceof Node) return [content];
  return content ? content.flatMap(nodesOf) : [];
}

export function fill(parent: Element, ...content: Content[]): void {
  parent.replaceChildren(...nodesOf(content));
}

function complete<Made extends Element>(element: Made, attributes: Attributes, content: Content): Made {
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  fill(element, content);
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...content: Content[]
): HTMLElementTagNameMap[Tag] {
  return complete(document.createElement(tag), attributes, content);
}

/** One element for each item. */
export const each = (tag: keyof HTMLElementTagNameMap, items: readonly Content[], attributes?: Attributes): Content =>
  items.map((item) => html(tag, attributes, item));

export function svg(tag: keyof SVGElementTagNameMap, attributes: Attributes = {}, ...content: Content[]): SVGElement {
  return complete(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, content);
}

const controlsOf = (parent: Element) => [...parent.querySelectorAll<HTMLElement>('a, button, summary')];
const identityOf = (control: Element): string =>
  `${control.getAttribute('href')} ${control.getAttribute('aria-label') ?? control.textContent}`;

/** As `fill`, but what was unfolded stays so, and the keyboard keeps its place. */
export function refill(parent: HTMLElement, content: Content): void {
  const controls = controlsOf(parent);
  const focused = controls.find((control) => control === document.activeElement);
  const twinsOf = (among: HTMLElement[]) => among.filter((one) => focused && identityOf(one) === identityOf(focused));
  const unfolded = [...parent.querySelectorAll('details')].map(({ open }) => open);
  const place = focused ? twinsOf(controls).indexOf(focused) : -1;
  fill(parent, content);
  parent.querySelectorAll('details').forEach((details, at) => (details.open = unfolded[at] ?? false));
  if (focused) (twinsOf(controlsOf(parent)).at(place) ?? parent).focus({ preventScroll: true });
}
