-- Only `watch` and `ship` need these, so they make them, and an audit does not pay for them.
CREATE INDEX IF NOT EXISTS finding_by_revision ON finding_row (revision);
CREATE INDEX IF NOT EXISTS session_by_revision ON session_row (revision);
CREATE INDEX IF NOT EXISTS attempt_by_revision ON attempt_data (revision);
CREATE INDEX IF NOT EXISTS traffic_by_revision ON traffic_row (revision);
CREATE INDEX IF NOT EXISTS joined_by_revision ON joined_row (revision);
CREATE INDEX IF NOT EXISTS finding_by_end ON finding_row (last_time_ns);
CREATE INDEX IF NOT EXISTS session_by_end ON session_row (resume IS NULL, last_time_ns);
CREATE INDEX IF NOT EXISTS evidence_by_time ON evidence_row (time_ns);
CREATE INDEX IF NOT EXISTS identity_by_time ON identity_row (time_ns);
CREATE INDEX IF NOT EXISTS joined_by_time ON joined_row (time_ns);
CREATE INDEX IF NOT EXISTS removed_by_revision ON removed_row (revision);
CREATE INDEX IF NOT EXISTS state_by_time ON state_row (time_ns);
