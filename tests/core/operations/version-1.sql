-- A simulated run in version 1 of the history. Never edit it: it must open whole for ever.
PRAGMA application_id = 1330790985;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE orders (id INTEGER PRIMARY KEY, run INTEGER NOT NULL REFERENCES runs, content TEXT NOT NULL, corrects INTEGER UNIQUE REFERENCES orders);
INSERT INTO "orders" VALUES(1,1,'{"key":"satellite-1","satellite":"Craft","burn":{"name":"Burn 1","epoch":"2020-03-01T08:30:00 UTC","dv_m_s":[5.0,0.0,0.0]},"ignition":"2020-03-01T08:30:00 UTC","station":"Svalbard","uplink":"2020-03-01T08:06:44.94071312 UTC","conflicts":[]}',NULL);
INSERT INTO "orders" VALUES(2,1,'{"key":"satellite-1","satellite":"Craft","burn":{"name":"Burn 2","epoch":"2020-03-01T17:06:40 UTC","dv_m_s":[5.0,0.0,0.0]},"ignition":"2020-03-01T17:06:40 UTC","station":"Svalbard","uplink":"2020-03-01T16:18:23.939406383 UTC","conflicts":[]}',NULL);
INSERT INTO "orders" VALUES(3,1,'{"key":"satellite-1","satellite":"Craft","burn":{"name":"Burn 3","epoch":"2020-03-01T19:53:20 UTC","dv_m_s":[5.0,0.0,0.0]},"ignition":"2020-03-01T19:53:20 UTC","station":"Svalbard","uplink":"2020-03-01T19:39:04.577465228 UTC","conflicts":[]}',NULL);
INSERT INTO "orders" VALUES(4,1,'{"key":"satellite-1","satellite":"Craft","burn":{"name":"Trim after Burn 1","epoch":"2020-03-01T10:08:26.521049958 UTC","dv_m_s":[-0.0035,0.0114,0.003]},"ignition":"2020-03-01T10:08:26.521049958 UTC","station":"Svalbard","uplink":"2020-03-01T09:44:39.198583837 UTC","conflicts":[]}',1);
CREATE TABLE runs (id INTEGER PRIMARY KEY, name TEXT NOT NULL, created_utc TEXT NOT NULL, scenario TEXT NOT NULL);
INSERT INTO "runs" VALUES(1,'Untitled','2026-12-25T04:59:32','orbitgui_scenario = 1
name = "Untitled"
start = "2020-03-01T06:00:00 UTC"
duration_s = 86400.0
catalogues = []

[[satellites]]
name = "Craft"
key = "satellite-1"
id = ""
color = 0
method = "auto"
goals = []
goal_lock = false

[satellites.orbit]
kind = "state"
epoch = "2020-03-01T06:00:00 UTC"
position_m = [
    7078137.0,
    0.0,
    0.0,
]
velocity_m_s = [
    0.0,
    -1044.394821364059,
    7431.255290148694,
]

[satellites.spacecraft]
mass_kg = 1000.0
isp_s = 320.0
thrust_n = 400.0
drag_area_m2 = 5.0
drag_coefficient = 2.2
radiation_area_m2 = 5.0
radiation_coefficient = 1.3
rock_model = "T20"
rock_scale = 1.0
y_bias_m_s2 = 0.0

[satellites.forces]
gravity = "EGM96"
degree = 2
order = 0
forces = [
    "sun",
    "moon",
]

[satellites.integrator]
method = "adams"
tolerance = 3e-12
order = 12

[[satellites.burns]]
name = "Burn 1"
epoch = "2020-03-01T08:30:00 UTC"
dv_m_s = [
    5.0,
    0.0,
    0.0,
]

[[satellites.burns]]
name = "Burn 2"
epoch = "2020-03-01T17:06:40 UTC"
dv_m_s = [
    5.0,
    0.0,
    0.0,
]

[[satellites.burns]]
name = "Burn 3"
epoch = "2020-03-01T19:53:20 UTC"
dv_m_s = [
    5.0,
    0.0,
    0.0,
]

[[stations]]
name = "Svalbard"
latitude_deg = 78.23
longitude_deg = 15.41
height_m = 500.0
mask_deg = 5.0
');
CREATE TABLE steps (id INTEGER PRIMARY KEY, order_id INTEGER NOT NULL REFERENCES orders, status TEXT NOT NULL, epoch_utc TEXT NOT NULL, detail TEXT NOT NULL, burn TEXT, UNIQUE (order_id, status));
INSERT INTO "steps" VALUES(1,1,'planned','2020-03-01T06:00:00','To go up through Svalbard at 2020-03-01 08:06:45 UTC.',NULL);
INSERT INTO "steps" VALUES(2,2,'planned','2020-03-01T06:00:00','To go up through Svalbard at 2020-03-01 16:18:24 UTC.',NULL);
INSERT INTO "steps" VALUES(3,3,'planned','2020-03-01T06:00:00','To go up through Svalbard at 2020-03-01 19:39:05 UTC.',NULL);
INSERT INTO "steps" VALUES(4,1,'uplinked','2020-03-01T08:07:44.94071312','Received through Svalbard, and stored on board.',NULL);
INSERT INTO "steps" VALUES(5,1,'executed','2020-03-01T08:30:00','Simulated by the clock: 5.003 m/s, for 1.593 kg.','{"name":"Burn 1","epoch":"2020-03-01T08:30:00 UTC","dv_m_s":[5.003455841920648,-0.011380052281029186,-0.0028856005333507038]}');
INSERT INTO "steps" VALUES(6,1,'verified','2020-03-01T09:34:22.521049958','Heard at Svalbard: 0.012 m/s off the order. Against the plan: axis +6.55 m, eccentricity +9.3e-07, plane 0.000°. Proposed: a trim of 0.012 m/s at 2020-03-01 10:08:27 UTC.','{"name":"Trim after Burn 1","epoch":"2020-03-01T10:08:26.521049958 UTC","dv_m_s":[-0.0035,0.0114,0.003]}');
INSERT INTO "steps" VALUES(7,2,'cancelled','2020-03-01T09:34:22.521049958','Cancelled by the operator.',NULL);
INSERT INTO "steps" VALUES(8,4,'planned','2020-03-01T09:34:22.521049958','To go up through Svalbard at 2020-03-01 09:44:39 UTC.',NULL);
CREATE INDEX orders_by_run ON orders (run);
COMMIT;
