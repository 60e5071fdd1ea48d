-- What the migrations make in SQLite. Do not edit: `make docs` writes it.

CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);

CREATE TABLE journal (
	position INTEGER NOT NULL,
	stream TEXT NOT NULL,
	version BIGINT NOT NULL,
	batch BIGINT NOT NULL,
	topic TEXT NOT NULL,
	day DATE,
	hash TEXT NOT NULL,
	state BLOB NOT NULL, signature TEXT,
	PRIMARY KEY (position),
	CONSTRAINT journal_stream_version UNIQUE (stream, version)
);

CREATE INDEX journal_by_day ON journal (topic, day, batch);

CREATE INDEX journal_by_batch ON journal (batch, position);

CREATE TRIGGER journal_no_update BEFORE UPDATE ON journal BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;

CREATE TRIGGER journal_no_delete BEFORE DELETE ON journal BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;

CREATE TRIGGER journal_no_replace BEFORE INSERT ON journal WHEN EXISTS (SELECT 1 FROM journal WHERE position = NEW.position) OR EXISTS (SELECT 1 FROM journal WHERE stream = NEW.stream AND version = NEW.version) BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;

CREATE TABLE checkpoints (
	day DATE NOT NULL,
	from_batch BIGINT NOT NULL,
	until_batch BIGINT,
	root TEXT NOT NULL,
	PRIMARY KEY (day, from_batch)
);

CREATE TABLE checkpoint_parts (
	root TEXT NOT NULL,
	digest TEXT NOT NULL,
	PRIMARY KEY (root, digest)
)
 WITHOUT ROWID
;

CREATE INDEX checkpoint_parts_by_digest ON checkpoint_parts (digest);

CREATE TABLE parts (
	digest TEXT NOT NULL,
	data BLOB NOT NULL,
	PRIMARY KEY (digest)
);

CREATE TABLE cache_stamp (
	edition INTEGER NOT NULL,
	layout INTEGER NOT NULL, id TEXT,
	PRIMARY KEY (edition)
);

CREATE TABLE standing_ratings (
	day DATE NOT NULL,
	batch BIGINT NOT NULL,
	mark TEXT NOT NULL,
	digest TEXT NOT NULL,
	data BLOB NOT NULL,
	PRIMARY KEY (day)
);

CREATE TABLE subjects (
	position INTEGER NOT NULL,
	names TEXT NOT NULL,
	PRIMARY KEY (position)
);

CREATE TABLE "levels" (
	code TEXT NOT NULL,
	day DATE NOT NULL,
	from_batch BIGINT NOT NULL,
	until_batch BIGINT,
	business_day BOOLEAN NOT NULL,
	level DOUBLE NOT NULL,
	total_return DOUBLE,
	divisor DOUBLE,
	market_value DOUBLE,
	xd DOUBLE,
	constituents INTEGER,
	net_return DOUBLE,
	decimals INTEGER,
	PRIMARY KEY (code, day, from_batch)
)
 WITHOUT ROWID
;

INSERT INTO alembic_version VALUES ('0008');
