BEGIN TRANSACTION;
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER) WITHOUT ROWID;
CREATE TABLE events (id INTEGER PRIMARY KEY, 
    source TEXT NOT NULL, kind TEXT NOT NULL, active INTEGER NOT NULL, point TEXT NOT NULL,
    loop INTEGER, address INTEGER, device TEXT, location TEXT, text TEXT,
    time TEXT NOT NULL, received TEXT NOT NULL, raw BLOB, extra TEXT NOT NULL, lane INTEGER NOT NULL);
INSERT INTO "events" VALUES(1,'gateway','operation',1,'modem',NULL,NULL,'解析卡','','4G重新拨号: no uplink for 10 min, and the modem''s state is connected','2026-01-20T10:10:31+08:00','2026-01-20T10:10:31.000+08:00',X'','{"panel":"gateway","host":0,"system_type":136,"component_type":131,"component_address":1}',1);
INSERT INTO "events" VALUES(2,'gateway','operation',1,'modem',NULL,NULL,'解析卡','','4G模块复位: no uplink for 20 min, and the modem''s state is connected','2026-01-20T10:20:32+08:00','2026-01-20T10:20:32.000+08:00',X'','{"panel":"gateway","host":0,"system_type":136,"component_type":131,"component_address":1}',1);
CREATE TABLE memory (
        owner TEXT, key TEXT, value TEXT, sequence INTEGER, PRIMARY KEY (owner, key)) WITHOUT ROWID;
INSERT INTO "memory" VALUES('modem/notes','steps/1','2',6);
INSERT INTO "memory" VALUES('modem/notes','usage/1','[[[24312, 1627, 1627]], ["00000000-0000-4000-8000-000000000000 1", 1474422099, 1474422099]]',5);
INSERT INTO "memory" VALUES('sources/lines','main','["tanda /dev/a", []]',2);
INSERT INTO "memory" VALUES('uplinks/urls','city','tcp://127.0.0.1:1',1);
CREATE TABLE positions (
        uplink TEXT PRIMARY KEY, fire INTEGER, ordinary INTEGER, bulk INTEGER, in_use INTEGER) WITHOUT ROWID;
INSERT INTO "positions" VALUES('city',0,0,0,1);
CREATE TABLE receipts (
        uplink TEXT, lane INTEGER, last INTEGER, first INTEGER, at TEXT,
        PRIMARY KEY (uplink, lane, last)) WITHOUT ROWID;
CREATE TABLE set_aside (uplink TEXT, id INTEGER, PRIMARY KEY (uplink, id)) WITHOUT ROWID;
CREATE TABLE states (
        id INTEGER NOT NULL, 
    source TEXT NOT NULL, kind TEXT NOT NULL, active INTEGER NOT NULL, point TEXT NOT NULL,
    loop INTEGER, address INTEGER, device TEXT, location TEXT, text TEXT,
    time TEXT NOT NULL, received TEXT NOT NULL, raw BLOB, extra TEXT NOT NULL, slot TEXT NOT NULL, standing INTEGER NOT NULL,
        PRIMARY KEY (source, point, kind, slot)) WITHOUT ROWID;
CREATE TABLE told (uplink TEXT, key TEXT, value TEXT, PRIMARY KEY (uplink, key)) WITHOUT ROWID;
CREATE INDEX events_by_lane ON events (lane);
COMMIT;
PRAGMA user_version = 2;
