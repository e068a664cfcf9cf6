BEGIN TRANSACTION;
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER) WITHOUT ROWID;
CREATE TABLE events (id INTEGER PRIMARY KEY, 
    source TEXT NOT NULL, kind TEXT NOT NULL, active INTEGER NOT NULL, point TEXT NOT NULL,
    loop INTEGER, address INTEGER, device TEXT, location TEXT, text TEXT,
    time TEXT NOT NULL, received TEXT NOT NULL, raw BLOB, extra TEXT NOT NULL, lane INTEGER NOT NULL);
INSERT INTO "events" VALUES(1,'gateway','operation',1,'settings',NULL,NULL,'解析卡','','设置变更 readings.period=60 (local)','2026-12-20T17:56:10+08:00','2026-12-20T17:56:10.492+08:00',X'','{"panel":"gateway","host":0,"system_type":136,"component_type":131,"component_address":1}',1);
INSERT INTO "events" VALUES(2,'main','fault',1,'1.1/detector/1-1',1,1,'光电探头','走廊','地址丢失','2018-03-01T16:00:00+08:00','2026-12-20T17:56:10.505+08:00',X'F00028A5C2010101811203011000000101010101010001D7DFC0C8000000000000000000000000000000007322','{"panel":"1.1","host":1,"component_type":42,"state":[4,4]}',1);
INSERT INTO "events" VALUES(3,'main','fire',1,'1.1/detector/1-2',1,2,'光电探头','大厅','火警','2018-03-01T16:00:00+08:00','2026-12-20T17:56:10.534+08:00',X'F00028A5C3010501811203011000000102010101020001B4F3CCFC00000000000000000000000000000000C9B6','{"panel":"1.1","host":1,"component_type":42,"state":[2,6]}',0);
CREATE TABLE memory (
        owner TEXT, key TEXT, value TEXT, sequence INTEGER, PRIMARY KEY (owner, key)) WITHOUT ROWID;
INSERT INTO "memory" VALUES('main','1.1/detector/1-1 fault ','120301100000+',3);
INSERT INTO "memory" VALUES('main','1.1/detector/1-1 fault 1203011000009d787d7b','1',2);
INSERT INTO "memory" VALUES('main','1.1/detector/1-2 fire ','120301100000+',5);
INSERT INTO "memory" VALUES('main','1.1/detector/1-2 fire 12030110000068301a75','1',4);
INSERT INTO "memory" VALUES('main','host','1',1);
CREATE TABLE positions (
        uplink TEXT PRIMARY KEY, fire INTEGER, ordinary INTEGER, bulk INTEGER, in_use INTEGER) WITHOUT ROWID;
INSERT INTO "positions" VALUES('city',0,2,0,1);
CREATE TABLE receipts (
        uplink TEXT, lane INTEGER, last INTEGER, first INTEGER, at TEXT,
        PRIMARY KEY (uplink, lane, last)) WITHOUT ROWID;
INSERT INTO "receipts" VALUES('city',1,1,1,'2026-12-20T17:56:10.503+08:00');
INSERT INTO "receipts" VALUES('city',1,2,2,'2026-12-20T17:56:10.509+08:00');
CREATE TABLE set_aside (uplink TEXT, id INTEGER, PRIMARY KEY (uplink, id)) WITHOUT ROWID;
CREATE TABLE states (
        id INTEGER NOT NULL, 
    source TEXT NOT NULL, kind TEXT NOT NULL, active INTEGER NOT NULL, point TEXT NOT NULL,
    loop INTEGER, address INTEGER, device TEXT, location TEXT, text TEXT,
    time TEXT NOT NULL, received TEXT NOT NULL, raw BLOB, extra TEXT NOT NULL, slot TEXT NOT NULL, standing INTEGER NOT NULL,
        PRIMARY KEY (source, point, kind, slot)) WITHOUT ROWID;
INSERT INTO "states" VALUES(2,'main','fault',1,'1.1/detector/1-1',1,1,'光电探头','走廊','地址丢失','2018-03-01T16:00:00+08:00','2026-12-20T17:56:10.505+08:00',X'F00028A5C2010101811203011000000101010101010001D7DFC0C8000000000000000000000000000000007322','{"panel":"1.1","host":1,"component_type":42,"state":[4,4]}','',1);
INSERT INTO "states" VALUES(3,'main','fire',1,'1.1/detector/1-2',1,2,'光电探头','大厅','火警','2018-03-01T16:00:00+08:00','2026-12-20T17:56:10.534+08:00',X'F00028A5C3010501811203011000000102010101020001B4F3CCFC00000000000000000000000000000000C9B6','{"panel":"1.1","host":1,"component_type":42,"state":[2,6]}','',1);
CREATE INDEX events_by_lane ON events (lane);
COMMIT;
PRAGMA user_version = 1;
