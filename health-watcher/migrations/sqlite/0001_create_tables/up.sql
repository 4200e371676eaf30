-- Times are microseconds since 1970. AUTOINCREMENT keeps the id of a removed row from being given
-- again; complaints are never removed.

CREATE TABLE employees (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    login TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    admin INTEGER NOT NULL,
    active INTEGER NOT NULL
) STRICT;

CREATE TABLE credentials (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    employee_id INTEGER NOT NULL UNIQUE REFERENCES employees,
    hash TEXT NOT NULL
) STRICT;

CREATE TABLE sessions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    digest TEXT NOT NULL UNIQUE,
    employee_id INTEGER NOT NULL REFERENCES employees,
    expires_at INTEGER NOT NULL
) STRICT;
CREATE INDEX sessions_by_employee ON sessions (employee_id);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

CREATE TABLE receipts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    key TEXT NOT NULL UNIQUE,
    fingerprint TEXT NOT NULL,
    reply TEXT NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;
CREATE INDEX receipts_by_expiry ON receipts (expires_at);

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
-- Only imported complaints have these, so filing one writes to neither.
CREATE UNIQUE INDEX complaints_by_reference ON complaints (reference, opened_at)
    WHERE reference IS NOT NULL;
CREATE UNIQUE INDEX complaints_by_fingerprint ON complaints (fingerprint)
    WHERE fingerprint IS NOT NULL;
-- In the order of the queue: newest first, then by id. The columns after the id let its filters
-- and the dashboard count without the rows.
CREATE INDEX complaints_by_opening ON complaints (opened_at DESC, id, kind, attendant_id);
CREATE INDEX complaints_by_situation
    ON complaints (situation, opened_at DESC, id, kind, attendant_id);
CREATE INDEX complaints_by_attendant ON complaints (attendant_id, situation, opened_at DESC)
    WHERE attendant_id IS NOT NULL;
-- Answers the dashboard's time to close without the rows.
CREATE INDEX complaints_by_closing ON complaints (closed_at, opened_at) WHERE closed_at IS NOT NULL;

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

CREATE TABLE specialties (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    name TEXT NOT NULL UNIQUE
) STRICT;

CREATE TABLE health_units (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    name TEXT NOT NULL,
    kind TEXT,
    address TEXT,
    phone TEXT
) STRICT;
CREATE INDEX health_units_by_name ON health_units (name);

CREATE TABLE health_unit_specialties (
    health_unit_id INTEGER NOT NULL REFERENCES health_units,
    position INTEGER NOT NULL,
    specialty_id INTEGER NOT NULL REFERENCES specialties,
    PRIMARY KEY (health_unit_id, position)
) STRICT, WITHOUT ROWID;
CREATE INDEX health_units_by_specialty ON health_unit_specialties (specialty_id);

CREATE TABLE symptoms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    name TEXT NOT NULL UNIQUE
) STRICT;

CREATE TABLE diseases (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version INTEGER NOT NULL,
    name TEXT NOT NULL UNIQUE,
    reference TEXT,
    description TEXT
) STRICT;

CREATE TABLE disease_symptoms (
    disease_id INTEGER NOT NULL REFERENCES diseases,
    position INTEGER NOT NULL,
    symptom_id INTEGER NOT NULL REFERENCES symptoms,
    PRIMARY KEY (disease_id, position)
) STRICT, WITHOUT ROWID;
CREATE INDEX diseases_by_symptom ON disease_symptoms (symptom_id);
