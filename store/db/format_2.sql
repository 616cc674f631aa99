-- What an investigation needs: the messages' own bytes, other identities, triage, and running totals, which let
-- the overview open at once on a store of any size.

ALTER TABLE finding_row ADD COLUMN state TEXT NOT NULL DEFAULT 'open';
ALTER TABLE finding_row ADD COLUMN waiver TEXT;
-- One for each order of the TUI's list; the expressions are those of pager.c.
CREATE INDEX finding_by_rank ON finding_row ((4 - level) * 9007199254740992 + time_ns / 1000);
CREATE INDEX finding_by_partner ON finding_row (coalesce(partner, plmn, ''));
CREATE INDEX finding_by_rule ON finding_row (rule);
CREATE INDEX finding_by_count ON finding_row (count);
CREATE INDEX finding_by_session ON finding_row (session) WHERE session IS NOT NULL;
DROP INDEX finding_by_level;

CREATE TABLE comment_row (
    finding INTEGER NOT NULL REFERENCES finding_row ON DELETE CASCADE, time_ns INTEGER NOT NULL,
    author TEXT, text TEXT NOT NULL);
CREATE INDEX comment_by_finding ON comment_row (finding);

DROP VIEW findings;
CREATE VIEW findings AS SELECT
    id, rule,
    CASE level WHEN 0 THEN 'info' WHEN 1 THEN 'low' WHEN 2 THEN 'medium' WHEN 3 THEN 'high'
        ELSE 'critical' END AS severity,
    ISO(time_ns) AS time, ISO(last_time_ns) AS last_time, count, interface, partner, plmn, subscriber,
    src, dst, sender, summary, observed, expected, outcome, reference,
    (SELECT json_group_array(json_object('file', file, 'frame', frame)) FROM
        (SELECT file, frame FROM evidence_row WHERE finding = finding_row.id ORDER BY position)) AS evidence,
    session, level, time_ns, last_time_ns, state, waiver,
    (SELECT json_group_array(json_object('time', ISO(time_ns), 'author', author, 'text', text)) FROM
        (SELECT * FROM comment_row WHERE finding = finding_row.id ORDER BY rowid)) AS comments
FROM finding_row;

-- `message` is the fingerprint of the message that the frame completed, where the rule looked at one.
ALTER TABLE evidence_row ADD COLUMN message INTEGER;
UPDATE evidence_row AS e SET message = (
    SELECT m.fingerprint FROM message_row AS m JOIN finding_row AS f ON f.id = e.finding
    WHERE m.time_ns = e.time_ns AND m.frame = e.frame AND coalesce(m.subscriber = f.subscriber, 1));

ALTER TABLE message_row ADD COLUMN plmn TEXT;
ALTER TABLE message_row ADD COLUMN exchange INTEGER;
ALTER TABLE message_row ADD COLUMN response_ms REAL;
ALTER TABLE message_row ADD COLUMN src_function TEXT;
ALTER TABLE message_row ADD COLUMN src_network TEXT;
ALTER TABLE message_row ADD COLUMN dst_function TEXT;
ALTER TABLE message_row ADD COLUMN dst_network TEXT;
ALTER TABLE message_row ADD COLUMN dissector TEXT;
ALTER TABLE message_row ADD COLUMN pdu BLOB;
-- A message that names its subscriber is found by that.
CREATE INDEX message_by_session ON message_row (session) WHERE session IS NOT NULL AND subscriber IS NULL;

DROP VIEW messages;
CREATE VIEW messages AS SELECT
    id, ISO(time_ns) AS time, file, frame, protocol, interface, src, dst, name, subscriber, partner, role,
    src_port, dst_port, cause, malformed, detail, tunnels, stream, method, path, status, headers, body,
    session, time_ns, plmn, response_ms, src_function, src_network, dst_function, dst_network, dissector, pdu
FROM message_row;

CREATE INDEX session_by_ue ON session_row (ue_ipv4) WHERE ue_ipv4 IS NOT NULL;

CREATE TABLE subscriber_row (
    subscriber TEXT NOT NULL UNIQUE, time_ns INTEGER NOT NULL, last_time_ns INTEGER NOT NULL,
    partner TEXT, plmn TEXT);
CREATE INDEX subscriber_by_time ON subscriber_row (last_time_ns);
INSERT INTO subscriber_row SELECT subscriber, min(time_ns), max(time_ns), max(partner), NULL FROM message_row
    WHERE subscriber IS NOT NULL GROUP BY subscriber;

CREATE VIEW subscribers AS SELECT
    subscriber, ISO(time_ns) AS time, ISO(last_time_ns) AS last_time, partner, plmn, time_ns, last_time_ns
FROM subscriber_row;

CREATE TABLE identity_row (
    identity TEXT NOT NULL, subscriber TEXT NOT NULL, time_ns INTEGER NOT NULL,
    PRIMARY KEY (identity, subscriber)) WITHOUT ROWID;
CREATE INDEX identity_by_subscriber ON identity_row (subscriber);
CREATE TRIGGER suci_revealed AFTER INSERT ON identity_row WHEN new.identity LIKE 'suci-%' BEGIN
    DELETE FROM subscriber_row WHERE subscriber = new.identity;
END;

CREATE VIEW identities AS SELECT identity, subscriber, ISO(time_ns) AS time, time_ns FROM identity_row;

CREATE TABLE setting (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
INSERT INTO setting VALUES ('pseudonym_key', randomblob(32));

-- In the tallies, `partner` is the name, else the PLMN, else empty.
CREATE TABLE finding_tally (
    partner TEXT NOT NULL, rule TEXT NOT NULL, level INTEGER NOT NULL, is_open INTEGER NOT NULL,
    findings INTEGER NOT NULL, PRIMARY KEY (partner, rule, level, is_open)) WITHOUT ROWID;
INSERT INTO finding_tally SELECT coalesce(partner, plmn, ''), rule, level, 1, count(*) FROM finding_row GROUP BY 1, 2, 3;

CREATE TRIGGER finding_added AFTER INSERT ON finding_row BEGIN
    INSERT INTO finding_tally
    VALUES (coalesce(new.partner, new.plmn, ''), new.rule, new.level, new.state != 'closed' AND new.waiver IS NULL, 1)
    ON CONFLICT DO UPDATE SET findings = findings + 1;
END;
CREATE TRIGGER finding_changed AFTER UPDATE ON finding_row BEGIN
    INSERT INTO finding_tally
    VALUES (coalesce(new.partner, new.plmn, ''), new.rule, new.level, new.state != 'closed' AND new.waiver IS NULL, 1),
           (coalesce(old.partner, old.plmn, ''), old.rule, old.level, old.state != 'closed' AND old.waiver IS NULL, -1)
    ON CONFLICT DO UPDATE SET findings = findings + excluded.findings;
END;
CREATE TRIGGER finding_removed AFTER DELETE ON finding_row BEGIN
    UPDATE finding_tally SET findings = findings - 1 WHERE (partner, rule, level, is_open) =
        (coalesce(old.partner, old.plmn, ''), old.rule, old.level, old.state != 'closed' AND old.waiver IS NULL);
    DELETE FROM evidence_row WHERE finding = old.id;
    DELETE FROM comment_row WHERE finding = old.id;
END;

CREATE TABLE session_tally (
    partner TEXT PRIMARY KEY, sessions INTEGER NOT NULL, live INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO session_tally SELECT coalesce(partner, plmn, ''), count(*), sum(state = 'live') FROM session_row GROUP BY 1;

CREATE TRIGGER session_added AFTER INSERT ON session_row BEGIN
    INSERT INTO session_tally VALUES (coalesce(new.partner, new.plmn, ''), 1, new.state = 'live')
    ON CONFLICT DO UPDATE SET sessions = sessions + 1, live = live + excluded.live;
END;
CREATE TRIGGER session_changed AFTER UPDATE ON session_row
WHEN (new.partner, new.plmn, new.state) IS NOT (old.partner, old.plmn, old.state) BEGIN
    INSERT INTO session_tally VALUES (coalesce(new.partner, new.plmn, ''), 1, new.state = 'live'),
                                     (coalesce(old.partner, old.plmn, ''), -1, -(old.state = 'live'))
    ON CONFLICT DO UPDATE SET sessions = sessions + excluded.sessions, live = live + excluded.live;
END;
CREATE TRIGGER session_removed AFTER DELETE ON session_row BEGIN
    UPDATE session_tally SET sessions = sessions - 1, live = live - (old.state = 'live')
    WHERE partner = coalesce(old.partner, old.plmn, '');
END;

-- By the minute (`span` 1) and by the hour (60); `start` counts such spans from 1970. The writer keeps it; see
-- attempt_tally.c.
CREATE TABLE attempt_tally (
    span INTEGER NOT NULL, start INTEGER NOT NULL, partner TEXT NOT NULL, attempts INTEGER NOT NULL,
    successes INTEGER NOT NULL, PRIMARY KEY (span, start, partner)) WITHOUT ROWID;
INSERT INTO attempt_tally SELECT span, time_ns / 60000000000 / span, coalesce(partner, plmn), count(*), sum(succeeded)
    FROM attempt_row, (SELECT 1 AS span UNION SELECT 60) WHERE coalesce(partner, plmn) IS NOT NULL GROUP BY 1, 2, 3;
CREATE TRIGGER attempt_changed AFTER UPDATE ON attempt_row WHEN coalesce(old.partner, old.plmn) IS NOT NULL BEGIN
    UPDATE attempt_tally SET attempts = attempts - 1, successes = successes - old.succeeded
    WHERE partner = coalesce(old.partner, old.plmn) AND span IN (1, 60) AND start = old.time_ns / 60000000000 / span;
END;

-- What `watch` and `ship` need. `revision` is that of the transaction that last wrote the row; it is a time in
-- microseconds, so that it also rises from a store to the one that takes its place. See also running_indexes.sql.
INSERT INTO setting VALUES ('store_id', randomblob(8)), ('revision', 0);
ALTER TABLE finding_row ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
ALTER TABLE session_row ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
ALTER TABLE attempt_row ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
ALTER TABLE traffic_row ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
ALTER TABLE session_row ADD COLUMN resume BLOB;

-- Sessions that were written, and then turned out to be part of another.
CREATE TABLE joined_row (id INTEGER NOT NULL, time_ns INTEGER NOT NULL, revision INTEGER NOT NULL);
