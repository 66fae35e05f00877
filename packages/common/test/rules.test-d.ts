import type { Logger, Rule, Storage } from '@koalition/common';
import type { Request } from 'koa';

export const logger: Logger = console;

const portable: Rule = ({ request, file }) => request.path === '/' && file.size > 0;
export const fitsKoa: Rule<Request> = portable;

// @ts-expect-error A portable rule sees only the portable part of the request.
export const reachesForKoa: Rule = ({ request }) => request.ctx;

export const storage: Storage<{ key: string }> = async (file) => ({ key: file.filename });
// @ts-expect-error A storage returns the data that it declares.
export const wrongData: Storage<{ key: string }> = async () => 1;
