// A value that the user gave, where it is a result and not the operand of something that has a type.
import { codecs } from '../../../values/codecs.js';
import { codecForDeclaredType, plainType, ValueType } from '../../../values/value-type.js';
import type { Parameter } from '../../plans/parameter.js';
import type { ConstantKind, NodeOf, RenderContext, Rendered, ValueUse } from '../nodes.js';

// Unlike SQL text, a constant is known to be no codec's spelling, so a field with a codec of its own must not read it.
class ConstantType extends ValueType {
  override get isKnown(): boolean {
    return true;
  }
}

/** Whether a type is that of a value which no field's codec has encoded. */
export function isConstantType(type: ValueType): boolean {
  return type instanceof ConstantType;
}

/** The type of JSON that no field holds. */
export const jsonType = new ValueType(codecForDeclaredType('JSON'));

/** The type of each kind of constant, where nothing else gives it one. */
export const constantTypes: Readonly<Record<ConstantKind, ValueType>> = {
  null: plainType,
  plain: new ConstantType(),
  boolean: new ConstantType(codecs.boolean),
  bigint: new ConstantType(codecs.bigint),
  date: new ConstantType(codecs.datetime),
  object: jsonType,
};

/** A constant as a type encodes it. */
export function renderConstantAs(
  value: Parameter,
  type: ValueType,
  { statement }: RenderContext,
  use: ValueUse,
): string {
  return statement.write(value, (given, binder) =>
    binder.bind(use === 'written' ? type.encode(given) : type.encodeOperand(given)),
  );
}

/** A constant, with the type that gives it back as it was. */
export function renderConstant(node: NodeOf<'constant'>, context: RenderContext): Rendered {
  const type = constantTypes[node.holds];
  return { sql: renderConstantAs(node.value, type, context, 'read'), type };
}
