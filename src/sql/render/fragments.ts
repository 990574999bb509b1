import { checkSize, withDepthLimit } from '../../support/depth-limit.js';
import { factsApart, noteOutwards } from './facts.js';
import {
  planner,
  type CompoundColumn,
  type FragmentNode,
  type Node,
  type RenderContext,
  type Renderer,
} from './nodes.js';
import { outerQualifiers, partitionWindows, placeInCompound, readText } from './text-analysis.js';

function collectParts(fragment: FragmentNode, parts: (string | Node)[]): (string | Node)[] {
  for (const part of fragment.parts) {
    const last = parts.at(-1);
    if (typeof part !== 'string' && part.kind === 'fragment') withDepthLimit(1, () => collectParts(part, parts));
    else if (typeof part === 'string' && typeof last === 'string') parts[parts.length - 1] = last + part;
    else parts.push(part);
    if (typeof last === 'string') checkSize(last.length);
  }
  return parts;
}

/** Renders SQL text with its parts, and notes the facts about it. */
export function renderFragment(fragment: FragmentNode, context: RenderContext, { renderBare }: Renderer): string {
  const parts = collectParts(fragment, []);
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
  const { scope } = context;
  let text = '';
  // Only the user's text tells whether an aggregate in it is folded by a window or a subquery. So that text is read,
  // with a stand-in for each part, and decides those facts for the whole.
  let outline = '';
  parts.forEach((part, at) => {
    if (typeof part === 'string') {
      context.checkText?.(part);
      context.statement.userText += ` ${part}`;
      text += part;
      outline += part;
    } else {
      const [sql, facts] = factsApart(scope, () => withDepthLimit(1, () => renderPart(part, at)));
      text += sql;
      const isSelect = planner.isSelect(part) || part.kind === 'longList';
      outline += facts.hasAggregate ? ' count(*) ' : isSelect ? ' SELECT 1 ' : ' ? ';
      if (facts.hasWindow) outline += ' rank() OVER () ';
      facts.hasAggregate = facts.hasWindow = false;
      scope?.facts.add(facts);
    }
    checkSize(text.length);
  });
  if (!scope) return text;
  const written = readText(outline);
  scope.facts.add(written);
  written.hasAggregate = written.hasWindow = false;
  noteOutwards(scope.outerScope, (facts) => facts.add(written));
  return scope.partition.length > 0 && parts.some((part) => typeof part === 'string' && /\bOVER\b/i.test(part))
    ? partitionWindows(text, scope.partition.join(', '))
    : text;
}
