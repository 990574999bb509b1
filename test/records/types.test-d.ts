import { TableRecord, type Database, type Fields, type Generated, type Insertable } from 'tablerecord';
import { field } from 'tablerecord/decorators';
import { expectTypeOf, test } from 'vitest';

declare const db: Database;

class Player extends TableRecord {
  static readonly databaseTableName = 'player';

  id!: Generated<number>;
  name!: string;
  team!: string | null;
  score: Generated<number> = 0;
  readonly double!: number;

  rename(name: string): boolean {
    return this.updateChanges(db, { name });
  }
}

test('fields are the data, with no method and no brand', () => {
  expectTypeOf<Fields<Player>>().toEqualTypeOf<{
    id: number;
    name: string;
    team: string | null;
    score: number;
    double: number;
  }>();
  expectTypeOf<{ name: string }>().toExtend<Insertable<Player>>();
  expectTypeOf(Player.create(db, { name: 'Ann' })).toEqualTypeOf<Player>();
  expectTypeOf(Player.make({ name: 'Ann', id: 1 }).insert(db)).toEqualTypeOf<boolean>();
  expectTypeOf(
    Player.upsertAll(db, new Set([{ name: 'Ann' }]), {
      update: (old, given) => ({ score: old.score.plus(given.score) }),
    }),
  ).toEqualTypeOf<number>();
});

test('mistakes do not compile', () => {
  const player = Player.find(db, 1);
  // @ts-expect-error the name is required
  Player.create(db, { score: 1 });
  // @ts-expect-error no such field
  Player.create(db, { name: 'Ann', rank: 1 });
  // @ts-expect-error the score is a number
  Player.insertAll(db, [{ name: 'Ann', score: '1' }]);
  // @ts-expect-error no such field
  player.update(db, { fields: ['rank'] });
  // @ts-expect-error the name is not nullable
  player.updateChanges(db, { name: null });
  // @ts-expect-error no such field
  player.upsert(db, { target: ['rank'] });
  // @ts-expect-error no such option
  field({ column: 'team_name' });
  // @ts-expect-error no such policy
  player.insert(db, { onConflict: 'skip' });
  class Eager extends TableRecord {
    // @ts-expect-error a callback cannot be async
    async didSave() {}
  }
  void Eager;
});
