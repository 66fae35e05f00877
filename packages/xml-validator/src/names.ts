/** The name of an element or attribute. */
export interface Name {
  /** As written, with its prefix. */
  name: string;
  /** Without the prefix. */
  local: string;
  /** Its namespace: empty for none, and `undefined` where the prefix is not declared. */
  uri: string | undefined;
}

/** The namespaces that one element declares, by prefix. */
export interface Scope {
  uris: Map<string, string>;
  outer?: Scope;
}

export const xmlnsUri = 'http://www.w3.org/2000/xmlns/';
export const xsiUri = 'http://www.w3.org/2001/XMLSchema-instance';

export const documentScope: Scope = {
  uris: new Map([
    ['', ''],
    ['xml', 'http://www.w3.org/XML/1998/namespace'],
    ['xmlns', xmlnsUri],
  ]),
};

export function enterScope(outer: Scope, attributes: [name: string, value: string][]): Scope {
  let uris: Scope['uris'] | undefined;
  for (const [name, value] of attributes) {
    if (name === 'xmlns' || name.startsWith('xmlns:'))
      (uris ??= new Map()).set(name.slice(6), value);
  }
  return uris ? { uris, outer } : outer;
}

export function resolveName(name: string, scope: Scope, isAttribute: boolean): Name {
  // A leading colon, as in `:a`, makes no prefix.
  const colon = name.indexOf(':', 1);
  const local = name.slice(colon + 1);
  // The default namespace does not apply to attributes.
  if (colon < 0 && isAttribute) return { name, local, uri: name === 'xmlns' ? xmlnsUri : '' };
  const prefix = colon < 0 ? '' : name.slice(0, colon);
  let found: Scope | undefined = scope;
  while (found && !found.uris.has(prefix)) found = found.outer;
  return { name, local, uri: found?.uris.get(prefix) };
}

export const expandedName = ({ uri, local }: Name): string => `{${uri}}${local}`;
