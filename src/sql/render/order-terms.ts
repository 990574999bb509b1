import { plainType } from '../../values/value-type.js';
import { keywordOf, splitAtCommas, tokenize, type Token } from '../text/tokenizer.js';
import { planner, type RenderContext, type Rendered, type Term } from './nodes.js';

/** A term with its direction, turned around if `reversed`. */
export function direct(sql: string, { direction, nulls }: Omit<Term, 'node'>, reversed: boolean): string {
  const descends = (direction === 'desc') !== reversed;
  const placement = nulls && ((nulls === 'first') !== reversed ? ' NULLS FIRST' : ' NULLS LAST');
  return `${sql}${descends ? ' DESC' : ''}${placement ?? ''}`;
}

const wholeNumber = /^[\s(+-]*\d+[\s)]*$/;

/** The user's SQL text as an operand. */
export function textOperand(text: string): Rendered {
  return { sql: `(${text})`, type: plainType, isWholeNumber: wholeNumber.test(text) };
}

/** An expression as a term, which is never a column's position. In the schema's text, any value may be a bare number. */
export function sortable({ sql, isWholeNumber }: Rendered, { statement }: RenderContext): string {
  return (statement.isStored ? wholeNumber.test(sql) : isWholeNumber) ? 'NULL' : sql;
}

/** Some terms, with those that a key or a `whenConnected` stands for in its place. */
export function expandTerms(terms: readonly Term[], context: RenderContext): Term[] {
  return terms.flatMap((term) => {
    const expanded = term.direction === undefined ? planner.terms(term.node, context) : undefined;
    return expanded ? expandTerms(expanded, context) : term;
  });
}

/** Whether a term is SQL text that may hold several terms, and their directions. */
export const isTextTerm = ({ node, direction }: Term): boolean => node.kind === 'fragment' && direction === undefined;

/** One hand-written term, which carries its own direction, as in `score DESC NULLS LAST`. */
export function directionOf(text: string, term: readonly Token[]): Omit<Term, 'node'> & { readonly sql: string } {
  const tokens = [...term];
  const written: { direction?: 'asc' | 'desc'; nulls?: 'first' | 'last' } = {};
  if (keywordOf(tokens.at(-2)) === 'NULLS')
    written.nulls = keywordOf(tokens.splice(-2)[1]) === 'FIRST' ? 'first' : 'last';
  if (/^(?:ASC|DESC)$/.test(keywordOf(tokens.at(-1))))
    written.direction = keywordOf(tokens.pop()) === 'ASC' ? 'asc' : 'desc';
  return { ...written, sql: text.slice(tokens[0]?.start, tokens.at(-1)?.end) };
}

/** Turns hand-written terms around. */
export function reverseText(text: string): string[] {
  return splitAtCommas(tokenize(text)).map((tokens) => {
    const term = directionOf(text, tokens);
    return direct(term.sql, term, true);
  });
}
