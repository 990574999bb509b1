// Starts a reader's thread when the library runs from its TypeScript sources. It is no part of the built package.
import { register } from 'tsx/esm/api';

register();
await import('./reader-thread.ts');
