// Tests import `@koalition/<name>`, which resolves to the built package: they test what ships.
export default {
  testMatch: ['**/test/**/*.test.ts?(x)'],
  roots: ['<rootDir>/packages', '<rootDir>/examples', '<rootDir>/test'],
  extensionsToTreatAsEsm: ['.ts', '.tsx'],
  transform: { '\\.tsx?$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
  // Tests start real servers, processes and browsers, on machines that may be busy.
  testTimeout: 60_000,
  // They mostly wait for those, so no core is kept back.
  maxWorkers: '100%',
};
