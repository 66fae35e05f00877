/** Throws unless `supported` is a list of strings. */
export function checkSupported(supported: unknown): void {
  if (!Array.isArray(supported) || supported.some((name) => typeof name !== 'string')) {
    throw new TypeError("supported must be an array of language tags, such as ['en', 'fr-CA']");
  }
}
