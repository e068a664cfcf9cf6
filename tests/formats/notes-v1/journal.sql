BEGIN TRANSACTION;
CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER) WITHOUT ROWID;
CREATE TABLE events (id INTEGER PRIMARY KEY, 
    source TEXT NOT NULL, kind TEXT NOT NULL, active INTEGER NOT NULL, point TEXT NOT NULL,
    loop INTEGER, address INTEGER, device TEXT, location TEXT, text TEXT,
    time TEXT NOT NULL, received TEXT NOT NULL, raw BLOB, extra TEXT NOT NULL, lane INTEGER NOT NULL);
INSERT INTO "events" VALUES(1,'former','fire',1,'2-17',2,17,'感烟探测器','库房','火警','2024-03-15T09:41:00+08:00','2026-12-25T18:33:53.237+08:00',X'1B3632342F30332F3135202030393A34310A20203030322D3031370A1B39BBF0BEAF0ABFE2B7BF0AB8D0D1CCCCBDB2E2C6F70A0A','{"component_type":40,"state":[2,2]}',0);
INSERT INTO "events" VALUES(2,'gateway','operation',1,'gap',NULL,NULL,'解析卡','','监听中断 2026-12-25 18:33:53 至 2026-12-25 18:33:55 (停止运行)','2026-12-25T18:33:55+08:00','2026-12-25T18:33:55.415+08:00',X'','{"panel":"gateway","host":0,"system_type":136,"component_type":131,"component_address":1}',1);
INSERT INTO "events" VALUES(3,'lists','fault',1,'1/3-30',3,30,'手动按钮','','故障','2010-01-20T14:57:00+08:00','2026-12-25T18:33:55.992+08:00',X'01031E0A0005011001201457FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF','{"panel":"1","host":1,"component_type":23,"state":[4,4]}',1);
INSERT INTO "events" VALUES(4,'lists','fault',1,'1/3-31',3,31,'手动按钮','层','故障','2010-01-20T14:57:00+08:00','2026-12-25T18:33:55.992+08:00',X'01031F0A00050110012014571243FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF','{"panel":"1","host":1,"component_type":23,"state":[4,4]}',1);
INSERT INTO "events" VALUES(5,'deaf','fault',1,'1.1/detector/1-1',1,1,'光电探头','走廊','地址丢失','2018-03-01T16:00:00+08:00','2026-12-25T18:33:55.996+08:00',X'F00028A5C2010101811203011000000101010101010001D7DFC0C8000000000000000000000000000000007322','{"panel":"1.1","host":1,"condition":"hardware","component_type":42,"state":[4,4]}',1);
INSERT INTO "events" VALUES(6,'log','fault',1,'1.1/detector/1-1',1,1,'光电探头','走廊','地址丢失','2018-03-01T16:00:00+08:00','2026-12-25T18:33:55.998+08:00',X'F00028A5C2010101811203011000000101010101010001D7DFC0C8000000000000000000000000000000007322','{"panel":"1.1","host":1,"condition":"hardware","component_type":42,"state":[4,4]}',1);
INSERT INTO "events" VALUES(7,'log','fault',0,'1.1/detector/1-1',1,1,'光电探头','走廊','正常','2018-03-01T16:00:01+08:00','2026-12-25T18:33:55.998+08:00',X'F00028A5C2010001811203011000010101010101010001D7DFC0C800000000000000000000000000000000778F','{"panel":"1.1","host":1,"component_type":42}',1);
INSERT INTO "events" VALUES(8,'bus','fault',1,'261',NULL,NULL,'感烟火灾探测器','','设备失联','2026-12-25T18:33:57+08:00','2026-12-25T18:33:57.998+08:00',X'','{"panel":"261","condition":"silent","system_type":130,"component_type":40,"component_address":261,"state":[4,4]}',1);
INSERT INTO "events" VALUES(9,'deaf','fault',1,'link',NULL,NULL,'通信线路','','通信故障: the panel ignores requests to resend: it does not hear our replies, or was reset unnoticed','2026-12-25T18:34:21+08:00','2026-12-25T18:34:21.159+08:00',X'','{"panel":"gateway","component_type":131,"component_address":4294967295,"state":[4,0]}',1);
INSERT INTO "events" VALUES(10,'labels','fault',1,'2/1-1',1,1,'点型光电感烟探测器','','故障','2026-03-02T10:30:01+08:00','2026-12-25T18:34:29.190+08:00',X'7E000201010701080502010101170050A1AB7E7E000201010702080000001A03020A1E41607E7E00020101070301010DA77E7E000201010700020F0092E17E','{"panel":"2","host":2,"condition":"general@1","component_type":42,"state":[4,4]}',1);
INSERT INTO "events" VALUES(11,'gateway','operation',1,'gap',NULL,NULL,'解析卡','','监听中断 2026-12-25 18:34:31 至 2026-12-25 18:34:32 (停止运行)','2026-12-25T18:34:32+08:00','2026-12-25T18:34:32.904+08:00',X'','{"panel":"gateway","host":0,"system_type":136,"component_type":131,"component_address":1}',1);
INSERT INTO "events" VALUES(12,'deaf','fault',0,'link',NULL,NULL,'通信线路','','通信故障恢复','2026-12-25T18:34:33+08:00','2026-12-25T18:34:33.092+08:00',X'','{"panel":"gateway","component_type":131,"component_address":4294967295}',1);
INSERT INTO "events" VALUES(13,'deaf','fault',1,'link',NULL,NULL,'通信线路','','通信故障: the panel ignores requests to resend: it does not hear our replies, or was reset unnoticed','2026-12-25T18:34:33+08:00','2026-12-25T18:34:33.092+08:00',X'','{"panel":"gateway","component_type":131,"component_address":4294967295,"state":[4,0]}',1);
CREATE TABLE memory (
        owner TEXT, key TEXT, value TEXT, sequence INTEGER, PRIMARY KEY (owner, key)) WITHOUT ROWID;
INSERT INTO "memory" VALUES('bus','device 261','["261", "261", 261, 130, 40, null, "", false]',22);
INSERT INTO "memory" VALUES('bus','reported silent 261','yes',34);
INSERT INTO "memory" VALUES('deaf','1.1/detector/1-1 fault ','120301100000 f00028a5c2010101811203011000000101010101010001d7dfc0c8000000000000000000000000000000007322+',26);
INSERT INTO "memory" VALUES('deaf','1.1/detector/1-1 fault 1203011000009d787d7b','1',25);
INSERT INTO "memory" VALUES('deaf','host','1',24);
INSERT INTO "memory" VALUES('deaf','unheard','1',36);
INSERT INTO "memory" VALUES('gateway','listening','{"at": "2026-12-25T18:34:32.904595+08:00", "boot": "00000000-0000-4000-8000-000000000000", "stopped": false, "untold": null}',42);
INSERT INTO "memory" VALUES('labels','controllers','2',39);
INSERT INTO "memory" VALUES('labels','held 1','[[1, "0501037e011700030000001a03020a1e01", "7e000201010901080501037e01170003f2567e7e000201010902080000001a03020a1e75887e7e00020101090301010f4f7e7e000201010900020f00fb207e"]]',44);
INSERT INTO "memory" VALUES('links/proven','fecbus /dev/ttyUSB2','',38);
INSERT INTO "memory" VALUES('links/proven','fuan /dev/ttyUSB3','',27);
INSERT INTO "memory" VALUES('links/proven','fuan /dev/ttyUSB4','',28);
INSERT INTO "memory" VALUES('links/proven','jb3208 /dev/ttyUSB1','',21);
INSERT INTO "memory" VALUES('links/proven','printer /dev/ttyUSB0','',12);
INSERT INTO "memory" VALUES('links/proven','subdevice /dev/ttyUSB5','',23);
INSERT INTO "memory" VALUES('links/proven','tcp://centre.test:7000','',10);
INSERT INTO "memory" VALUES('lists','listed 1 fault 1/3-30 ','{"list": "1 111", "kind": "fault", "time": "2010-01-20 14:57:00", "fields": {"point": "1/3-30", "condition": "", "device": "\u624b\u52a8\u6309\u94ae", "location": "", "loop": 3, "address": 30, "panel": "1", "host": 1, "component_type": 23, "test": false}}',19);
INSERT INTO "memory" VALUES('lists','listed 1 fault 1/3-31 ','{"list": "1 111", "kind": "fault", "time": "2010-01-20 14:57:00", "fields": {"point": "1/3-31", "condition": "", "device": "\u624b\u52a8\u6309\u94ae", "location": "\u5c42", "loop": 3, "address": 31, "panel": "1", "host": 1, "component_type": 23, "test": false}}',20);
INSERT INTO "memory" VALUES('log','1.1/detector/1-1 fault 1203011000009d787d7b','1',30);
INSERT INTO "memory" VALUES('log','1.1/detector/1-1 fault 1203011000017e8fb340','1',32);
INSERT INTO "memory" VALUES('log','host','1',29);
INSERT INTO "memory" VALUES('log','log','1',35);
INSERT INTO "memory" VALUES('net/addresses','tcp://centre.test:7000','[["127.0.0.1", 7000]]',9);
INSERT INTO "memory" VALUES('paper','time line 1','[[["None", "2024-03-15 09:41:00", "2026-12-25 18:33:53.236772", "ld128en", false, true, true]], [[2119041505, 1]]]',16);
INSERT INTO "memory" VALUES('sources/lines','bus','["subdevice /dev/ttyUSB5", []]',7);
INSERT INTO "memory" VALUES('sources/lines','deaf','["fuan /dev/ttyUSB3", []]',5);
INSERT INTO "memory" VALUES('sources/lines','labels','["fecbus /dev/ttyUSB2", []]',4);
INSERT INTO "memory" VALUES('sources/lines','lists','["jb3208 /dev/ttyUSB1", []]',3);
INSERT INTO "memory" VALUES('sources/lines','log','["fuan /dev/ttyUSB4", []]',6);
INSERT INTO "memory" VALUES('sources/lines','paper','["printer /dev/ttyUSB0", ["former"]]',17);
INSERT INTO "memory" VALUES('uplinks/reconnections','2026-12-25T18:33:56.143+08:00 city','city',33);
INSERT INTO "memory" VALUES('uplinks/reconnections','2026-12-25T18:34:33.139+08:00 city','city',43);
INSERT INTO "memory" VALUES('uplinks/urls','city','tcp://centre.test:7000',1);
CREATE TABLE positions (
        uplink TEXT PRIMARY KEY, fire INTEGER, ordinary INTEGER, bulk INTEGER, in_use INTEGER) WITHOUT ROWID;
INSERT INTO "positions" VALUES('city',1,13,0,1);
CREATE TABLE receipts (
        uplink TEXT, lane INTEGER, last INTEGER, first INTEGER, at TEXT,
        PRIMARY KEY (uplink, lane, last)) WITHOUT ROWID;
INSERT INTO "receipts" VALUES('city',0,1,1,'2026-12-25T18:33:53.243+08:00');
INSERT INTO "receipts" VALUES('city',1,7,2,'2026-12-25T18:33:56.156+08:00');
INSERT INTO "receipts" VALUES('city',1,8,8,'2026-12-25T18:33:58.002+08:00');
INSERT INTO "receipts" VALUES('city',1,9,9,'2026-12-25T18:34:21.168+08:00');
INSERT INTO "receipts" VALUES('city',1,10,10,'2026-12-25T18:34:29.195+08:00');
INSERT INTO "receipts" VALUES('city',1,13,11,'2026-12-25T18:34:33.203+08:00');
CREATE TABLE set_aside (uplink TEXT, id INTEGER, PRIMARY KEY (uplink, id)) WITHOUT ROWID;
CREATE TABLE states (
        id INTEGER NOT NULL, 
    source TEXT NOT NULL, kind TEXT NOT NULL, active INTEGER NOT NULL, point TEXT NOT NULL,
    loop INTEGER, address INTEGER, device TEXT, location TEXT, text TEXT,
    time TEXT NOT NULL, received TEXT NOT NULL, raw BLOB, extra TEXT NOT NULL, slot TEXT NOT NULL, standing INTEGER NOT NULL,
        PRIMARY KEY (source, point, kind, slot)) WITHOUT ROWID;
INSERT INTO "states" VALUES(8,'bus','fault',1,'261',NULL,NULL,'感烟火灾探测器','','设备失联','2026-12-25T18:33:57+08:00','2026-12-25T18:33:57.998+08:00',X'','{"panel":"261","condition":"silent","system_type":130,"component_type":40,"component_address":261,"state":[4,4]}','silent',1);
INSERT INTO "states" VALUES(5,'deaf','fault',1,'1.1/detector/1-1',1,1,'光电探头','走廊','地址丢失','2018-03-01T16:00:00+08:00','2026-12-25T18:33:55.996+08:00',X'F00028A5C2010101811203011000000101010101010001D7DFC0C8000000000000000000000000000000007322','{"panel":"1.1","host":1,"condition":"hardware","component_type":42,"state":[4,4]}','hardware',1);
INSERT INTO "states" VALUES(13,'deaf','fault',1,'link',NULL,NULL,'通信线路','','通信故障: the panel ignores requests to resend: it does not hear our replies, or was reset unnoticed','2026-12-25T18:34:33+08:00','2026-12-25T18:34:33.092+08:00',X'','{"panel":"gateway","component_type":131,"component_address":4294967295,"state":[4,0]}','',1);
INSERT INTO "states" VALUES(1,'former','fire',1,'2-17',2,17,'感烟探测器','库房','火警','2024-03-15T09:41:00+08:00','2026-12-25T18:33:53.237+08:00',X'1B3632342F30332F3135202030393A34310A20203030322D3031370A1B39BBF0BEAF0ABFE2B7BF0AB8D0D1CCCCBDB2E2C6F70A0A','{"component_type":40,"state":[2,2]}','',0);
INSERT INTO "states" VALUES(10,'labels','fault',1,'2/1-1',1,1,'点型光电感烟探测器','','故障','2026-03-02T10:30:01+08:00','2026-12-25T18:34:29.190+08:00',X'7E000201010701080502010101170050A1AB7E7E000201010702080000001A03020A1E41607E7E00020101070301010DA77E7E000201010700020F0092E17E','{"panel":"2","host":2,"condition":"general@1","component_type":42,"state":[4,4]}','general@1',1);
INSERT INTO "states" VALUES(3,'lists','fault',1,'1/3-30',3,30,'手动按钮','','故障','2010-01-20T14:57:00+08:00','2026-12-25T18:33:55.992+08:00',X'01031E0A0005011001201457FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF','{"panel":"1","host":1,"component_type":23,"state":[4,4]}','',1);
INSERT INTO "states" VALUES(4,'lists','fault',1,'1/3-31',3,31,'手动按钮','层','故障','2010-01-20T14:57:00+08:00','2026-12-25T18:33:55.992+08:00',X'01031F0A00050110012014571243FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF','{"panel":"1","host":1,"component_type":23,"state":[4,4]}','',1);
INSERT INTO "states" VALUES(7,'log','fault',0,'1.1/detector/1-1',1,1,'光电探头','走廊','正常','2018-03-01T16:00:01+08:00','2026-12-25T18:33:55.998+08:00',X'F00028A5C2010001811203011000010101010101010001D7DFC0C800000000000000000000000000000000778F','{"panel":"1.1","host":1,"component_type":42}','',0);
INSERT INTO "states" VALUES(6,'log','fault',1,'1.1/detector/1-1',1,1,'光电探头','走廊','地址丢失','2018-03-01T16:00:00+08:00','2026-12-25T18:33:55.998+08:00',X'F00028A5C2010101811203011000000101010101010001D7DFC0C8000000000000000000000000000000007322','{"panel":"1.1","host":1,"condition":"hardware","component_type":42,"state":[4,4]}','hardware',0);
INSERT INTO "states" VALUES(1,'paper','fire',1,'2-17',2,17,'感烟探测器','库房','火警','2024-03-15T09:41:00+08:00','2026-12-25T18:33:53.237+08:00',X'1B3632342F30332F3135202030393A34310A20203030322D3031370A1B39BBF0BEAF0ABFE2B7BF0AB8D0D1CCCCBDB2E2C6F70A0A','{"component_type":40,"state":[2,2]}','',1);
CREATE TABLE told (uplink TEXT, key TEXT, value TEXT, PRIMARY KEY (uplink, key)) WITHOUT ROWID;
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://centre.test:7000",0,"text 10 1 1","text 1 3-30","1 1/3-30 da643adc"]','[4,4,[10,1,1,"手动按钮","&&QN01,机器01,回路03,部件030","￿","1/3-30"]]');
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://centre.test:7000",0,"text 10 1 1","text 1 3-31","1 1/3-31 da643adc"]','[4,4,[10,1,1,"手动按钮","层&&QN01,机器01,回路03,部件031","￿","1/3-31"]]');
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://centre.test:7000",0,"text 10 2 2","text 2 1-1","2 2/1-1 da643adc"]','[4,4,[10,2,2,"点型光电感烟探测器","&&QN01,机器02,回路01,部件001","￿","2/1-1"]]');
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://centre.test:7000",0,"text 10 3 1","text 1 1-1","1 1.1/detector/1-1 da643adc"]','[4,4,[10,3,1,"光电探头","走廊&&QN01,机器01,回路01,部件001","￿","1.1/detector/1-1"]]');
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://centre.test:7000",0,"text 10 3 1","text 1 link","1 link da643adc"]','[4,4,[10,3,1,"通信线路","","￿","link"]]');
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://centre.test:7000",0,"text 9 0 1","text 1 2-17","1 2-17 da643adc"]','[2,2,[9,0,1,"感烟探测器","库房&&QN01,机器01,回路02,部件017","￿",""]]');
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://centre.test:7000",1,"status 130 1","status 130 1 261","40"]','[4,4,[2,1,130,1,40,261,"感烟火灾探测器",0,0]]');
INSERT INTO "told" VALUES('city','["FF1600000001 to 000000000000 at tcp://centre.test:7000",2,"status 130 1","status 130 1",""]','[4,4,[1,1,130,1,0,0,"",0,0]]');
INSERT INTO "told" VALUES('city','["address"]','"FF1600000001 to 000000000000 at tcp://centre.test:7000"');
CREATE INDEX events_by_lane ON events (lane);
COMMIT;
PRAGMA user_version = 2;
