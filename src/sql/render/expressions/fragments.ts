import { checkSize, withDepthLimit } from '../../../support/depth-limit.js';
import { tokenize } from '../../text/tokenizer.js';
import { factsApart, noteOutwards } from '../facts.js';
import {
  planner,
  type CompoundColumn,
  type FragmentNode,
  type Node,
  type RenderContext,
  type Renderer,
} from '../nodes.js';
import {
  collationIn,
  flatParts,
  outerQualifiers,
  partitionWindows,
  placeInCompound,
  readText,
} from '../text-analysis.js';

// A comment, which is no token, on each side of a stand-in. No text of the user's holds a NUL.
const partEdge = ' /*\0*/ ';

/** Renders SQL text with its parts, and notes the facts about it. */
export function renderFragment(fragment: FragmentNode, context: RenderContext, { renderBare }: Renderer): string {
  const parts = flatParts(fragment);
  // What the schema stores is a released format, so there each part stands as it is written.
  const { isStored } = context.statement;
  const qualifiers = isStored ? undefined : outerQualifiers(parts);
  let firstColumns: readonly CompoundColumn[] | undefined;
  const renderPart = (part: Node, at: number): string => {
    if (qualifiers?.has(at)) return planner.qualifier(part, context);
    if (!planner.isSelect(part)) return renderBare(part, context);
    const place = isStored ? undefined : placeInCompound(parts, at);
    const { text, columns } = planner.arm(part, context, place === 'next' ? firstColumns : undefined);
    if (place !== 'next') firstColumns = place === 'first' ? columns : undefined;
    return text;
  };
  const { scope, statement } = context;
  const rendered: string[] = [];
  let text = '';
  // Only the user's text tells whether a window or a subquery in it takes the aggregate or the collation of a part. So
  // that text is read, with a stand-in for each part, and decides those facts for the whole.
  let outline = '';
  parts.forEach((part, at) => {
    if (typeof part === 'string') {
      context.checkText?.(part);
      statement.userText += ` ${part}`;
      text += part;
      outline += part;
    } else {
      const [[sql, collation], facts] = factsApart(scope, () =>
        statement.collationApart(() => withDepthLimit(1, () => renderPart(part, at))),
      );
      rendered.push(sql);
      text += sql;
      const isSelect = planner.isSelect(part) || part.kind === 'longList';
      const standIn = facts.hasAggregate ? 'count(*)' : isSelect ? 'SELECT 1' : '?';
      const after = (facts.hasWindow ? ' rank() OVER ()' : '') + (collation ? ` COLLATE ${collation}` : '');
      outline += partEdge + standIn + after + partEdge;
      facts.hasAggregate = facts.hasWindow = false;
      scope?.facts.add(facts);
    }
    checkSize(text.length);
  });
  if (/COLLATE/i.test(outline)) statement.collation ??= collationIn(tokenize(outline));
  if (!scope) return text;
  const written = readText(outline);
  const needsPartition = written.hasWindow && scope.partition.length > 0;
  scope.facts.add(written);
  written.hasAggregate = written.hasWindow = false;
  noteOutwards(scope.outerScope, (facts) => facts.add(written));
  if (!needsPartition) return text;
  const pieces = partitionWindows(outline, scope.partition.join(', ')).split(partEdge);
  return pieces.map((piece, at) => (at % 2 === 0 ? piece : rendered[(at - 1) / 2])).join('');
}
