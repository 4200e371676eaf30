-- Names that differ only in case or outer spaces share a key. The store computes the keys, for the
-- rows whose derived_version is not their version. Both columns may be null, so that a server of
-- the previous release can go on writing.

ALTER TABLE specialties ADD COLUMN name_key TEXT COLLATE "C";
ALTER TABLE specialties ADD COLUMN derived_version BIGINT;
CREATE UNIQUE INDEX specialties_by_folded_name ON specialties (name_key);
CREATE INDEX specialties_to_refresh ON specialties (id) WHERE derived_version IS DISTINCT FROM version;

ALTER TABLE symptoms ADD COLUMN name_key TEXT COLLATE "C";
ALTER TABLE symptoms ADD COLUMN derived_version BIGINT;
CREATE UNIQUE INDEX symptoms_by_folded_name ON symptoms (name_key);
CREATE INDEX symptoms_to_refresh ON symptoms (id) WHERE derived_version IS DISTINCT FROM version;

ALTER TABLE diseases ADD COLUMN name_key TEXT COLLATE "C";
ALTER TABLE diseases ADD COLUMN derived_version BIGINT;
CREATE UNIQUE INDEX diseases_by_folded_name ON diseases (name_key);
CREATE INDEX diseases_to_refresh ON diseases (id) WHERE derived_version IS DISTINCT FROM version;
