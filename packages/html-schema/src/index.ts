import { Attribute, Element, OneOf, Optional, Repeat, Schema, Text } from './components.js';
import { HtmlSchemaError } from './failure.js';
import { matchesHtmlSchema } from './upload-rule.js';

export type { AttributeProps, ElementProps, RepeatProps, SchemaProps } from './components.js';
export type { Failure } from './failure.js';
export type { Limits } from './limits.js';
export type { HtmlNode } from './nodes.js';
export type { Data, ValueProps } from './pattern.js';
export type { Child } from './props.js';
export type { Html, HtmlSchema } from './schema.js';

const components = { Attribute, Element, OneOf, Optional, Repeat, Schema, Text };
const required = Object.assign(Schema, components, { HtmlSchemaError, matchesHtmlSchema });

export { Schema as default, required as 'module.exports', HtmlSchemaError, matchesHtmlSchema };
export { Attribute, Element, OneOf, Optional, Repeat, Schema, Text };
