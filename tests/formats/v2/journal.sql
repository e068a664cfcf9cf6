BEGIN TRANSACTION;
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER) WITHOUT ROWID;
CREATE TABLE events (id INTEGER PRIMARY KEY, 
    source TEXT NOT NULL, kind TEXT NOT NULL, active INTEGER NOT NULL, point TEXT NOT NULL,
    loop INTEGER, address INTEGER, device TEXT, location TEXT, text TEXT,
    time TEXT NOT NULL, received TEXT NOT NULL, raw BLOB, extra TEXT NOT NULL, lane INTEGER NOT NULL);
INSERT INTO "events" VALUES(1,'main','fault',1,'1.1/detector/1-1',1,1,'光电探头','走廊','地址丢失','2018-03-01T16:00:00+08:00','2026-12-21T12:37:46.298+08:00',X'F00028A5C2010101811203011000000101010101010001D7DFC0C8000000000000000000000000000000007322','{"panel":"1.1","host":1,"component_type":42,"state":[4,4]}',1);
INSERT INTO "events" VALUES(2,'main','fire',1,'1.1/detector/1-2',1,2,'光电探头','大厅','火警','2018-03-01T16:00:00+08:00','2026-12-21T12:37:46.298+08:00',X'F00028A5C3010501811203011000000102010101020001B4F3CCFC00000000000000000000000000000000C9B6','{"panel":"1.1","host":1,"component_type":42,"state":[2,6]}',0);
CREATE TABLE memory (
        owner TEXT, key TEXT, value TEXT, sequence INTEGER, PRIMARY KEY (owner, key)) WITHOUT ROWID;
INSERT INTO "memory" VALUES('main','1.1/detector/1-1 fault ','120301100000+',5);
INSERT INTO "memory" VALUES('main','1.1/detector/1-1 fault 1203011000009d787d7b','1',4);
INSERT INTO "memory" VALUES('main','1.1/detector/1-2 fire ','120301100000+',7);
INSERT INTO "memory" VALUES('main','1.1/detector/1-2 fire 12030110000068301a75','1',6);
INSERT INTO "memory" VALUES('main','host','1',3);
INSERT INTO "memory" VALUES('sources/lines','main','["fuan /dev/ttyUSB0", []]',2);
INSERT INTO "memory" VALUES('uplinks/urls','city','tcp://127.0.0.1:7000',1);
CREATE TABLE positions (
        uplink TEXT PRIMARY KEY, fire INTEGER, ordinary INTEGER, bulk INTEGER, in_use INTEGER) WITHOUT ROWID;
INSERT INTO "positions" VALUES('city',2,2,0,1);
CREATE TABLE receipts (
        uplink TEXT, lane INTEGER, last INTEGER, first INTEGER, at TEXT,
        PRIMARY KEY (uplink, lane, last)) WITHOUT ROWID;
INSERT INTO "receipts" VALUES('city',0,2,2,'2026-12-21T12:37:46.300+08:00');
INSERT INTO "receipts" VALUES('city',1,1,1,'2026-12-21T12:37:46.301+08:00');
CREATE TABLE set_aside (uplink TEXT, id INTEGER, PRIMARY KEY (uplink, id)) WITHOUT ROWID;
CREATE TABLE states (
        id INTEGER NOT NULL, 
    source TEXT NOT NULL, kind TEXT NOT NULL, active INTEGER NOT NULL, point TEXT NOT NULL,
    loop INTEGER, address INTEGER, device TEXT, location TEXT, text TEXT,
    time TEXT NOT NULL, received TEXT NOT NULL, raw BLOB, extra TEXT NOT NULL, slot TEXT NOT NULL, standing INTEGER NOT NULL,
        PRIMARY KEY (source, point, kind, slot)) WITHOUT ROWID;
INSERT INTO "states" VALUES(1,'main','fault',1,'1.1/detector/1-1',1,1,'光电探头','走廊','地址丢失','2018-03-01T16:00:00+08:00','2026-12-21T12:37:46.298+08:00',X'F00028A5C2010101811203011000000101010101010001D7DFC0C8000000000000000000000000000000007322','{"panel":"1.1","host":1,"component_type":42,"state":[4,4]}','',1);
INSERT INTO "states" VALUES(2,'main','fire',1,'1.1/detector/1-2',1,2,'光电探头','大厅','火警','2018-03-01T16:00:00+08:00','2026-12-21T12:37:46.298+08:00',X'F00028A5C3010501811203011000000102010101020001B4F3CCFC00000000000000000000000000000000C9B6','{"panel":"1.1","host":1,"component_type":42,"state":[2,6]}','',1);
CREATE TABLE told (uplink TEXT, key TEXT, value TEXT, PRIMARY KEY (uplink, key)) WITHOUT ROWID;
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://127.0.0.1:7000",0,"text 10 0 7","text 7 1-1","7 1.1/detector/1-1 27d0a0e8"]','[4,4,[10,0,7,"光电探头","走廊&&QN01,机器07,回路01,部件001","￿","1.1/detector/1-1"]]');
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://127.0.0.1:7000",0,"text 10 0 7","text 7 1-2","7 1.1/detector/1-2 27d0a0e8"]','[2,2,[10,0,7,"光电探头","大厅&&QN01,机器07,回路01,部件002","￿","1.1/detector/1-2"]]');
INSERT INTO "told" VALUES('city','["address"]','"FF1600000001 to 000000000000 at tcp://127.0.0.1:7000"');
CREATE INDEX events_by_lane ON events (lane);
COMMIT;
PRAGMA user_version = 2;
