import { mapHtml, textOf } from '@koalition/html-map';
import { Element, matchesHtmlSchema, Repeat, Schema, Text } from '@koalition/html-schema';
import { interceptHtml, render } from '@koalition/render';
import upload, { fromField } from '@koalition/upload';
import Validator, { matchesXmlRules } from '@koalition/xml-validator';
import Koa from 'koa';
import { readFile } from 'node:fs/promises';

const limits = { size: 100_000 };

const xmlRecipe = new Validator(
  `<recipe>
    <title nillable="false" minLength="1"/>
    <serves nillable="false" type="positiveInteger" pattern="^[1-9]\\d*$"/>
    <step repeatable minOccurs="1" minLength="1"/>
  </recipe>`,
  { unknownAllow: false, limits },
);

const htmlRecipe = Schema(
  { limits },
  Element({ name: 'h2' }, Text({ param: 'title', pattern: /./ })),
  Element({ name: 'p' }, 'Serves ', Text({ param: 'serves', pattern: /^[1-9]\d*$/ })),
  Element(
    { name: 'ol' },
    Repeat({ param: 'steps', min: 1 }, Element({ name: 'li' }, Text({ param: '.', pattern: /./ }))),
  ),
);

function fromXml(bytes) {
  xmlRecipe.validate(bytes);
  const { title, serves, step } = xmlRecipe.data.recipe;
  const text = (element) => element['#text'] ?? element;
  return { title: text(title), serves: text(serves), steps: [step].flat().map(text) };
}

// Only a recipe's data is kept, and written anew, so no uploaded markup reaches the page.
const recipes = [];
const keep = (read) => async (file) => {
  const recipe = read(await readFile(file.path));
  recipes.push(htmlRecipe.serialize(recipe));
  return recipe;
};

function addAnchors(html) {
  let count = 0;
  return mapHtml(html, (node) => {
    if (node.name !== 'h2') return;
    const words = textOf(node.content).match(/[\p{L}\p{N}]+/gu) ?? [];
    const id = [++count, ...words].join('-').toLowerCase();
    const content = `<a href="#${id}">${node.content}</a>`;
    return { ...node, attributes: [...node.attributes, { name: 'id', value: id }], content };
  });
}

const app = new Koa();
app.use(interceptHtml(addAnchors));
app.use(render({ views: new URL('views', import.meta.url) }));
app.use(
  upload(
    [
      {
        conditions: [fromField('xml')],
        validators: [matchesXmlRules(xmlRecipe)],
        storage: keep(fromXml),
      },
      {
        conditions: [fromField('html')],
        validators: [matchesHtmlSchema(htmlRecipe)],
        storage: keep((bytes) => htmlRecipe.extract(bytes)),
      },
    ],
    { respond: false, limits: { fileSize: limits.size } },
  ),
);
app.use(async (ctx) => {
  if (ctx.path !== '/') return;
  const entries = Object.values(ctx.state.upload?.result.success ?? {}).flat();
  const refused = entries.filter((entry) => entry.error);
  if (refused.length > 0) ctx.status = 422;
  await ctx.render('recipes', { recipes, refused });
});

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/`);
});
