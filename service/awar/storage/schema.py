"""The store's format. Never edit a released migration: append one, with a fixture in the tests."""

APPLICATION_ID = int.from_bytes(b"awar", "big")

_VERSION_1 = """
CREATE TABLE subjects (name TEXT PRIMARY KEY) STRICT;
CREATE TABLE headsets (name TEXT PRIMARY KEY, override TEXT) STRICT;
CREATE TABLE calibrations (
    id TEXT PRIMARY KEY,
    subject TEXT NOT NULL REFERENCES subjects,
    headset TEXT NOT NULL REFERENCES headsets,
    kind TEXT NOT NULL,        -- live, import or offline
    created TEXT NOT NULL,     -- ISO 8601, UTC
    settings TEXT NOT NULL,    -- JSON
    signal_info TEXT,          -- JSON; NULL until the first samples
    fingerprint TEXT,          -- of a file's content
    frozen_at INTEGER,         -- the last epoch that a finished model may learn from
    listening INTEGER NOT NULL,
    hidden INTEGER NOT NULL    -- half imported or half deleted
) STRICT;
CREATE TABLE signal (
    calibration TEXT NOT NULL REFERENCES calibrations ON DELETE CASCADE,
    first_sample INTEGER NOT NULL,
    n_samples INTEGER NOT NULL,
    starts_run INTEGER NOT NULL,
    stamps BLOB,               -- little-endian float64, as received; NULL for files
    samples BLOB NOT NULL      -- little-endian float32, (n_samples, n_channels), as received
) STRICT;
CREATE UNIQUE INDEX signal_order ON signal (calibration, first_sample);
CREATE INDEX signal_runs ON signal (calibration, first_sample) WHERE starts_run;
CREATE TABLE epochs (
    calibration TEXT NOT NULL REFERENCES calibrations ON DELETE CASCADE,
    epoch_id INTEGER NOT NULL,
    marker TEXT NOT NULL,
    onset REAL NOT NULL,       -- LSL time, or seconds into a file
    position REAL NOT NULL,    -- in samples of the signal
    artefact INTEGER NOT NULL,
    label TEXT,                -- the latest entry of label_history
    asked INTEGER,             -- its place among the queries
    guess REAL,                -- the probability of a target when it was asked
    PRIMARY KEY (calibration, epoch_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX epochs_labelled ON epochs (calibration, label) WHERE label IS NOT NULL;
CREATE INDEX epochs_asked ON epochs (calibration, asked) WHERE asked IS NOT NULL;
CREATE TABLE dropped_markers (
    calibration TEXT NOT NULL REFERENCES calibrations ON DELETE CASCADE,
    marker TEXT NOT NULL,
    onset REAL,
    position REAL,
    reason TEXT NOT NULL,
    count INTEGER NOT NULL
) STRICT;
CREATE INDEX dropped_reasons ON dropped_markers (calibration, reason, count);
CREATE TABLE label_history (
    number INTEGER PRIMARY KEY,
    calibration TEXT NOT NULL REFERENCES calibrations ON DELETE CASCADE,
    epoch_id INTEGER NOT NULL,
    label TEXT,                -- NULL: taken back
    origin TEXT NOT NULL,      -- operator, bulk or rule
    time TEXT NOT NULL
) STRICT;
CREATE INDEX label_origins ON label_history (calibration, origin);
CREATE TABLE predictions (
    calibration TEXT NOT NULL REFERENCES calibrations ON DELETE CASCADE,
    seq INTEGER NOT NULL,
    epoch_id INTEGER NOT NULL,
    score REAL NOT NULL,
    probability REAL NOT NULL,
    evidence REAL NOT NULL,
    model_version INTEGER NOT NULL,
    PRIMARY KEY (calibration, seq)
) STRICT, WITHOUT ROWID;
CREATE TABLE models (
    calibration TEXT NOT NULL REFERENCES calibrations ON DELETE CASCADE,
    version INTEGER NOT NULL,
    n_labels INTEGER NOT NULL,
    insight TEXT NOT NULL,     -- JSON
    PRIMARY KEY (calibration, version)
) STRICT, WITHOUT ROWID;
"""

MIGRATIONS = (_VERSION_1,)
FORMAT_VERSION = len(MIGRATIONS)
