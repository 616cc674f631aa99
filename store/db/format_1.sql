-- A row is known by its time and a fingerprint of its content, not by its file, so a capture that is audited
-- again, under any name, meets its own rows. ISO(column) stands for that time as text; see CMakeLists.txt.

CREATE TABLE finding_row (
    id INTEGER PRIMARY KEY AUTOINCREMENT, time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL,
    last_time_ns INTEGER NOT NULL, rule TEXT NOT NULL, level INTEGER NOT NULL, count INTEGER NOT NULL,
    interface TEXT, partner TEXT, plmn TEXT, subscriber TEXT, src TEXT, dst TEXT, sender TEXT,
    summary TEXT, observed TEXT, expected TEXT, outcome TEXT, reference TEXT, session INTEGER,
    UNIQUE (time_ns, fingerprint));
CREATE INDEX finding_by_level ON finding_row (level DESC, time_ns);
CREATE INDEX finding_by_subscriber ON finding_row (subscriber);

CREATE VIEW findings AS SELECT
    id, rule,
    CASE level WHEN 0 THEN 'info' WHEN 1 THEN 'low' WHEN 2 THEN 'medium' WHEN 3 THEN 'high'
        ELSE 'critical' END AS severity,
    ISO(time_ns) AS time, ISO(last_time_ns) AS last_time, count, interface, partner, plmn, subscriber,
    src, dst, sender, summary, observed, expected, outcome, reference,
    (SELECT json_group_array(json_object('file', file, 'frame', frame)) FROM
        (SELECT file, frame FROM evidence_row WHERE finding = finding_row.id ORDER BY position)) AS evidence,
    session, level, time_ns, last_time_ns
FROM finding_row;

CREATE TABLE evidence_row (
    finding INTEGER NOT NULL REFERENCES finding_row ON DELETE CASCADE, position INTEGER NOT NULL,
    file TEXT, frame INTEGER, time_ns INTEGER, link_type INTEGER, length INTEGER, packet BLOB,
    PRIMARY KEY (finding, position));

CREATE VIEW evidence AS SELECT
    finding, position, file, frame, ISO(time_ns) AS time, link_type, length, packet, time_ns
FROM evidence_row;

CREATE TABLE message_row (
    id INTEGER PRIMARY KEY, time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL, session INTEGER,
    file TEXT, frame INTEGER, protocol TEXT, interface TEXT, src TEXT, dst TEXT, name TEXT,
    subscriber TEXT, partner TEXT, role TEXT, src_port INTEGER, dst_port INTEGER, cause TEXT,
    malformed TEXT, detail TEXT, tunnels TEXT, stream INTEGER, method TEXT, path TEXT, status INTEGER,
    headers TEXT, body TEXT,
    UNIQUE (time_ns, fingerprint));
CREATE INDEX message_by_subscriber ON message_row (subscriber) WHERE subscriber IS NOT NULL;

CREATE VIEW messages AS SELECT
    id, ISO(time_ns) AS time, file, frame, protocol, interface, src, dst, name, subscriber, partner, role,
    src_port, dst_port, cause, malformed, detail, tunnels, stream, method, path, status, headers, body,
    session, time_ns
FROM message_row;

CREATE TABLE session_row (
    id INTEGER NOT NULL UNIQUE, time_ns INTEGER NOT NULL, last_time_ns INTEGER NOT NULL, state TEXT,
    end_cause TEXT, subscriber TEXT, partner TEXT, plmn TEXT, direction TEXT, seen_on TEXT,
    pdu_session_id INTEGER, dnn TEXT, slice TEXT, rat TEXT, type TEXT, ue_ipv4 TEXT, ue_ipv6 TEXT,
    ambr_uplink INTEGER, ambr_downlink INTEGER, uplink_packets INTEGER, uplink_bytes INTEGER,
    uplink_peak_bps INTEGER, downlink_packets INTEGER, downlink_bytes INTEGER, downlink_peak_bps INTEGER,
    flows TEXT, tunnels TEXT);
CREATE INDEX session_by_time ON session_row (time_ns);
CREATE INDEX session_by_subscriber ON session_row (subscriber);

CREATE VIEW sessions AS SELECT
    id, ISO(time_ns) AS time, ISO(last_time_ns) AS last_time, state, end_cause, subscriber, partner, plmn,
    direction, seen_on, pdu_session_id, dnn, slice, rat, type, ue_ipv4, ue_ipv6, ambr_uplink, ambr_downlink,
    uplink_packets, uplink_bytes, uplink_peak_bps, downlink_packets, downlink_bytes, downlink_peak_bps,
    flows, tunnels, time_ns, last_time_ns
FROM session_row;

CREATE TABLE peer_row (
    id INTEGER PRIMARY KEY, time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL, last_time_ns INTEGER NOT NULL,
    partner TEXT, plmn TEXT, state TEXT, note TEXT, offered TEXT, selected TEXT, target_api_root INTEGER,
    cipher_suite TEXT, tls_version TEXT, server_name TEXT, handshakes INTEGER, requests INTEGER, errors INTEGER,
    initiator TEXT, initiator_name TEXT, initiator_plmns TEXT, initiator_certificate TEXT,
    initiator_certified_plmns TEXT, initiator_context TEXT,
    responder TEXT, responder_name TEXT, responder_plmns TEXT, responder_certificate TEXT,
    responder_certified_plmns TEXT, responder_context TEXT,
    UNIQUE (time_ns, fingerprint));

CREATE VIEW peers AS SELECT
    id, ISO(time_ns) AS time, ISO(last_time_ns) AS last_time, partner, plmn, state, note, offered, selected,
    target_api_root, cipher_suite, tls_version, server_name, handshakes, requests, errors,
    initiator, initiator_name, initiator_plmns, initiator_certificate, initiator_certified_plmns, initiator_context,
    responder, responder_name, responder_plmns, responder_certificate, responder_certified_plmns, responder_context,
    time_ns, last_time_ns
FROM peer_row;

CREATE TABLE attempt_row (
    time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL, procedure TEXT, partner TEXT, plmn TEXT,
    subscriber TEXT, session INTEGER, succeeded INTEGER, cause TEXT, response_ms REAL,
    PRIMARY KEY (time_ns, fingerprint)) WITHOUT ROWID;

-- N4 often comes before the message that shows whose session it is.
CREATE VIEW attempts AS SELECT
    ISO(time_ns) AS time, procedure, partner, plmn, subscriber, session, succeeded, cause, response_ms,
    time_ns, time_ns AS last_time_ns
FROM (SELECT a.time_ns, procedure, coalesce(a.partner, s.partner) AS partner, coalesce(a.plmn, s.plmn) AS plmn,
             coalesce(a.subscriber, s.subscriber) AS subscriber, session, succeeded, cause, response_ms
      FROM attempt_row AS a LEFT JOIN session_row AS s ON s.id = a.session);

CREATE TABLE traffic_row (
    time_ns INTEGER NOT NULL, fingerprint INTEGER NOT NULL, partner TEXT, plmn TEXT,
    uplink_bytes INTEGER, downlink_bytes INTEGER,
    PRIMARY KEY (time_ns, fingerprint)) WITHOUT ROWID;

CREATE VIEW traffic AS SELECT
    ISO(time_ns) AS time, partner, plmn, uplink_bytes, downlink_bytes, time_ns,
    time_ns + 59999999999 AS last_time_ns
FROM traffic_row;
