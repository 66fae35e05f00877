import { beforeAll, expect, test } from '@jest/globals';
import { launchBrowser } from '../../../test/helpers/browser';
import { afterTest } from '../../../test/helpers/cleanup';
import { describeWith } from '../../../test/helpers/programs';
import { site } from './site';

describeWith(['chromium'], 'in Chromium', () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });

  async function visit(url, options = {}) {
    const page = await browser.newPage(options);
    afterTest(() => page.close());
    const problems: string[] = [];
    page.on('console', (it) => it.type() === 'error' && problems.push(it.text()));
    page.on('pageerror', (error) => problems.push(error.message));
    await page.goto(url);
    const shown = () => page.locator('.entry:visible .name').allTextContents();
    return { page, problems, shown };
  }

  const files = { 'a.txt': 'xx', 'Café.txt': 'xxx', '<img src=x>.md': 'x', 'sub #1/b.txt': '' };

  test('the listing sorts, filters and navigates without JavaScript', async () => {
    const { page, shown } = await visit((await site(files)).url, { javaScriptEnabled: false });
    await page.getByRole('link', { name: 'Size' }).click();
    await page.waitForURL(/C=S;O=A/);
    await page.getByRole('link', { name: 'Size' }).click();
    await page.waitForURL(/C=S;O=D/);
    expect(await shown()).toEqual(['sub #1', 'Café.txt', 'a.txt', '<img src=x>.md']);
    await page.getByRole('searchbox').fill('*.txt');
    await page.keyboard.press('Enter');
    await page.waitForURL(/P=/);
    expect(await shown()).toEqual(['Café.txt', 'a.txt']);
    await page.getByRole('link', { name: 'Show all' }).click();
    await page.getByRole('link', { name: 'sub #1' }).click();
    await page.waitForURL(/sub/);
    expect(await shown()).toEqual(['b.txt']);
    await page.getByRole('link', { name: 'Home' }).click();
    await page.waitForURL((url) => url.pathname === '/');
  });

  test('it filters as you type, by keyboard alone', async () => {
    const { page, shown, problems } = await visit((await site(files)).url);
    expect(await page.locator('time').first().textContent()).not.toContain('UTC');
    await page.keyboard.type('/cafe');
    expect(await shown()).toEqual(['Café.txt']);
    expect(problems).toEqual([]);
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('Enter');
    await page.waitForURL(/Caf%C3%A9.txt$/);
  });

  test('it fits a phone, and follows the dark setting', async () => {
    const name = 'long'.repeat(50);
    const { url } = await site(
      { [`${name}/${name}`]: '', [`${name}/README`]: name },
      { zip: true },
    );
    const options = { viewport: { width: 320, height: 600 }, locale: 'de', colorScheme: 'dark' };
    const { page } = await visit(`${url}/${name}/`, options);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
    const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
    expect(await background()).toBe('rgb(20, 23, 27)');
    await page.emulateMedia({ colorScheme: 'light' });
    expect(await background()).toBe('rgb(255, 255, 255)');
  });

  test("an extension's markup, style, script and thumbnails work, and no other script", async () => {
    const extend = async (listing, ctx) => ({
      toolbar: `<button id="mine">${listing.total} ${ctx.method}</button>`,
      aboveEntries: '<p id="note"></p><script>document.title = "ran"</script>',
      style: '#entries tbody {\r\n display: grid }',
      script: `const { status } = await fetch('./');\r
        document.querySelector('#note').textContent = status + '</script>';`,
      thumbnail: (entry) => (entry.mime?.startsWith('image/') ? `${entry.href}?"small` : undefined),
    });
    const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>';
    const { url } = await site({ 'a.svg': svg, 'b.txt': '' }, { listing: { extend } });
    const { page } = await visit(url);
    await page.getByText('200</script>').waitFor();
    expect(await page.textContent('#toolbar #mine')).toBe('2 GET');
    expect(await page.evaluate('getComputedStyle(entries.tBodies[0]).display')).toBe('grid');
    expect(await page.locator('img.icon').count()).toBe(1);
    expect(await page.evaluate('document.images[0].decode().then(() => true)')).toBe(true);
    expect(await page.title()).toBe('Index of /');
  });

  test("an extension's script can add another, and its markup cannot", async () => {
    const extend = () => ({
      aboveEntries: '<script src="named.js"></script>',
      script: `document.head.append(Object.assign(document.createElement('script'), { src: 'added.js' }));`,
    });
    const files = {
      'named.js': 'document.title = "ran"',
      'added.js': 'document.body.id = "added"',
    };
    const { page } = await visit((await site(files, { listing: { extend } })).url);
    await page.locator('#added').waitFor();
    expect(await page.title()).toBe('Index of /');
  });

  test('text displays right in the encoding that it declares', async () => {
    const pages = {
      'plain.html': 'é€',
      'meta.html': Buffer.from('<meta charset="windows-1252">\xe9\x80', 'latin1'),
      'bom.txt': Buffer.from('\ufeffé€', 'utf16le'),
    };
    const { url } = await site(pages);
    for (const name of Object.keys(pages)) {
      expect(await (await visit(`${url}/${name}`)).page.textContent('body')).toBe('é€');
    }
  });
});
