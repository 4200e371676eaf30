CREATE TABLE authors (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version BIGINT NOT NULL,
    name TEXT NOT NULL,
    mentor_id BIGINT REFERENCES authors (id)
);
CREATE TABLE books (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version BIGINT NOT NULL,
    title TEXT NOT NULL UNIQUE,
    copies BIGINT NOT NULL,
    blurb TEXT NOT NULL
);
CREATE TABLE book_authors (
    book_id BIGINT NOT NULL REFERENCES books (id),
    position INTEGER NOT NULL,
    author_id BIGINT NOT NULL REFERENCES authors (id),
    PRIMARY KEY (book_id, position)
);
CREATE TABLE receipts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    version BIGINT NOT NULL,
    key TEXT NOT NULL UNIQUE,
    fingerprint TEXT NOT NULL,
    reply TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
-- Not mapped. Its foreign key is checked only by the commit.
CREATE TABLE notes (
    text TEXT PRIMARY KEY,
    book_id BIGINT REFERENCES books (id) DEFERRABLE INITIALLY DEFERRED
);
