-- The whole of format 3. A row is known by its time and a fingerprint of its content. `audit` is the audit that wrote
-- it, or 0 for `watch`. `revision` is that of the transaction that last wrote it: a time in microseconds, so that it
-- also rises from a store to the one that takes its place. ISO(column) stands for that time as text; see
-- CMakeLists.txt. The views use nothing that SQLite 3.35 lacks.

CREATE TABLE setting (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
INSERT INTO setting VALUES ('pseudonym_key', randomblob(32)), ('store_id', randomblob(8)), ('revision', 0),
    ('hash_seed', random()), ('cleared_order', 0);

-- Where the rows came from. An interface of `watch` is a capture too. `digest` identifies a file's packets; it is null
-- if the audit did not finish, or was made by an earlier release.

CREATE TABLE audit_row (id INTEGER PRIMARY KEY AUTOINCREMENT, time_ns INTEGER);

CREATE TABLE capture_row (
    id INTEGER PRIMARY KEY, hash INTEGER UNIQUE, used_until_ns INTEGER, audit INTEGER NOT NULL, file TEXT,
    time_ns INTEGER, last_time_ns INTEGER, packets INTEGER, digest INTEGER);
CREATE INDEX capture_by_audit ON capture_row (audit, file);

CREATE VIEW captures AS SELECT
    audit, ISO(audited_ns) AS audited, file, ISO(time_ns) AS time, ISO(last_time_ns) AS last_time, packets,
    time_ns, last_time_ns
FROM (SELECT c.*, a.time_ns AS audited_ns FROM capture_row AS c JOIN audit_row AS a ON a.id = c.audit);

-- Each PLMN of each network that was seen. `network` is its name, else its first PLMN.
CREATE TABLE network_row (plmn TEXT NOT NULL UNIQUE, network TEXT NOT NULL, is_operator INTEGER NOT NULL);

-- Findings. Each audit writes its own, and they take the place of earlier ones when it ends; see replace_findings.sql.

CREATE TABLE finding_row (
    id INTEGER PRIMARY KEY AUTOINCREMENT, time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL,
    last_time_ns INTEGER NOT NULL, rule TEXT NOT NULL, level INTEGER NOT NULL, count INTEGER NOT NULL,
    interface TEXT, partner TEXT, plmn TEXT, subscriber TEXT, src TEXT, dst TEXT, sender TEXT,
    summary TEXT, observed TEXT, expected TEXT, outcome TEXT, reference TEXT, session INTEGER,
    state TEXT NOT NULL DEFAULT 'open', waiver TEXT, revision INTEGER NOT NULL DEFAULT 0,
    audit INTEGER NOT NULL DEFAULT 0, carrier TEXT, category TEXT, fight TEXT, cleared_ns INTEGER, cleared_order INTEGER,
    UNIQUE (time_ns, fingerprint, audit));
CREATE INDEX finding_by_subscriber ON finding_row (subscriber);
CREATE INDEX finding_by_session ON finding_row (session) WHERE session IS NOT NULL;
CREATE INDEX finding_by_clearing ON finding_row (cleared_order) WHERE cleared_order IS NOT NULL;
-- One for each order of the TUI's list; the expressions are those of pager.c.
CREATE INDEX finding_by_rank ON finding_row ((4 - level) * 9007199254740992 + time_ns / 1000);
CREATE INDEX finding_by_partner ON finding_row (coalesce(partner, plmn, ''));
CREATE INDEX finding_by_rule ON finding_row (rule);
CREATE INDEX finding_by_count ON finding_row (count);

-- `message` is the fingerprint of the message that the frame completed, where the rule looked at one.
CREATE TABLE evidence_row (
    finding INTEGER NOT NULL, position INTEGER NOT NULL, file TEXT, frame INTEGER, time_ns INTEGER,
    link_type INTEGER, length INTEGER, packet BLOB, message INTEGER,
    PRIMARY KEY (finding, position));

CREATE TABLE comment_row (finding INTEGER NOT NULL, time_ns INTEGER NOT NULL, author TEXT, text TEXT NOT NULL);
CREATE INDEX comment_by_finding ON comment_row (finding);

CREATE TABLE finding_subscriber_row (
    finding INTEGER NOT NULL, subscriber TEXT NOT NULL, PRIMARY KEY (finding, subscriber)) WITHOUT ROWID;
CREATE INDEX finding_subscriber_by_subscriber ON finding_subscriber_row (subscriber);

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
        (SELECT * FROM comment_row WHERE finding = finding_row.id ORDER BY rowid)) AS comments,
    carrier, category, fight, ISO(cleared_ns) AS cleared, cleared_ns,
    (SELECT nullif(json_group_array(subscriber), '[]') FROM finding_subscriber_row
        WHERE finding = finding_row.id) AS subscribers
FROM finding_row;

CREATE VIEW finding_subscribers AS SELECT finding, subscriber FROM finding_subscriber_row;

-- Findings that someone had triaged, and that a later audit of their capture did not raise.
CREATE TABLE withdrawn_row AS SELECT * FROM findings WHERE 0;
CREATE UNIQUE INDEX withdrawn_by_id ON withdrawn_row (id);

CREATE VIEW withdrawn_findings AS SELECT
    id, rule, severity, time, last_time, count, interface, partner, plmn, subscriber, src, dst, sender, summary,
    observed, expected, outcome, reference, evidence, session, level, time_ns, last_time_ns, 'withdrawn' AS state,
    NULL AS waiver, comments, carrier, category, fight, cleared, cleared_ns, subscribers
FROM withdrawn_row;

-- Messages. What repeats is kept once, in a dictionary: a table whose rows are found by `hash`, and that no row
-- after `used_until_ns` refers to.

CREATE TABLE message_kind (
    id INTEGER PRIMARY KEY, hash INTEGER UNIQUE, used_until_ns INTEGER, protocol TEXT, interface TEXT, name TEXT,
    role TEXT, procedure TEXT, method TEXT, status INTEGER, cause TEXT, src_function TEXT, dst_function TEXT,
    dissector TEXT);

CREATE TABLE message_route (
    id INTEGER PRIMARY KEY, hash INTEGER UNIQUE, used_until_ns INTEGER, src TEXT, dst TEXT, partner TEXT, plmn TEXT,
    carrier TEXT, src_network TEXT, dst_network TEXT);

-- `pieces` is a JSON list of the parts that several texts share. A column that has a pattern holds a JSON list of
-- what stands after each part. See pattern.h.
CREATE TABLE text_pattern (id INTEGER PRIMARY KEY, hash INTEGER UNIQUE, used_until_ns INTEGER, pieces TEXT);

-- With `body_at`, the body has been cut out of the multipart `pdu` after that many bytes.
CREATE TABLE message_data (
    id INTEGER PRIMARY KEY, time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL, kind INTEGER, route INTEGER,
    capture INTEGER, frame INTEGER, subscriber TEXT, session INTEGER, exchange INTEGER, src_port INTEGER,
    dst_port INTEGER, response_ns INTEGER, malformed TEXT, detail TEXT, tunnels TEXT, stream INTEGER,
    path_pattern INTEGER, path TEXT, headers_pattern INTEGER, headers TEXT, body_pattern INTEGER, body TEXT,
    body_at INTEGER, pdu BLOB,
    UNIQUE (time_ns, fingerprint));
CREATE INDEX message_by_subscriber ON message_data (subscriber) WHERE subscriber IS NOT NULL;
-- A message that names its subscriber is found by that.
CREATE INDEX message_by_session ON message_data (session) WHERE session IS NOT NULL AND subscriber IS NULL;

CREATE VIEW message_row AS SELECT
    m.id, m.time_ns, fingerprint, session, file, frame, protocol, interface, src, dst, name, subscriber, partner, role,
    src_port, dst_port, cause, malformed, detail, tunnels, stream, method, status, plmn, exchange,
    response_ns / 1e6 AS response_ms, src_function, src_network, dst_function, dst_network, dissector, carrier,
    procedure, audit, body_at, pdu,
    coalesce((SELECT group_concat(value || coalesce(json_extract(m.path, '$[' || key || ']'), ''), '')
        FROM text_pattern AS p, json_each(pieces) WHERE p.id = path_pattern), m.path) AS path,
    coalesce((SELECT group_concat(value || coalesce(json_extract(m.headers, '$[' || key || ']'), ''), '')
        FROM text_pattern AS p, json_each(pieces) WHERE p.id = headers_pattern), m.headers) AS headers,
    coalesce((SELECT group_concat(value || coalesce(json_extract(m.body, '$[' || key || ']'), ''), '')
        FROM text_pattern AS p, json_each(pieces) WHERE p.id = body_pattern), m.body) AS body
FROM message_data AS m LEFT JOIN message_kind AS k ON k.id = kind LEFT JOIN message_route AS r ON r.id = route
    LEFT JOIN capture_row AS c ON c.id = capture;

CREATE VIEW messages AS SELECT
    id, ISO(time_ns) AS time, file, frame, protocol, interface, src, dst, name, subscriber, partner, role,
    src_port, dst_port, cause, malformed, detail, tunnels, stream, method, path, status, headers, body,
    session, time_ns, plmn, response_ms, src_function, src_network, dst_function, dst_network, dissector,
    iif(body_at IS NULL, pdu, CAST(substr(pdu, 1, body_at) || body || substr(pdu, body_at + 1) AS BLOB)) AS pdu,
    carrier, procedure, exchange
FROM message_row;

CREATE VIEW evidence AS SELECT
    finding, position, file, frame, ISO(time_ns) AS time, link_type, length, packet, time_ns,
    (SELECT id FROM message_data AS m WHERE m.time_ns = e.time_ns AND m.fingerprint = e.message) AS message
FROM evidence_row AS e;

-- Subscribers.

CREATE TABLE subscriber_row (
    subscriber TEXT NOT NULL UNIQUE, time_ns INTEGER NOT NULL, last_time_ns INTEGER NOT NULL,
    partner TEXT, plmn TEXT, carrier TEXT);
CREATE INDEX subscriber_by_time ON subscriber_row (last_time_ns);

CREATE VIEW subscribers AS SELECT
    subscriber, ISO(time_ns) AS time, ISO(last_time_ns) AS last_time, partner, plmn, time_ns, last_time_ns, carrier
FROM subscriber_row;

CREATE TABLE identity_row (
    identity TEXT NOT NULL, subscriber TEXT NOT NULL, time_ns INTEGER NOT NULL,
    PRIMARY KEY (identity, subscriber)) WITHOUT ROWID;
CREATE INDEX identity_by_subscriber ON identity_row (subscriber);
CREATE TRIGGER suci_revealed AFTER INSERT ON identity_row WHEN new.identity LIKE 'suci-%' BEGIN
    DELETE FROM subscriber_row WHERE subscriber = new.identity;
END;

CREATE VIEW identities AS SELECT identity, subscriber, ISO(time_ns) AS time, time_ns FROM identity_row;

-- Sessions.

CREATE TABLE session_row (
    id INTEGER NOT NULL UNIQUE, time_ns INTEGER NOT NULL, last_time_ns INTEGER NOT NULL, state TEXT,
    partner TEXT, plmn TEXT, carrier TEXT, subscriber TEXT, end_cause TEXT, direction TEXT, seen_on TEXT,
    pdu_session_id INTEGER, dnn TEXT, slice TEXT, rat TEXT, type TEXT, ue_ipv4 TEXT, ue_ipv6 TEXT,
    ambr_uplink INTEGER, ambr_downlink INTEGER, uplink_packets INTEGER, uplink_bytes INTEGER,
    uplink_peak_bps INTEGER, downlink_packets INTEGER, downlink_bytes INTEGER, downlink_peak_bps INTEGER,
    uplink_last_time_ns INTEGER, downlink_last_time_ns INTEGER, uplink_unanswered INTEGER, downlink_unanswered INTEGER,
    dns_queries INTEGER, dns_answers INTEGER, dns_errors INTEGER, dns_failed INTEGER, dns_failing_time_ns INTEGER,
    revision INTEGER NOT NULL DEFAULT 0, audit INTEGER NOT NULL DEFAULT 0, flows TEXT, tunnels TEXT, resume BLOB);
CREATE INDEX session_by_time ON session_row (time_ns);
CREATE INDEX session_by_subscriber ON session_row (subscriber);
CREATE INDEX session_by_ue ON session_row (ue_ipv4) WHERE ue_ipv4 IS NOT NULL;

CREATE VIEW sessions AS SELECT
    id, ISO(time_ns) AS time, ISO(last_time_ns) AS last_time, state, end_cause, subscriber, partner, plmn,
    direction, seen_on, pdu_session_id, dnn, slice, rat, type, ue_ipv4, ue_ipv6, ambr_uplink, ambr_downlink,
    uplink_packets, uplink_bytes, uplink_peak_bps, downlink_packets, downlink_bytes, downlink_peak_bps,
    flows, tunnels, time_ns, last_time_ns, carrier,
    ISO(uplink_last_time_ns) AS uplink_last_time, ISO(downlink_last_time_ns) AS downlink_last_time,
    uplink_unanswered, downlink_unanswered, dns_queries, dns_answers, dns_errors, dns_failed,
    ISO(dns_failing_time_ns) AS dns_failing_time, uplink_last_time_ns, downlink_last_time_ns, dns_failing_time_ns
FROM session_row;

-- N32 peers.

CREATE TABLE peer_row (
    id INTEGER PRIMARY KEY, time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL, last_time_ns INTEGER NOT NULL,
    partner TEXT, plmn TEXT, state TEXT, note TEXT, offered TEXT, selected TEXT, target_api_root INTEGER,
    cipher_suite TEXT, tls_version TEXT, server_name TEXT, handshakes INTEGER, requests INTEGER, errors INTEGER,
    initiator TEXT, initiator_name TEXT, initiator_plmns TEXT, initiator_certificate TEXT,
    initiator_certified_plmns TEXT, initiator_context TEXT,
    responder TEXT, responder_name TEXT, responder_plmns TEXT, responder_certificate TEXT,
    responder_certified_plmns TEXT, responder_context TEXT, carrier TEXT, audit INTEGER NOT NULL DEFAULT 0,
    UNIQUE (time_ns, fingerprint));

CREATE VIEW peers AS SELECT
    id, ISO(time_ns) AS time, ISO(last_time_ns) AS last_time, partner, plmn, state, note, offered, selected,
    target_api_root, cipher_suite, tls_version, server_name, handshakes, requests, errors,
    initiator, initiator_name, initiator_plmns, initiator_certificate, initiator_certified_plmns, initiator_context,
    responder, responder_name, responder_plmns, responder_certificate, responder_certified_plmns, responder_context,
    time_ns, last_time_ns, carrier
FROM peer_row;

-- The figures behind the KPIs.

CREATE TABLE attempt_kind (
    id INTEGER PRIMARY KEY, hash INTEGER UNIQUE, used_until_ns INTEGER, procedure TEXT, partner TEXT, plmn TEXT,
    carrier TEXT, succeeded INTEGER, cause TEXT);

CREATE TABLE attempt_data (
    time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL, kind INTEGER, response_ns INTEGER, session INTEGER,
    subscriber TEXT, revision INTEGER NOT NULL DEFAULT 0, audit INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (time_ns, fingerprint)) WITHOUT ROWID;

CREATE VIEW attempt_row AS SELECT
    time_ns, fingerprint, procedure, partner, plmn, carrier, subscriber, session, succeeded, cause,
    response_ns / 1e6 AS response_ms, revision, audit
FROM attempt_data LEFT JOIN attempt_kind AS k ON k.id = kind;

-- N4 often comes before the message that shows whose session it is. The session is looked up only then.
CREATE VIEW attempts AS SELECT
    ISO(time_ns) AS time, procedure, partner, plmn, subscriber, session, succeeded, cause, response_ms,
    time_ns, time_ns AS last_time_ns, carrier
FROM (SELECT a.time_ns, procedure, coalesce(a.partner, s.partner) AS partner, coalesce(a.plmn, s.plmn) AS plmn,
             coalesce(a.subscriber, (SELECT subscriber FROM session_row WHERE id = a.session)) AS subscriber,
             session, succeeded, cause, response_ms, coalesce(a.carrier, s.carrier) AS carrier
      FROM attempt_row AS a LEFT JOIN session_row AS s ON s.id = iif(a.plmn IS NULL, a.session, NULL));

CREATE TABLE traffic_row (
    time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL, audit INTEGER NOT NULL DEFAULT 0, partner TEXT, plmn TEXT,
    carrier TEXT, uplink_bytes INTEGER, downlink_bytes INTEGER, revision INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (time_ns, fingerprint, audit)) WITHOUT ROWID;

CREATE VIEW traffic AS SELECT
    ISO(time_ns) AS time, partner, plmn, uplink_bytes, downlink_bytes, time_ns,
    time_ns + 59999999999 AS last_time_ns, carrier
FROM traffic_row;

-- Running totals, which let the overview open at once on a store of any size. In them, `partner` is the name, else
-- the PLMN, else empty.

CREATE TABLE finding_tally (
    partner TEXT NOT NULL, rule TEXT NOT NULL, level INTEGER NOT NULL, is_open INTEGER NOT NULL,
    findings INTEGER NOT NULL, PRIMARY KEY (partner, rule, level, is_open)) WITHOUT ROWID;

CREATE TRIGGER finding_added AFTER INSERT ON finding_row BEGIN
    INSERT INTO finding_tally VALUES (coalesce(new.partner, new.plmn, ''), new.rule, new.level,
                                      new.state != 'closed' AND coalesce(new.waiver, new.cleared_ns) IS NULL, 1)
    ON CONFLICT DO UPDATE SET findings = findings + 1;
END;
CREATE TRIGGER finding_changed AFTER UPDATE ON finding_row BEGIN
    INSERT INTO finding_tally VALUES (coalesce(new.partner, new.plmn, ''), new.rule, new.level,
                                      new.state != 'closed' AND coalesce(new.waiver, new.cleared_ns) IS NULL, 1),
                                     (coalesce(old.partner, old.plmn, ''), old.rule, old.level,
                                      old.state != 'closed' AND coalesce(old.waiver, old.cleared_ns) IS NULL, -1)
    ON CONFLICT DO UPDATE SET findings = findings + excluded.findings;
END;
CREATE TRIGGER finding_removed AFTER DELETE ON finding_row BEGIN
    UPDATE finding_tally SET findings = findings - 1 WHERE (partner, rule, level, is_open) =
        (coalesce(old.partner, old.plmn, ''), old.rule, old.level,
         old.state != 'closed' AND coalesce(old.waiver, old.cleared_ns) IS NULL);
    DELETE FROM evidence_row WHERE finding = old.id;
    DELETE FROM finding_subscriber_row WHERE finding = old.id;
    DELETE FROM comment_row WHERE finding = old.id AND NOT EXISTS (SELECT 1 FROM withdrawn_row WHERE id = old.id);
END;

CREATE TABLE session_tally (
    partner TEXT PRIMARY KEY, sessions INTEGER NOT NULL, live INTEGER NOT NULL) WITHOUT ROWID;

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

-- By the minute (`span` 1) and by the hour (60); `start` counts such spans from 1970. It outlasts the attempts, and
-- leaves out those whose outcome is unknown. The writer adds to it; see attempt_tally.c.
CREATE TABLE attempt_tally (
    span INTEGER NOT NULL, start INTEGER NOT NULL, partner TEXT NOT NULL, attempts INTEGER NOT NULL,
    successes INTEGER NOT NULL, PRIMARY KEY (span, start, partner)) WITHOUT ROWID;
CREATE TRIGGER attempt_changed AFTER UPDATE OF kind ON attempt_data BEGIN
    INSERT INTO attempt_tally
    SELECT span, old.time_ns / 60000000000 / span, coalesce(partner, plmn), -1, -succeeded
    FROM attempt_kind, (SELECT 1 AS span UNION ALL SELECT 60)
    WHERE id = old.kind AND coalesce(partner, plmn) IS NOT NULL AND succeeded IS NOT NULL
    ON CONFLICT DO UPDATE SET attempts = attempts - 1, successes = successes + excluded.successes;
END;

-- What `watch` and `ship` need. See also running_indexes.sql.

-- Sessions that were written, and then turned out to be part of another, or were replaced by a later audit.
CREATE TABLE joined_row (id INTEGER NOT NULL, time_ns INTEGER NOT NULL, revision INTEGER NOT NULL);

-- The findings, attempts and traffic that a later audit removed. `identity` is the row's fingerprint.
CREATE TABLE removed_row (
    source TEXT NOT NULL, time_ns INTEGER NOT NULL, identity INTEGER NOT NULL, revision INTEGER NOT NULL);

-- What `watch` keeps over a restart.
CREATE TABLE state_row (
    kind TEXT NOT NULL, key INTEGER NOT NULL, time_ns INTEGER NOT NULL, value BLOB NOT NULL,
    PRIMARY KEY (kind, key)) WITHOUT ROWID;
