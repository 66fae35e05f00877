/** Each failure as `code path`. */
export const codes = (verdict) =>
  verdict === true ? [] : verdict.failures.map(({ code, path }) => `${code} ${path}`);
