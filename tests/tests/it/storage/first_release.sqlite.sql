PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE __diesel_schema_migrations (
       version VARCHAR(50) PRIMARY KEY NOT NULL,
       run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP
);
INSERT INTO __diesel_schema_migrations VALUES('0001','2026-12-24 11:40:20');
CREATE TABLE employees (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    login TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    admin INTEGER NOT NULL,
    active INTEGER NOT NULL
) STRICT;
INSERT INTO employees VALUES(1,1,'admin','Administrator',1,1);
INSERT INTO employees VALUES(2,2,'former','Former Clerk',0,0);
CREATE TABLE credentials (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    employee_id INTEGER NOT NULL UNIQUE REFERENCES employees,
    hash TEXT NOT NULL
) STRICT;
INSERT INTO credentials VALUES(1,1,1,'$argon2id$v=19$m=19456,t=2,p=1$XDb7Y4wgV0oIj7DzvMusYw$KbLtL5Q3q1Ivbjz4s+peGqt6rnFLp1IvssoyJZhIjxU');
INSERT INTO credentials VALUES(2,1,2,'$argon2id$v=19$m=19456,t=2,p=1$mujWvW4O9pbtw+nQHB4PEA$y56BdX36dQoBbXcctSPXEA5Zyzko3vt94Xm9+abOybc');
CREATE TABLE sessions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    digest TEXT NOT NULL UNIQUE,
    employee_id INTEGER NOT NULL REFERENCES employees,
    expires_at INTEGER NOT NULL
) STRICT;
INSERT INTO sessions VALUES(1,1,'0cda440303a40b17b849c307f46b3f2c7c32a6dbb80fe3edc9d5f79f1e67e74e',1,1798155621849690);
CREATE TABLE receipts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    key TEXT NOT NULL UNIQUE,
    fingerprint TEXT NOT NULL,
    reply TEXT NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;
INSERT INTO receipts VALUES(1,2,'b28656365fd5ae3565c4386833e6678618343d2eac079adca0b9c59c79a55424','9e9f263c97baec559143043fa42c5e495d5fc2f476773c5b0f39e1e98e2243fc','{"fileComplaint":{"result":{"id":1,"code":"CPSY-HQNH-TNT2-EGVG"}}}',1798198821214786);
CREATE TABLE complaints (
    id INTEGER PRIMARY KEY,
    version INTEGER NOT NULL,
    code TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    situation TEXT NOT NULL,
    opened_at INTEGER NOT NULL,
    closed_at INTEGER,
    attendant_id INTEGER REFERENCES employees,
    reference TEXT,
    fingerprint TEXT,
    category TEXT,
    address_street TEXT,
    address_complement TEXT,
    address_neighborhood TEXT,
    address_city TEXT,
    address_state TEXT,
    address_zip TEXT,
    has_reporter INTEGER NOT NULL,
    reporter_name TEXT,
    reporter_email TEXT,
    reporter_phone TEXT,
    details TEXT NOT NULL,
    details_food_establishment TEXT,
    details_food_meal TEXT,
    details_food_eaters INTEGER,
    details_food_sick INTEGER,
    details_food_hospitalized INTEGER,
    details_food_deaths INTEGER,
    details_food_treated_at TEXT,
    details_animal_animal TEXT,
    details_animal_quantity INTEGER,
    details_animal_seen_on TEXT,
    details_special_age INTEGER,
    details_special_schooling TEXT,
    details_special_occupation TEXT,
    description TEXT NOT NULL,
    opinion TEXT
) STRICT;
INSERT INTO complaints VALUES(1,3,'CPSY-HQNH-TNT2-EGVG','food','closed',1798112421215865,1798112422158983,1,NULL,NULL,'Shellfish','1 Example Road','rear','Centre','São Exemplo','EX','01101',1,'Sample Reporter','reporter@example.org','555-0100','food','Example Grill','oysters',4,3,2,0,'Example Clinic',NULL,NULL,NULL,NULL,NULL,NULL,replace('It''s "bad".\n😷','\n',char(10)),'Inspected.');
INSERT INTO complaints VALUES(2,1,'RE7D-EEBR-ADAQ-3ZJ4','animal','open',1798112421247790,NULL,NULL,NULL,NULL,NULL,'1 Example Road','rear','Centre','São Exemplo','EX','01101',0,NULL,NULL,NULL,'animal',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'rats',9,'2023-11-01',NULL,NULL,NULL,replace('It''s "bad".\n😷','\n',char(10)),NULL);
INSERT INTO complaints VALUES(3,2,'1E50-3YR5-45ZS-66MQ','special','suspended',1798112421271749,NULL,NULL,NULL,NULL,NULL,'1 Example Road','rear','Centre','São Exemplo','EX','01101',0,NULL,NULL,NULL,'special',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,70,'college','retired',replace('It''s "bad".\n😷','\n',char(10)),NULL);
INSERT INTO complaints VALUES(4,1,'XY3N-37MG-699G-8TC8','animal','closed',1673776800000000,1674207000000000,NULL,'R-1',NULL,'Rodent',NULL,NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,'animal',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'Rats by the bins',NULL);
INSERT INTO complaints VALUES(5,1,'YZTZ-H9E4-JJHP-P4GA','special','open',1676545200000000,NULL,NULL,NULL,'11c69781915ea59ff0705248d2dc3db2','Standing Water',NULL,NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,'special',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'A pool that nobody drains',NULL);
CREATE TABLE complaint_history (
    complaint_id INTEGER NOT NULL REFERENCES complaints,
    position INTEGER NOT NULL,
    at INTEGER NOT NULL,
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    field TEXT,
    old_value TEXT,
    new_value TEXT,
    PRIMARY KEY (complaint_id, position)
) STRICT, WITHOUT ROWID;
INSERT INTO complaint_history VALUES(1,0,1798112421215876,'citizen','filed',NULL,NULL,NULL);
INSERT INTO complaint_history VALUES(1,1,1798112422126359,'Administrator (admin)','changed','category',NULL,'Shellfish');
INSERT INTO complaint_history VALUES(1,2,1798112422126359,'Administrator (admin)','changed','attendant',NULL,'Administrator');
INSERT INTO complaint_history VALUES(1,3,1798112422159052,'Administrator (admin)','changed','situation','open','closed');
INSERT INTO complaint_history VALUES(1,4,1798112422159052,'Administrator (admin)','changed','opinion',NULL,'Inspected.');
INSERT INTO complaint_history VALUES(2,0,1798112421247804,'citizen','filed',NULL,NULL,NULL);
INSERT INTO complaint_history VALUES(3,0,1798112421271763,'citizen','filed',NULL,NULL,NULL);
INSERT INTO complaint_history VALUES(3,1,1798112422194999,'Administrator (admin)','changed','situation','open','suspended');
INSERT INTO complaint_history VALUES(4,0,1798112421524317,'operator','imported',NULL,NULL,NULL);
INSERT INTO complaint_history VALUES(5,0,1798112421524326,'operator','imported',NULL,NULL,NULL);
CREATE TABLE specialties (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    name TEXT NOT NULL UNIQUE
) STRICT;
INSERT INTO specialties VALUES(1,1,'Pediatrics');
INSERT INTO specialties VALUES(2,1,'Dentistry');
CREATE TABLE health_units (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    name TEXT NOT NULL,
    kind TEXT,
    address TEXT,
    phone TEXT
) STRICT;
INSERT INTO health_units VALUES(1,1,'Example Clinic','clinic','2 Example Road','555-0101');
CREATE TABLE health_unit_specialties (
    health_unit_id INTEGER NOT NULL REFERENCES health_units,
    position INTEGER NOT NULL,
    specialty_id INTEGER NOT NULL REFERENCES specialties,
    PRIMARY KEY (health_unit_id, position)
) STRICT, WITHOUT ROWID;
INSERT INTO health_unit_specialties VALUES(1,1,1);
INSERT INTO health_unit_specialties VALUES(1,0,2);
CREATE TABLE symptoms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    name TEXT NOT NULL UNIQUE
) STRICT;
INSERT INTO symptoms VALUES(1,1,'Fever');
INSERT INTO symptoms VALUES(2,1,'Cough');
CREATE TABLE diseases (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    name TEXT NOT NULL UNIQUE,
    reference TEXT,
    description TEXT
) STRICT;
INSERT INTO diseases VALUES(1,1,'Example Flu','D-1','Made up.');
CREATE TABLE disease_symptoms (
    disease_id INTEGER NOT NULL REFERENCES diseases,
    position INTEGER NOT NULL,
    symptom_id INTEGER NOT NULL REFERENCES symptoms,
    PRIMARY KEY (disease_id, position)
) STRICT, WITHOUT ROWID;
INSERT INTO disease_symptoms VALUES(1,1,1);
INSERT INTO disease_symptoms VALUES(1,0,2);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('employees',2);
INSERT INTO sqlite_sequence VALUES('credentials',2);
INSERT INTO sqlite_sequence VALUES('receipts',1);
INSERT INTO sqlite_sequence VALUES('sessions',1);
INSERT INTO sqlite_sequence VALUES('specialties',3);
INSERT INTO sqlite_sequence VALUES('symptoms',2);
INSERT INTO sqlite_sequence VALUES('health_units',1);
INSERT INTO sqlite_sequence VALUES('diseases',1);
CREATE INDEX sessions_by_employee ON sessions (employee_id);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);
CREATE INDEX receipts_by_expiry ON receipts (expires_at);
CREATE UNIQUE INDEX complaints_by_reference ON complaints (reference, opened_at)
    WHERE reference IS NOT NULL;
CREATE UNIQUE INDEX complaints_by_fingerprint ON complaints (fingerprint)
    WHERE fingerprint IS NOT NULL;
CREATE INDEX complaints_by_opening ON complaints (opened_at DESC, id, kind, attendant_id);
CREATE INDEX complaints_by_situation
    ON complaints (situation, opened_at DESC, id, kind, attendant_id);
CREATE INDEX complaints_by_attendant ON complaints (attendant_id, situation, opened_at DESC)
    WHERE attendant_id IS NOT NULL;
CREATE INDEX complaints_by_closing ON complaints (closed_at, opened_at) WHERE closed_at IS NOT NULL;
CREATE INDEX health_units_by_name ON health_units (name);
CREATE INDEX health_units_by_specialty ON health_unit_specialties (specialty_id);
CREATE INDEX diseases_by_symptom ON disease_symptoms (symptom_id);
COMMIT;
