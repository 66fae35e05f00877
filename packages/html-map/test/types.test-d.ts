import mapHtml, {
  type AsyncTransformer,
  type Attribute,
  type HtmlNode,
  mapHtmlAsync,
  type Transformer,
} from '@koalition/html-map';

const transformer: Transformer = (node) => {
  node.attributes satisfies Attribute[];
  node.parent satisfies HtmlNode | null;
  if (node.name === 'script') return null;
  if (node.name === 'b') return { ...node, name: 'strong' };
};
const asyncTransformer: AsyncTransformer = async (node) => ({ ...node, content: '' });

mapHtml('', transformer) satisfies string;
mapHtml('', () => {});
mapHtml('', () => ({ name: 'hr', attributes: [], content: '' }));
void (mapHtmlAsync('', asyncTransformer) satisfies Promise<string>);
void mapHtml.mapHtmlAsync('', transformer);

// @ts-expect-error An async transformer needs mapHtmlAsync.
mapHtml('', async (node) => node);
// @ts-expect-error A string is no node.
mapHtml('', (node) => node.content);
// @ts-expect-error Values are strings.
mapHtml('', (node) => ({ ...node, attributes: [{ name: 'width', value: 1 }] }));
// @ts-expect-error The root has no parent.
mapHtml('', (node) => ({ ...node, content: node.parent.name }));
