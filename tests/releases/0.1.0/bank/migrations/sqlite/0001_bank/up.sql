CREATE TABLE accounts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version BIGINT NOT NULL,
    owner TEXT NOT NULL,
    cents BIGINT NOT NULL
);
CREATE TABLE transfers (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version BIGINT NOT NULL,
    payer_id BIGINT NOT NULL REFERENCES accounts (id),
    payee_id BIGINT NOT NULL REFERENCES accounts (id),
    cents BIGINT NOT NULL
);
CREATE INDEX transfers_by_payer ON transfers (payer_id);
CREATE INDEX transfers_by_payee ON transfers (payee_id);
