// An association's default key is worked out twice, by the types and by the code. Each function here has a type beside
// it that takes the same steps, and both read one table.

/** The plurals that the rules below would get wrong, in one direction or the other. */
export const irregularPlurals = {
  person: 'people',
  child: 'children',
  man: 'men',
  woman: 'women',
  foot: 'feet',
  tooth: 'teeth',
  mouse: 'mice',
  leaf: 'leaves',
  shelf: 'shelves',
  half: 'halves',
  life: 'lives',
  knife: 'knives',
  hero: 'heroes',
  quiz: 'quizzes',
  index: 'indices',
  matrix: 'matrices',
  vertex: 'vertices',
  datum: 'data',
  analysis: 'analyses',
  axis: 'axes',
  status: 'statuses',
  bus: 'buses',
  bonus: 'bonuses',
  campus: 'campuses',
  virus: 'viruses',
  alias: 'aliases',
  movie: 'movies',
  cookie: 'cookies',
  cache: 'caches',
  menu: 'menus',
  sku: 'skus',
  api: 'apis',
  wiki: 'wikis',
  advice: 'advice',
  corps: 'corps',
  dice: 'dice',
  equipment: 'equipment',
  fish: 'fish',
  information: 'information',
  jeans: 'jeans',
  kudos: 'kudos',
  media: 'media',
  metadata: 'metadata',
  money: 'money',
  news: 'news',
  offspring: 'offspring',
  police: 'police',
  rice: 'rice',
  series: 'series',
  sheep: 'sheep',
  species: 'species',
} as const;

type Plurals = typeof irregularPlurals;
type Singulars = { [S in keyof Plurals as Plurals[S]]: S };
type IrregularWord = keyof Plurals | keyof Singulars;
type EndsIrregularly = IrregularWord | `${string}${Capitalize<IrregularWord>}`;
type Digit = '0' | '1' | '2' | '3' | '4' | '5' | '6' | '7' | '8' | '9';

// Swaps the last word by the table. A word that is in the wanted number already stays.
type Swap<N extends string, Table> = N extends IrregularWord
  ? N extends keyof Table
    ? Table[N] & string
    : N
  : [SwapLast<N, Table, keyof Table & string>] extends [never]
    ? N
    : SwapLast<N, Table, keyof Table & string>;
type SwapLast<N extends string, Table, Word extends keyof Table & string> = Word extends unknown
  ? N extends `${infer Start}${Capitalize<Word>}`
    ? `${Start}${Capitalize<Table[Word] & string>}`
    : never
  : never;

const plurals = new Map<string, string>(Object.entries(irregularPlurals));
const singulars = new Map([...plurals].map(([one, many]) => [many, one]));

function inflect(name: string, table: ReadonlyMap<string, string>, regular: (stem: string) => string): string {
  const digits = /\d*$/.exec(name)![0];
  const stem = name.slice(0, name.length - digits.length);
  const lastWord = /(?:^|[A-Z])[a-z]*$/.exec(stem)?.[0] ?? '';
  const word = lastWord.toLowerCase();
  if (!plurals.has(word) && !singulars.has(word)) return regular(stem) + digits;
  const swapped = table.get(word) ?? word;
  return (
    stem.slice(0, -word.length) +
    (word === lastWord ? swapped : swapped.charAt(0).toUpperCase() + swapped.slice(1)) +
    digits
  );
}

/** The singular of the last word of a camel-cased name. Trailing digits stay. */
export function singular(name: string): string {
  return inflect(name, singulars, (stem) => {
    if (stem.endsWith('ies')) return `${stem.slice(0, -3)}y`;
    if (/(?:ss|x|ch|sh|zz)es$/.test(stem)) return stem.slice(0, -2);
    return /(?<![sui])s$/.test(stem) ? stem.slice(0, -1) : stem;
  });
}

/** The type of `singular(name)`. */
export type Singular<N extends string> = N extends `${string}${Digit}`
  ? Numbered<N, 'singular'>
  : N extends EndsIrregularly
    ? Swap<N, Singulars>
    : N extends `${infer Stem}ies`
      ? `${Stem}y`
      : N extends `${string}${'ss' | 'x' | 'ch' | 'sh' | 'zz'}es`
        ? N extends `${infer Stem}es`
          ? Stem
          : never
        : N extends `${string}${'ss' | 'us' | 'is'}`
          ? N
          : N extends `${infer Stem}s`
            ? Stem
            : N;

/** The plural of the last word of a camel-cased name in the singular. Trailing digits stay. */
export function plural(name: string): string {
  return inflect(name, plurals, (stem) => {
    if (/(?<![aeou])y$/.test(stem)) return `${stem.slice(0, -1)}ies`;
    return /(?:s|x|z|ch|sh)$/.test(stem) ? `${stem}es` : `${stem}s`;
  });
}

/** The type of `plural(name)`. */
export type Plural<N extends string> = N extends `${string}${Digit}`
  ? Numbered<N, 'plural'>
  : N extends EndsIrregularly
    ? Swap<N, Plurals>
    : N extends `${string}${'ay' | 'ey' | 'oy' | 'uy'}`
      ? `${N}s`
      : N extends `${infer Stem}y`
        ? `${Stem}ies`
        : N extends `${string}${'s' | 'x' | 'z' | 'ch' | 'sh'}`
          ? `${N}es`
          : `${N}s`;

type Numbered<N extends string, To> = N extends `${infer Stem}${Digit}`
  ? N extends `${Stem}${infer Last}`
    ? `${To extends 'plural' ? Plural<Stem> : Singular<Stem>}${Last}`
    : never
  : never;

type Separator = '_' | ' ' | '-';
type IsUpper<C extends string> = C extends Lowercase<C> ? false : true;
type IsLower<C extends string> = C extends Uppercase<C> ? false : true;
type First<S extends string> = S extends `${infer C}${string}` ? C : '';
type ContinuesInLowerCase<Rest extends string> = Rest extends `s${infer After}`
  ? IsLower<First<After>>
  : IsLower<First<Rest>>;
type StartsWord<Previous extends string, C extends string, Rest extends string> = Previous extends Separator
  ? true
  : IsUpper<C> extends false
    ? false
    : IsUpper<Previous> extends false
      ? true
      : ContinuesInLowerCase<Rest>;
type CamelSteps<N extends string, Previous extends string, Result extends string> = N extends `${infer C}${infer Rest}`
  ? CamelSteps<
      Rest,
      C,
      C extends Separator
        ? Result
        : Result extends ''
          ? Lowercase<C>
          : `${Result}${StartsWord<Previous, C, Rest> extends true ? Uppercase<C> : Lowercase<C>}`
    >
  : Result;

/** The type of `camelCase(name)`. One word in lower case, with or without a capital first, takes the short way. */
export type Camel<N extends string> = N extends `${string}${Separator}${string}`
  ? CamelSteps<N, '', ''>
  : Uncapitalize<N> extends Lowercase<N>
    ? Lowercase<N>
    : CamelSteps<N, '', ''>;
