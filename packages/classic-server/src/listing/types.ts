import type { Context } from 'koa';

export interface ListingEntry {
  name: string;
  /** The entry's URL, relative to the folder's. A folder's ends with a slash. */
  href: string;
  type: 'file' | 'directory';
  /** The media type that the name stands for; `null` for a folder. */
  mime: string | null;
  /** In bytes; `null` for a folder. */
  size: number | null;
  modified: Date;
}

/** One page of a folder. It is also the JSON answer. Every text in it is unescaped. */
export interface Listing {
  /** The folder's decoded path below the root, such as `/` or `/photos/2024/`. */
  path: string;
  /** From the root, whose name is `/`, down to this folder, with relative URLs. */
  breadcrumbs: { name: string; href: string }[];
  entries: ListingEntry[];
  /** How many entries match the filter, on all pages together. */
  total: number;
  /** Counted from 1. */
  page: number;
  pages: number;
  /** Relative URLs of the neighbouring pages. */
  previous: string | null;
  next: string | null;
  sort: 'name' | 'modified' | 'size';
  descending: boolean;
  /** The `P` parameter, or `''`. */
  filter: string;
  /** The relative URL of the folder's archive, if the `zip` option is on. */
  zip: string | null;
  /** The text of the folder's HEADER and README files. */
  header: string | null;
  readme: string | null;
  /** The language of the built-in page: `en`, `fr`, `de`, `es` or `zh`. */
  language: string;
}

/** Additions to the built-in page. The HTML is inserted as it is, so escape what you put in it. */
export interface ListingExtension {
  /** HTML beside the filter. */
  toolbar?: string;
  /** HTML between the toolbar and the entries. */
  aboveEntries?: string;
  /** CSS that follows the page's own. The Content-Security-Policy admits it. */
  style?: string;
  /** The source of a module script. The Content-Security-Policy admits it, and those that it adds. */
  script?: string;
  /** The URL, on this origin, of a picture to show in place of an entry's icon. */
  thumbnail?: (entry: ListingEntry) => string | undefined;
}

export interface ListingOptions {
  /** Entries on a page, in HTML and in JSON. Default 500. */
  pageSize?: number;
  /** Shows a folder's HEADER and README as its own text. Default true. */
  notes?: boolean;
  /** Adds to the built-in page. It is called for each HTML listing. */
  extend?: (
    listing: Listing,
    ctx: Context,
  ) => ListingExtension | undefined | Promise<ListingExtension | undefined>;
  /** Replaces the page: an ejs file that sees `listing` and `ctx`, or a function that gives HTML. */
  template?: string | ((listing: Listing, ctx: Context) => string | Promise<string>);
}
