import Validator from '@koalition/xml-validator';

/** The failures without their positions. */
export const check = (rules, xml, options?) =>
  new Validator(rules, options)
    .validate(xml)
    .map(({ line: _line, column: _column, ...rest }) => rest);

export const codes = (rules, xml, options?) =>
  check(rules, xml, options).map(({ code, path }) => `${code} ${path}`);

export function read(xml, options?) {
  const validator = new Validator('<r/>', options);
  validator.validate(xml);
  return validator.data as any;
}

export function thrown(action) {
  try {
    action();
  } catch (error) {
    return error as any;
  }
  throw new Error('Nothing was thrown');
}
