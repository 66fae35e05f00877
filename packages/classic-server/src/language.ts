import type { Context } from 'koa';
import Negotiator from 'negotiator';

/** The offer that is this tag, a shorter form of it (`fr` for `fr-CA`), or its language's. */
function closest(tag: string, offers: readonly string[]): string | undefined {
  const subtags = tag.toLowerCase().split(/[-_]/, 8);
  for (let length = subtags.length; length > 0; length--) {
    const wanted = subtags.slice(0, length).join('-');
    const offer =
      offers.find((it) => it.toLowerCase() === wanted) ??
      offers.find((it) => it.toLowerCase().startsWith(`${wanted}-`));
    if (offer) return offer;
  }
  return undefined;
}

/** The offer that suits `ctx.state.language`, or failing that the Accept-Language header. */
export function chooseLanguage(ctx: Context, offers: readonly string[]): string | undefined {
  const { language } = ctx.state as { language?: unknown };
  const chosen = typeof language === 'string' ? closest(language, offers) : undefined;
  if (chosen) return chosen;
  const negotiator = new Negotiator(ctx.req);
  const tags = negotiator.languages().slice(0, 32);
  for (const tag of tags) {
    const offer = closest(tag, offers);
    if (offer) return offer;
  }
  // `*` alone says nothing, but beside a refusal such as `en;q=0` it asks for another language.
  const acceptable = tags.includes('*') ? negotiator.languages([...offers]) : [];
  return acceptable.length < offers.length ? acceptable[0] : undefined;
}
