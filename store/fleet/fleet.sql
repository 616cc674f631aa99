-- In a temporary store, these stand in for the views and tables of the same names, since SQLite looks in `temp` first.
CREATE TEMP TABLE findings AS SELECT *, '' AS probe FROM main.findings LIMIT 0;
CREATE TEMP TABLE sessions AS SELECT *, '' AS probe FROM main.sessions LIMIT 0;
CREATE TEMP TABLE traffic AS SELECT *, '' AS probe FROM main.traffic LIMIT 0;
CREATE TEMP TABLE attempt_rows AS SELECT *, '' AS probe FROM main.attempts LIMIT 0;
CREATE INDEX temp.session_by_id ON sessions (id);
CREATE INDEX temp.finding_by_session ON findings (session);
CREATE INDEX temp.finding_by_subscriber ON findings (subscriber);
CREATE TEMP VIEW finding_row AS SELECT * FROM temp.findings;
CREATE TEMP VIEW attempts AS SELECT
    a.time_ns, a.last_time_ns, procedure, coalesce(a.partner, s.partner) AS partner, coalesce(a.plmn, s.plmn) AS plmn,
    coalesce(a.subscriber, s.subscriber) AS subscriber, session, succeeded, cause, response_ms, a.carrier
FROM attempt_rows AS a LEFT JOIN temp.sessions AS s ON s.id = a.session AND s.probe = a.probe;
CREATE TEMP TABLE subscriber_row (partner, plmn);
