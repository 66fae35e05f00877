import { RequestError } from '../errors.js';
import type { Listing } from './types.js';

/** What the visitor asked of a listing. */
export type View = Pick<Listing, 'sort' | 'descending' | 'filter' | 'page'>;

export const COLUMNS = { name: 'N', modified: 'M', size: 'S' } as const;
export const LONGEST_FILTER = 255;

/** Apache separates parameters with `;`, and forms do with `&`. */
export function readQuery(querystring: string): URLSearchParams {
  return new URLSearchParams(querystring.replaceAll(';', '&'));
}

/** As in Apache, a value that means nothing is ignored. */
export function parseView(querystring: string): View {
  const query = readQuery(querystring);
  const column = query.get('C');
  const page = Number(query.get('page'));
  const filter = query.get('P') ?? '';
  if (filter.length > LONGEST_FILTER) {
    throw new RequestError(400, `The pattern P can have ${LONGEST_FILTER} characters at most`);
  }
  return {
    sort: column === COLUMNS.modified ? 'modified' : column === COLUMNS.size ? 'size' : 'name',
    descending: query.get('O') === 'D',
    filter,
    page: Number.isInteger(page) && page > 0 ? page : 1,
  };
}

export function viewHref({ sort, descending, filter, page }: View): string {
  return (
    `?C=${COLUMNS[sort]};O=${descending ? 'D' : 'A'}` +
    (filter ? `;P=${encodeURIComponent(filter)}` : '') +
    (page > 1 ? `;page=${page}` : '')
  );
}
