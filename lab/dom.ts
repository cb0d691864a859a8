// All text reaches the page as text nodes, never as markup.

export const byId = <T extends Element = HTMLElement>(id: string) => document.getElementById(id) as unknown as T;

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<HTMLElementTagNameMap[K]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function setText(id: string, text: string): void {
  const target = byId(id);
  if (target.textContent !== text) target.textContent = text;
}

/** Sets the `data-tone` attribute, by which the styles colour a part. */
export function setTone(id: string, tone: string | false): void {
  if (tone) byId(id).dataset.tone = tone;
  else delete byId(id).dataset.tone;
}

/** Text whose parts between backticks are code. */
export const prose = (text: string) => text.split('`').map((part, i) => (i % 2 ? element('code', {}, part) : part));
