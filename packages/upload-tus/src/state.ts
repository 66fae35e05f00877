import type { UploadSuccess } from '@koalition/upload';

/** Raise it when `State` or the layout changes, and keep reading the earlier ones. */
const VERSION = 1;

/** The name of an upload's record. */
export const STATE = 'state.json';

/** All that is known of an upload beside its bytes. It outlives processes and releases. */
export interface State {
  /** The `path` of the middleware that created it. No other may continue it. */
  endpoint: string;
  /** In bytes. Absent while the client has not declared it. */
  size?: number | undefined;
  /** The tus metadata, decoded. A key that came without a value has `null`. */
  metadata: Record<string, string | null>;
  /** In milliseconds since 1970. */
  expires: number;
  /** Set when the last byte is stored, before any workflow starts. */
  received?: true;
  /** Set when the workflows have ended. The bytes are then removed. */
  result?: UploadSuccess;
}

export function formatState(state: State): string {
  return JSON.stringify({ version: VERSION, ...state });
}

/** Throws for a record that this release cannot read, so that it is neither used nor removed. */
export function parseState(id: string, text: string): State {
  const record = `The ${STATE} of upload ${id}`;
  let parsed: State & { version?: unknown };
  try {
    parsed = JSON.parse(text);
  } catch (cause) {
    throw new Error(`${record} is damaged.`, { cause });
  }
  const { version, ...state } = { ...parsed };
  if (version !== VERSION) {
    const found = JSON.stringify(version);
    throw new Error(`${record} has format version ${found}; this release reads ${VERSION}.`);
  }
  if (typeof state.expires !== 'number' || !state.metadata) {
    throw new Error(`${record} is damaged.`);
  }
  return state;
}
