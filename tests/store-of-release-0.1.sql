-- A run that release 0.1 stored, without its cache of file digests and with relative paths. Never change it.
PRAGMA application_id = 1279873345;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE files (path BLOB PRIMARY KEY, stamp TEXT NOT NULL, digest BLOB NOT NULL) WITHOUT ROWID;
CREATE TABLE pairs (
    run INTEGER NOT NULL,
    pair INTEGER NOT NULL,
    columns TEXT,
    sources TEXT NOT NULL,
    PRIMARY KEY (run, pair)
) WITHOUT ROWID;
INSERT INTO "pairs" VALUES(1,0,NULL,'{"test": ["tests/1.ppm", "tests/1.ppm", "f23785e90e477667cdbca593d77a7a02eb37a88eebaf8f0c059a837256512067"], "reference": ["ref.ppm", "ref.ppm", "144976b42a0d70e67131e95381c6403bfdbe930c7f0d799306e87db83e14ebc6"], "display": null, "lux": null, "first_viewing": 0}');
INSERT INTO "pairs" VALUES(1,1,NULL,'{"test": ["tests/2.ppm", "tests/2.ppm", "c98e3dadf348238dc21700840a90152443a47af95a2d9d338d3ffc45cf3a678f"], "reference": ["ref.ppm", "ref.ppm", "144976b42a0d70e67131e95381c6403bfdbe930c7f0d799306e87db83e14ebc6"], "display": null, "lux": null, "first_viewing": 0}');
CREATE TABLE rows (
    run INTEGER NOT NULL,
    pair INTEGER NOT NULL,
    chain_index INTEGER NOT NULL,
    viewing_index INTEGER NOT NULL,
    metric_index INTEGER NOT NULL,
    setting INTEGER NOT NULL,
    reference TEXT,
    test TEXT NOT NULL,
    score REAL,
    details TEXT,
    error TEXT,
    notices TEXT,
    has_map INTEGER NOT NULL,
    PRIMARY KEY (run, pair, chain_index, viewing_index, metric_index)
) WITHOUT ROWID;
INSERT INTO "rows" VALUES(1,0,0,0,0,0,'ref.ppm','tests/1.ppm',7.21636185894997339573e+00,NULL,NULL,NULL,1);
INSERT INTO "rows" VALUES(1,0,0,0,1,1,'ref.ppm','tests/1.ppm',3.2829162147310044428e-04,NULL,NULL,NULL,1);
INSERT INTO "rows" VALUES(1,0,0,1,0,2,'ref.ppm','tests/1.ppm',7.26020535446435832938e+00,NULL,NULL,NULL,1);
INSERT INTO "rows" VALUES(1,0,0,1,1,3,'ref.ppm','tests/1.ppm',1.97854519097341446931e-02,NULL,NULL,NULL,1);
INSERT INTO "rows" VALUES(1,1,0,0,0,0,'ref.ppm','tests/2.ppm',7.14246022914320821683e+00,NULL,NULL,NULL,1);
INSERT INTO "rows" VALUES(1,1,0,0,1,1,'ref.ppm','tests/2.ppm',5.08968712658517882796e-02,NULL,NULL,NULL,1);
INSERT INTO "rows" VALUES(1,1,0,1,0,2,'ref.ppm','tests/2.ppm',7.1849194429010987406e+00,NULL,NULL,NULL,1);
INSERT INTO "rows" VALUES(1,1,0,1,1,3,'ref.ppm','tests/2.ppm',7.02379569411277770996e-02,NULL,NULL,NULL,1);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    started TEXT NOT NULL,
    finished TEXT,
    config TEXT NOT NULL,
    planned_rows INTEGER NOT NULL,
    -- Where no row failed: the digest of the inputs and the exports. While it holds, there is nothing to do.
    seal TEXT
);
INSERT INTO "runs" VALUES(1,'2026-12-23T06:18:57+00:00','2026-12-23T06:19:01+00:00','{"version": 1, "inputs": {"reference": "ref.ppm", "test": "tests"}, "transforms": [[{"blur": {"as": "blur", "sigma": 1.0}}]], "viewing": {"display": [{"phone": {"as": "phone", "peak": 500.0, "contrast": 10000.0, "black": null, "reflectivity": 0.01, "eotf": "gamma", "gamma": 2.2, "gamut": null, "min_peak": 2.0, "auto_brightness": null, "diagonal": 6.0, "resolution": [2400, 1080], "distance": 0.4, "ppd": null, "luma_first": false}}], "lux": [0, 500], "distance": 0.3, "reflection_map": ["ref.ppm"], "reference": {"lux": 300}}, "metrics": [{"psnr": {"as": "psnr"}}, {"ssim": {"as": "ssim", "downsample": false}}], "fail_if": [], "output": ".", "packages": {"liqa-core": "0.1.0"}}',8,'2ffd14903eedce9ad1349d39483895012cfbbf514b7b0e166632aa79baea88f7');
CREATE TABLE scores (
    key BLOB PRIMARY KEY,
    score REAL NOT NULL,
    details TEXT,
    notices TEXT,
    reference_is_light INTEGER NOT NULL,
    test_is_light INTEGER NOT NULL,
    has_map INTEGER NOT NULL
) WITHOUT ROWID;
INSERT INTO "scores" VALUES(X'0962DFE21D37A69D38171ED716F3AEB2F160C726',7.21636185894997339573e+00,NULL,NULL,0,0,1);
INSERT INTO "scores" VALUES(X'1D5D23A23D2B3E3E31735ACCD87A3C9D57AE4429',5.08968712658517882796e-02,NULL,NULL,0,0,1);
INSERT INTO "scores" VALUES(X'245D7071913AB724C2448AE2C9B1A2AB620A10F3',7.02379569411277770996e-02,NULL,NULL,0,0,1);
INSERT INTO "scores" VALUES(X'506F0376C0E1F8E5B35044AC2DCAC8CEFA012DC0',3.2829162147310044428e-04,NULL,NULL,0,0,1);
INSERT INTO "scores" VALUES(X'6C44DBAD25732AD698F129380DE2A083342EB9D4',7.14246022914320821683e+00,NULL,NULL,0,0,1);
INSERT INTO "scores" VALUES(X'6EF58AC6E7A5F44C729210DDB2B0D6EB14B06184',7.1849194429010987406e+00,NULL,NULL,0,0,1);
INSERT INTO "scores" VALUES(X'A8A0CD19CF4473F1D233CF9750ECE36B92A0C6AE',7.26020535446435832938e+00,NULL,NULL,0,0,1);
INSERT INTO "scores" VALUES(X'DBF3E67C8F503296F473DA9492A8AE172270F17D',1.97854519097341446931e-02,NULL,NULL,0,0,1);
CREATE TABLE settings (
    run INTEGER NOT NULL,
    setting INTEGER NOT NULL,
    transform TEXT,
    metric TEXT NOT NULL,
    higher_is_better INTEGER NOT NULL,
    condition TEXT,
    PRIMARY KEY (run, setting)
) WITHOUT ROWID;
INSERT INTO "settings" VALUES(1,0,'blur','psnr',1,'{"display": "phone", "lux": 0, "reference": {"display": "phone", "lux": 300}, "encoder": "pu21", "luminance_only": false, "distance": 0.3, "pixels_per_degree": 90.7471245701285, "auto_brightness": null, "reflection": true, "reflection_map": "ref.ppm", "reflection_mode": "mean", "summary": "Test on phone (0.05 to 500 cd/m\u00b2, gamma 2.2, reflectivity 0.01) at 0 lux, reflected as ref.ppm (mean); reference on phone (0.05 to 500 cd/m\u00b2, gamma 2.2, reflectivity 0.01) at 300 lux, reflected as ref.ppm (mean); 90.7 pixels per degree; encoder pu21; LIQA 0.1.0"}');
INSERT INTO "settings" VALUES(1,1,'blur','ssim',1,'{"display": "phone", "lux": 0, "reference": {"display": "phone", "lux": 300}, "encoder": "pu21", "luminance_only": false, "distance": 0.3, "pixels_per_degree": 90.7471245701285, "auto_brightness": null, "reflection": true, "reflection_map": "ref.ppm", "reflection_mode": "mean", "summary": "Test on phone (0.05 to 500 cd/m\u00b2, gamma 2.2, reflectivity 0.01) at 0 lux, reflected as ref.ppm (mean); reference on phone (0.05 to 500 cd/m\u00b2, gamma 2.2, reflectivity 0.01) at 300 lux, reflected as ref.ppm (mean); 90.7 pixels per degree; encoder pu21; LIQA 0.1.0"}');
INSERT INTO "settings" VALUES(1,2,'blur','psnr',1,'{"display": "phone", "lux": 500, "reference": {"display": "phone", "lux": 300}, "encoder": "pu21", "luminance_only": false, "distance": 0.3, "pixels_per_degree": 90.7471245701285, "auto_brightness": null, "reflection": true, "reflection_map": "ref.ppm", "reflection_mode": "mean", "summary": "Test on phone (0.05 to 500 cd/m\u00b2, gamma 2.2, reflectivity 0.01) at 500 lux, reflected as ref.ppm (mean); reference on phone (0.05 to 500 cd/m\u00b2, gamma 2.2, reflectivity 0.01) at 300 lux, reflected as ref.ppm (mean); 90.7 pixels per degree; encoder pu21; LIQA 0.1.0"}');
INSERT INTO "settings" VALUES(1,3,'blur','ssim',1,'{"display": "phone", "lux": 500, "reference": {"display": "phone", "lux": 300}, "encoder": "pu21", "luminance_only": false, "distance": 0.3, "pixels_per_degree": 90.7471245701285, "auto_brightness": null, "reflection": true, "reflection_map": "ref.ppm", "reflection_mode": "mean", "summary": "Test on phone (0.05 to 500 cd/m\u00b2, gamma 2.2, reflectivity 0.01) at 500 lux, reflected as ref.ppm (mean); reference on phone (0.05 to 500 cd/m\u00b2, gamma 2.2, reflectivity 0.01) at 300 lux, reflected as ref.ppm (mean); 90.7 pixels per degree; encoder pu21; LIQA 0.1.0"}');
CREATE VIEW results AS
SELECT
    reference, test, transform,
    json_extract(condition, '$.display') AS display, json_extract(condition, '$.lux') AS lux,
    metric, score, higher_is_better, error, details, notices, condition, columns
FROM rows JOIN settings USING (run, setting) JOIN pairs USING (run, pair)
WHERE run = (SELECT id FROM runs ORDER BY finished IS NULL, id DESC LIMIT 1)
ORDER BY pair, chain_index, viewing_index, metric_index;
COMMIT;
