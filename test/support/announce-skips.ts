import { hasChinook } from './chinook-path.js';

/** Runs once before the suite. */
export default function announceSkips(): void {
  if (!hasChinook)
    console.warn('Skipping the tests on Chinook: set CHINOOK to the path of chinook.sqlite to run them.');
}
