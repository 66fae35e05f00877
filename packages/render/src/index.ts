import { interceptHtml } from './intercept-html.js';
import { interceptTemplate } from './intercept-template.js';
import { render as main } from './render.js';
import { ViewNotFoundError } from './views.js';

export type { HtmlInterceptor, InterceptHtmlOptions } from './intercept-html.js';
export type { TemplateInterceptor } from './intercept-template.js';
export type { RenderOptions } from './options.js';
export type { Locals } from './render.js';

// `require()` gives the main function, so it carries the other exports.
const render = Object.assign(main, {
  render: main,
  interceptHtml,
  interceptTemplate,
  ViewNotFoundError,
});

export { render as default, render as 'module.exports' };
export { interceptHtml, interceptTemplate, render, ViewNotFoundError };
