import acceptLanguage, { match, parse, pick, type Language } from '@koalition/accept-language';
import Koa from 'koa';

parse(undefined) satisfies Language[];
pick(['en', 'fr'], parse('en'), { loose: true }) satisfies 'en' | 'fr' | null;
acceptLanguage.match(['en', 'fr'], 'en') satisfies 'en' | 'fr' | null;
// @ts-expect-error There may be no match.
match(['en'], 'en') satisfies string;
// @ts-expect-error The list comes first.
pick('en', ['en']);

new Koa().use(acceptLanguage({ supported: ['en', 'fr'], default: 'fr' })).use((ctx) => {
  ctx.state.language satisfies 'en' | 'fr';
  // @ts-expect-error It may be French.
  ctx.state.language satisfies 'en';
});

// @ts-expect-error The default must be supported.
acceptLanguage({ supported: ['en', 'fr'], default: 'de' });
// @ts-expect-error The list is required.
acceptLanguage({});
