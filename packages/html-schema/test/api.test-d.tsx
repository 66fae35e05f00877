/** @jsxImportSource @koalition/html-schema */
import type { Rule } from '@koalition/common';
import Schema, {
  Attribute,
  Element,
  matchesHtmlSchema,
  Repeat,
  Text,
  type Data,
  type Failure,
  type HtmlSchema,
} from '@koalition/html-schema';
import { parseFragment } from 'parse5';

const Link = ({ param }: { param: string }) => (
  <a rel={/next/} download>
    <Attribute name="href" param={param} check={(url) => url.startsWith('/')} />
  </a>
);
const schema: HtmlSchema = (
  <Schema strict limits={{ size: 1000 }}>
    <Element name="p|span">
      Hello <Text param="name" />
    </Element>
    <Repeat param="links" min={1}>
      <>
        <Link param="." />
        <br />
      </>
    </Repeat>
  </Schema>
);
export const plain: HtmlSchema = Schema({}, Element({ name: 'p' }, 'a', /b/, [Text()]));

const verdict = schema.validateFragment(parseFragment('<p>'));
export const failures: Failure[] = verdict === true ? [] : verdict.failures;
schema.validateNodes(document.body.childNodes);
schema.validateNode(document.body);

interface Greeting {
  name: string;
  links: string[];
}
export const loose: Data = schema.extract(Buffer.from(''));
export const html: string = schema.serialize(schema.extract<Greeting>(''));
export const rule: Rule = matchesHtmlSchema(schema);

// @ts-expect-error An element needs a name.
export const nameless = <Element />;
// @ts-expect-error A pattern is a RegExp.
export const stringPattern = <Text pattern="x" />;
// @ts-expect-error Text has no children.
export const parent = <Text>x</Text>;
// @ts-expect-error An attribute is no function.
export const handler = <a onclick={() => {}} />;
// @ts-expect-error A string is no node.
schema.validateNode('<p>');
