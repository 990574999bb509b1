-- A database as the first release wrote it, in the form of SQLite's own .dump. Never edit this file.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE "folder" ("id" INTEGER PRIMARY KEY AUTOINCREMENT, "name" TEXT NOT NULL);
INSERT INTO "folder" VALUES(1,'Inbox');
CREATE TABLE "note" ("id" INTEGER PRIMARY KEY AUTOINCREMENT, "folderId" INTEGER REFERENCES "folder"("id") ON DELETE CASCADE, "slug" TEXT NOT NULL UNIQUE, "body" TEXT NOT NULL, "isDone" BOOLEAN NOT NULL DEFAULT 0, "created" DATETIME, "due" DATE, "details" JSON_TEXT, "iso" TEXT, "seconds" INTEGER, "milliseconds" INTEGER, "big" INTEGER, "verbatim" DATETIME, "weight" DOUBLE, "bytes" BLOB);
INSERT INTO "note" VALUES(1,1,'full','The fox''s den',1,'2026-01-31 09:30:00.250','2026-02-01','{"tags":["a"],"n":1}','2026-01-31T09:30:00.250Z',1769851800.25,1769851800250,4611686018427387905,'soon',0.5,X'00FF');
INSERT INTO "note" VALUES(2,NULL,'bare','A lazy dog',0,NULL,'2026-01-31 09:30:00.250','"12"',NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE grdb_migrations (identifier TEXT NOT NULL PRIMARY KEY);
INSERT INTO "grdb_migrations" VALUES('createNotes');
INSERT INTO "grdb_migrations" VALUES('addSearch');
PRAGMA writable_schema=ON;
INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql) VALUES('table','noteSearch','noteSearch',0,'CREATE VIRTUAL TABLE "noteSearch" USING fts5("body", content=''note'', content_rowid=''id'')');
CREATE TABLE 'noteSearch_data'(id INTEGER PRIMARY KEY, block BLOB);
INSERT INTO "noteSearch_data" VALUES(1,X'0207');
INSERT INTO "noteSearch_data" VALUES(10,X'000000000104040004010101020101030101040101');
INSERT INTO "noteSearch_data" VALUES(137438953473,X'00000022043064656E0102050103666F78010203010173010204010374686501020204080806');
INSERT INTO "noteSearch_data" VALUES(274877906945,X'0000001B0230610202020103646F6702020401046C617A79020203040608');
INSERT INTO "noteSearch_data" VALUES(412316860417,X'00000010083064656C6574656403020204');
INSERT INTO "noteSearch_data" VALUES(549755813889,X'0000000F083064656C65746564030104');
CREATE TABLE 'noteSearch_idx'(segid, term, pgno, PRIMARY KEY(segid, term)) WITHOUT ROWID;
INSERT INTO "noteSearch_idx" VALUES(1,X'',2);
INSERT INTO "noteSearch_idx" VALUES(2,X'',2);
INSERT INTO "noteSearch_idx" VALUES(3,X'',2);
INSERT INTO "noteSearch_idx" VALUES(4,X'',2);
CREATE TABLE 'noteSearch_docsize'(id INTEGER PRIMARY KEY, sz BLOB);
INSERT INTO "noteSearch_docsize" VALUES(1,X'04');
INSERT INTO "noteSearch_docsize" VALUES(2,X'03');
CREATE TABLE 'noteSearch_config'(k PRIMARY KEY, v) WITHOUT ROWID;
INSERT INTO "noteSearch_config" VALUES('version',4);
CREATE TABLE "__noteSearch_fts_notes" (id INTEGER PRIMARY KEY, c0);
PRAGMA writable_schema=ON;
INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql) VALUES('table','noteSearch4','noteSearch4',0,'CREATE VIRTUAL TABLE "noteSearch4" USING fts4("body")');
CREATE TABLE 'noteSearch4_content'(docid INTEGER PRIMARY KEY, 'c0body');
INSERT INTO "noteSearch4_content" VALUES(1,'The fox''s den');
INSERT INTO "noteSearch4_content" VALUES(2,'A lazy dog');
CREATE TABLE 'noteSearch4_segments'(blockid INTEGER PRIMARY KEY, block BLOB);
CREATE TABLE 'noteSearch4_segdir'(level INTEGER,idx INTEGER,start_block INTEGER,leaves_end_block INTEGER,end_block INTEGER,root BLOB,PRIMARY KEY(level, idx));
INSERT INTO "noteSearch4_segdir" VALUES(0,0,0,0,'0 34',X'000364656E030105000003666F780301030000017303010400000374686503010200');
INSERT INTO "noteSearch4_segdir" VALUES(0,1,0,0,'0 26',X'000161030202000003646F670302040000046C617A7903020300');
INSERT INTO "noteSearch4_segdir" VALUES(0,2,0,0,'0 13',X'000764656C6574656403030200');
INSERT INTO "noteSearch4_segdir" VALUES(0,3,0,0,'0 12',X'000764656C65746564020300');
CREATE TABLE 'noteSearch4_docsize'(docid INTEGER PRIMARY KEY, size BLOB);
INSERT INTO "noteSearch4_docsize" VALUES(1,X'04');
INSERT INTO "noteSearch4_docsize" VALUES(2,X'03');
CREATE TABLE 'noteSearch4_stat'(id INTEGER PRIMARY KEY, value BLOB);
INSERT INTO "noteSearch4_stat" VALUES(0,X'020717');
CREATE TABLE "__noteSearch4_fts_notes" (id INTEGER PRIMARY KEY, c0);
DELETE FROM sqlite_sequence;
INSERT INTO "sqlite_sequence" VALUES('folder',1);
INSERT INTO "sqlite_sequence" VALUES('note',3);
CREATE INDEX "note_on_folderId" ON "note"("folderId");
CREATE TRIGGER "__noteSearch_bi" BEFORE INSERT ON "note" BEGIN
  DELETE FROM "__noteSearch_fts_notes" WHERE EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch_fts_notes".id AND "note"."body" IS "__noteSearch_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch_fts_notes".c0));
  INSERT INTO "__noteSearch_fts_notes" SELECT "id", "body" FROM "note" WHERE "id" = new."id" AND EXISTS (SELECT 1 FROM "noteSearch_docsize" AS _indexed WHERE _indexed.id = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch_fts_notes" WHERE "__noteSearch_fts_notes".id = "note"."id");
  INSERT INTO "__noteSearch_fts_notes" SELECT "id", "body" FROM "note" WHERE "slug" = new."slug" COLLATE "BINARY" AND EXISTS (SELECT 1 FROM "noteSearch_docsize" AS _indexed WHERE _indexed.id = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch_fts_notes" WHERE "__noteSearch_fts_notes".id = "note"."id");
END;
CREATE TRIGGER "__noteSearch_bu" BEFORE UPDATE ON "note" WHEN NOT ((old."id" IS new."id" COLLATE BINARY AND typeof(old."id") = typeof(new."id")) AND (old."body" IS new."body" COLLATE BINARY AND typeof(old."body") = typeof(new."body")) AND (old."slug" IS new."slug" COLLATE BINARY AND typeof(old."slug") = typeof(new."slug"))) BEGIN
  DELETE FROM "__noteSearch_fts_notes" WHERE EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch_fts_notes".id AND "note"."body" IS "__noteSearch_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch_fts_notes".c0));
  INSERT INTO "__noteSearch_fts_notes" SELECT "id", "body" FROM "note" WHERE "id" = old."id" AND EXISTS (SELECT 1 FROM "noteSearch_docsize" AS _indexed WHERE _indexed.id = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch_fts_notes" WHERE "__noteSearch_fts_notes".id = "note"."id");
  INSERT INTO "__noteSearch_fts_notes" SELECT "id", "body" FROM "note" WHERE "id" = new."id" AND EXISTS (SELECT 1 FROM "noteSearch_docsize" AS _indexed WHERE _indexed.id = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch_fts_notes" WHERE "__noteSearch_fts_notes".id = "note"."id");
  INSERT INTO "__noteSearch_fts_notes" SELECT "id", "body" FROM "note" WHERE "slug" = new."slug" COLLATE "BINARY" AND EXISTS (SELECT 1 FROM "noteSearch_docsize" AS _indexed WHERE _indexed.id = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch_fts_notes" WHERE "__noteSearch_fts_notes".id = "note"."id");
END;
CREATE TRIGGER "__noteSearch_bd" BEFORE DELETE ON "note" BEGIN
  INSERT INTO "__noteSearch_fts_notes" SELECT "id", "body" FROM "note" WHERE "id" = old."id" AND EXISTS (SELECT 1 FROM "noteSearch_docsize" AS _indexed WHERE _indexed.id = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch_fts_notes" WHERE "__noteSearch_fts_notes".id = "note"."id");
END;
CREATE TRIGGER "__noteSearch_ai" AFTER INSERT ON "note" BEGIN
  INSERT INTO "noteSearch"("noteSearch", rowid, "body") SELECT 'delete', id, c0 FROM "__noteSearch_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch_fts_notes".id AND "note"."body" IS "__noteSearch_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch_fts_notes".c0));
  DELETE FROM "__noteSearch_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch_fts_notes".id AND "note"."body" IS "__noteSearch_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch_fts_notes".c0));
  INSERT INTO "noteSearch"(rowid, "body") SELECT "id", "body" FROM "note" WHERE "id" = new."id" AND NOT EXISTS (SELECT 1 FROM "noteSearch_docsize" AS _indexed WHERE _indexed.id = "note"."id");
  DELETE FROM "__noteSearch_fts_notes" WHERE id = new."id";
END;
CREATE TRIGGER "__noteSearch_au" AFTER UPDATE ON "note" WHEN NOT ((old."id" IS new."id" COLLATE BINARY AND typeof(old."id") = typeof(new."id")) AND (old."body" IS new."body" COLLATE BINARY AND typeof(old."body") = typeof(new."body")) AND (old."slug" IS new."slug" COLLATE BINARY AND typeof(old."slug") = typeof(new."slug"))) BEGIN
  INSERT INTO "noteSearch"("noteSearch", rowid, "body") SELECT 'delete', id, c0 FROM "__noteSearch_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch_fts_notes".id AND "note"."body" IS "__noteSearch_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch_fts_notes".c0));
  DELETE FROM "__noteSearch_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch_fts_notes".id AND "note"."body" IS "__noteSearch_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch_fts_notes".c0));
  INSERT INTO "noteSearch"(rowid, "body") SELECT "id", "body" FROM "note" WHERE "id" = new."id" AND NOT EXISTS (SELECT 1 FROM "noteSearch_docsize" AS _indexed WHERE _indexed.id = "note"."id");
  DELETE FROM "__noteSearch_fts_notes" WHERE id = new."id";
END;
CREATE TRIGGER "__noteSearch_ad" AFTER DELETE ON "note" BEGIN
  INSERT INTO "noteSearch"("noteSearch", rowid, "body") SELECT 'delete', id, c0 FROM "__noteSearch_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch_fts_notes".id AND "note"."body" IS "__noteSearch_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch_fts_notes".c0));
  DELETE FROM "__noteSearch_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch_fts_notes".id AND "note"."body" IS "__noteSearch_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch_fts_notes".c0));
END;
CREATE TRIGGER "__noteSearch4_bi" BEFORE INSERT ON "note" BEGIN
  DELETE FROM "__noteSearch4_fts_notes" WHERE EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch4_fts_notes".id AND "note"."body" IS "__noteSearch4_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch4_fts_notes".c0));
  INSERT INTO "__noteSearch4_fts_notes" SELECT "id", "body" FROM "note" WHERE "id" = new."id" AND EXISTS (SELECT 1 FROM "noteSearch4_content" AS _indexed WHERE _indexed.docid = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch4_fts_notes" WHERE "__noteSearch4_fts_notes".id = "note"."id");
  INSERT INTO "__noteSearch4_fts_notes" SELECT "id", "body" FROM "note" WHERE "slug" = new."slug" COLLATE "BINARY" AND EXISTS (SELECT 1 FROM "noteSearch4_content" AS _indexed WHERE _indexed.docid = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch4_fts_notes" WHERE "__noteSearch4_fts_notes".id = "note"."id");
END;
CREATE TRIGGER "__noteSearch4_bu" BEFORE UPDATE ON "note" WHEN NOT ((old."id" IS new."id" COLLATE BINARY AND typeof(old."id") = typeof(new."id")) AND (old."body" IS new."body" COLLATE BINARY AND typeof(old."body") = typeof(new."body")) AND (old."slug" IS new."slug" COLLATE BINARY AND typeof(old."slug") = typeof(new."slug"))) BEGIN
  DELETE FROM "__noteSearch4_fts_notes" WHERE EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch4_fts_notes".id AND "note"."body" IS "__noteSearch4_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch4_fts_notes".c0));
  INSERT INTO "__noteSearch4_fts_notes" SELECT "id", "body" FROM "note" WHERE "id" = old."id" AND EXISTS (SELECT 1 FROM "noteSearch4_content" AS _indexed WHERE _indexed.docid = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch4_fts_notes" WHERE "__noteSearch4_fts_notes".id = "note"."id");
  INSERT INTO "__noteSearch4_fts_notes" SELECT "id", "body" FROM "note" WHERE "id" = new."id" AND EXISTS (SELECT 1 FROM "noteSearch4_content" AS _indexed WHERE _indexed.docid = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch4_fts_notes" WHERE "__noteSearch4_fts_notes".id = "note"."id");
  INSERT INTO "__noteSearch4_fts_notes" SELECT "id", "body" FROM "note" WHERE "slug" = new."slug" COLLATE "BINARY" AND EXISTS (SELECT 1 FROM "noteSearch4_content" AS _indexed WHERE _indexed.docid = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch4_fts_notes" WHERE "__noteSearch4_fts_notes".id = "note"."id");
END;
CREATE TRIGGER "__noteSearch4_bd" BEFORE DELETE ON "note" BEGIN
  INSERT INTO "__noteSearch4_fts_notes" SELECT "id", "body" FROM "note" WHERE "id" = old."id" AND EXISTS (SELECT 1 FROM "noteSearch4_content" AS _indexed WHERE _indexed.docid = "note"."id") AND NOT EXISTS (SELECT 1 FROM "__noteSearch4_fts_notes" WHERE "__noteSearch4_fts_notes".id = "note"."id");
END;
CREATE TRIGGER "__noteSearch4_ai" AFTER INSERT ON "note" BEGIN
  DELETE FROM "noteSearch4" WHERE docid IN (SELECT id FROM "__noteSearch4_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch4_fts_notes".id AND "note"."body" IS "__noteSearch4_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch4_fts_notes".c0)));
  DELETE FROM "__noteSearch4_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch4_fts_notes".id AND "note"."body" IS "__noteSearch4_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch4_fts_notes".c0));
  INSERT INTO "noteSearch4"(rowid, "body") SELECT "id", "body" FROM "note" WHERE "id" = new."id" AND NOT EXISTS (SELECT 1 FROM "noteSearch4_content" AS _indexed WHERE _indexed.docid = "note"."id");
  DELETE FROM "__noteSearch4_fts_notes" WHERE id = new."id";
END;
CREATE TRIGGER "__noteSearch4_au" AFTER UPDATE ON "note" WHEN NOT ((old."id" IS new."id" COLLATE BINARY AND typeof(old."id") = typeof(new."id")) AND (old."body" IS new."body" COLLATE BINARY AND typeof(old."body") = typeof(new."body")) AND (old."slug" IS new."slug" COLLATE BINARY AND typeof(old."slug") = typeof(new."slug"))) BEGIN
  DELETE FROM "noteSearch4" WHERE docid IN (SELECT id FROM "__noteSearch4_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch4_fts_notes".id AND "note"."body" IS "__noteSearch4_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch4_fts_notes".c0)));
  DELETE FROM "__noteSearch4_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch4_fts_notes".id AND "note"."body" IS "__noteSearch4_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch4_fts_notes".c0));
  INSERT INTO "noteSearch4"(rowid, "body") SELECT "id", "body" FROM "note" WHERE "id" = new."id" AND NOT EXISTS (SELECT 1 FROM "noteSearch4_content" AS _indexed WHERE _indexed.docid = "note"."id");
  DELETE FROM "__noteSearch4_fts_notes" WHERE id = new."id";
END;
CREATE TRIGGER "__noteSearch4_ad" AFTER DELETE ON "note" BEGIN
  DELETE FROM "noteSearch4" WHERE docid IN (SELECT id FROM "__noteSearch4_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch4_fts_notes".id AND "note"."body" IS "__noteSearch4_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch4_fts_notes".c0)));
  DELETE FROM "__noteSearch4_fts_notes" WHERE NOT EXISTS (SELECT 1 FROM "note" WHERE "note"."id" = "__noteSearch4_fts_notes".id AND "note"."body" IS "__noteSearch4_fts_notes".c0 COLLATE BINARY AND typeof("note"."body") = typeof("__noteSearch4_fts_notes".c0));
END;
PRAGMA writable_schema=OFF;
COMMIT;
