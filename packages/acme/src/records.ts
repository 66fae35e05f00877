import { createPrivateKey } from 'node:crypto';
import { type Certificate, openCertificate } from './certificate.js';
import { type FailureCode, failureCodes } from './errors.js';
import type { Layout } from './layout.js';
import type { CertificateStorage } from './storage.js';
import { oneLine, reasonOf } from './text.js';

export interface Account {
  key: string;
  /** Present once the authority knows the key. */
  url?: string | undefined;
}

/** The last of `count` failed orders in a row. Times are milliseconds since 1970. */
export interface Failure {
  code: FailureCode;
  message: string;
  count: number;
  failedAt: number;
  retryAt: number;
  /** The authority's own word, which a restart does not shorten. */
  retryAfter?: number | undefined;
}

/** A stored value that cannot be used. */
export class Damaged {
  constructor(
    readonly key: string,
    readonly text: string,
    readonly reason: string,
  ) {}
}

/** Base64url (RFC 8555 §8.3), and short enough for a file's name. */
export const isToken = (token: string): boolean => /^[\w-]{1,200}$/.test(token);

type Fields = Record<string, unknown>;

function field<T>(fields: Fields, name: string, isValid: (value: unknown) => value is T): T {
  const value = fields[name];
  if (!isValid(value)) throw new Error(`"${name}" is missing or wrong`);
  return value;
}
const isText = (value: unknown): value is string => typeof value === 'string';
const isNumber = (value: unknown): value is number =>
  typeof value === 'number' && value >= 0 && value <= 8.64e15; // The range of a Date.
const isCode = (value: unknown): value is FailureCode => failureCodes.some((it) => it === value);

/** Reads and writes what the layout's keys hold. */
export class Records {
  constructor(
    readonly storage: CertificateStorage,
    readonly layout: Layout,
  ) {}

  account(): Promise<Account | Damaged | undefined> {
    return this.#read(this.layout.account, (fields) => {
      const key = field(fields, 'key', isText);
      createPrivateKey(key);
      return { key, url: isText(fields.url) ? fields.url : undefined };
    });
  }

  saveAccount(account: Account): Promise<unknown> {
    return this.#write(this.layout.account, account);
  }

  /** Gives `known` itself if that is what is stored, which saves opening it again. */
  certificate(domain: string, known?: Certificate): Promise<Certificate | Damaged | undefined> {
    return this.#read(this.layout.certificate(domain), (fields) =>
      known && known.chain === fields.chain
        ? known
        : openCertificate(domain, {
            key: field(fields, 'key', isText),
            chain: field(fields, 'chain', isText),
            obtainedAt: field(fields, 'obtainedAt', isNumber),
          }),
    );
  }

  // One value, so that a key and its certificate are replaced together.
  saveCertificate(domain: string, { key, chain, obtainedAt }: Certificate): Promise<unknown> {
    return this.#write(this.layout.certificate(domain), { key, chain, obtainedAt });
  }

  async failure(domain: string): Promise<Failure | undefined> {
    const failure = await this.#read(this.layout.failure(domain), (fields) => ({
      code: field(fields, 'code', isCode),
      message: oneLine(field(fields, 'message', isText), 2000),
      count: field(fields, 'count', isNumber),
      failedAt: field(fields, 'failedAt', isNumber),
      retryAt: field(fields, 'retryAt', isNumber),
      retryAfter: isNumber(fields.retryAfter) ? fields.retryAfter : undefined,
    }));
    // It only holds the next attempt back, and that attempt replaces it.
    return failure instanceof Damaged ? undefined : failure;
  }

  saveFailure(domain: string, failure: Failure): Promise<unknown> {
    return this.#write(this.layout.failure(domain), failure);
  }

  /** Keeps a copy of a damaged value that is about to be replaced. */
  setAside({ key, text }: Damaged): Promise<unknown> {
    return this.storage.set(`${key}.damaged`, text);
  }

  async #read<T>(key: string, open: (fields: Fields) => T): Promise<T | Damaged | undefined> {
    const text = await this.storage.get(key);
    if (text == null) return undefined;
    try {
      return open(Object(JSON.parse(text)) as Fields);
    } catch (error) {
      // A SyntaxError quotes the text, which may be part of a private key.
      const isSyntax = (error as Error).name === 'SyntaxError';
      return new Damaged(key, text, isSyntax ? 'it is not JSON' : reasonOf(error));
    }
  }

  #write(key: string, value: object): Promise<unknown> {
    return this.storage.set(key, `${JSON.stringify(value, null, 2)}\n`);
  }
}
