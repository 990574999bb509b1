import type { RawRow } from '../connection/driver.js';
import { setMember } from '../sql/values.js';
import { generateDecoder } from './generated-decoder.js';
import { unfetched, type Decoder, type ListReader, type Shape } from './shape.js';

function interpret(shape: Shape): Decoder {
  switch (shape.kind) {
    case 'value':
      return (row) => shape.type.decode(row[shape.index] ?? null);
    case 'list':
      return (row, lists) => lists[shape.prefetch]!(row);
    case 'optional': {
      const decode = interpret(shape.shape);
      return (row, lists) => (row[shape.presence] === null ? null : decode(row, lists));
    }
    case 'object': {
      const members = shape.members.map(({ name, shape: member }) => ({ name, decode: interpret(member) }));
      const cleared = unfetched(shape);
      const recordClass = shape.blueprint?.recordClass;
      return (row, lists) => {
        // Assigning after construction is what lets fetched values replace initializers.
        const result = recordClass ? new recordClass() : {};
        for (const name of cleared) setMember(result, name, undefined);
        for (const { name, decode } of members) setMember(result, name, decode(row, lists));
        return result;
      };
    }
  }
}

const rowsWorthGenerating = 8;

/** The decoder of a shape. Generated code is quicker, once there are enough rows to pay for writing it. */
export function decoderFor(shape: Shape, rowCount: number): Decoder {
  if (shape.decoder) return shape.decoder;
  shape.rowsSeen = (shape.rowsSeen ?? 0) + rowCount;
  if (shape.rowsSeen < rowsWorthGenerating) return interpret(shape);
  return (shape.decoder = generateDecoder(shape) ?? interpret(shape));
}

/** Turns rows into results. */
export function decodeRows(shape: Shape, rows: readonly RawRow[], lists: readonly ListReader[] = []): unknown[] {
  if (rows.length === 0) return [];
  const decode = decoderFor(shape, rows.length);
  return rows.map((row) => decode(row, lists));
}
