-- Copies the tables that set_aside_2.sql renamed into those of format 3. Ids and rowids stay, since people and `ship`
-- refer to them. All old rows count as one audit. counted() is true, and moves the progress bar; see migration.c.

INSERT OR REPLACE INTO setting SELECT * FROM old_setting;
INSERT INTO audit_row VALUES (1, NULL);

INSERT INTO capture_row (audit, file, time_ns, last_time_ns)
SELECT 1, file, min(first), max(last) FROM (
    SELECT file, min(time_ns) AS first, max(time_ns) AS last FROM old_message_row WHERE counted() GROUP BY file
    UNION ALL SELECT file, time_ns, time_ns FROM old_evidence_row)
GROUP BY file;

INSERT INTO finding_row (
    id, time_ns, fingerprint, last_time_ns, rule, level, count, interface, partner, plmn, subscriber, src, dst, sender,
    summary, observed, expected, outcome, reference, session, state, waiver, revision, audit)
SELECT *, 1 FROM old_finding_row WHERE counted();
DELETE FROM sqlite_sequence WHERE name = 'finding_row';
INSERT INTO sqlite_sequence SELECT 'finding_row', seq FROM sqlite_sequence WHERE name = 'old_finding_row';

-- Fingerprints of messages are cut to their upper 32 bits.
INSERT INTO evidence_row
SELECT finding, position, file, frame, time_ns, link_type, length, packet, message >> 32 FROM old_evidence_row;
INSERT INTO comment_row SELECT * FROM old_comment_row ORDER BY rowid;

INSERT INTO message_kind (
    hash, used_until_ns, protocol, interface, name, role, method, status, cause, src_function, dst_function, dissector)
SELECT hash_of(protocol, interface, name, role, method, status, cause, src_function, dst_function, dissector), time_ns,
       protocol, interface, name, role, method, status, cause, src_function, dst_function, dissector
FROM old_message_row WHERE counted()
ON CONFLICT DO UPDATE SET used_until_ns = excluded.used_until_ns WHERE excluded.used_until_ns > used_until_ns;

INSERT INTO message_route (hash, used_until_ns, src, dst, partner, plmn, src_network, dst_network)
SELECT hash_of(src, dst, partner, plmn, src_network, dst_network), time_ns,
       src, dst, partner, plmn, src_network, dst_network
FROM old_message_row WHERE counted()
ON CONFLICT DO UPDATE SET used_until_ns = excluded.used_until_ns WHERE excluded.used_until_ns > used_until_ns;

-- Should two messages of one instant have the same 32 bits, the second is told apart by its id.
INSERT INTO message_data (
    id, time_ns, fingerprint, kind, route, capture, frame, subscriber, session, exchange, src_port, dst_port,
    response_ns, malformed, detail, tunnels, stream, path, headers, body, pdu)
SELECT id, time_ns,
       iif(EXISTS (SELECT 1 FROM old_message_row AS o WHERE o.time_ns = m.time_ns AND
                       o.fingerprint >= m.fingerprint >> 32 << 32 AND o.fingerprint < m.fingerprint),
           id + (1 << 32), fingerprint >> 32),
       (SELECT id FROM message_kind WHERE hash = hash_of(m.protocol, m.interface, m.name, m.role, m.method, m.status,
                                                         m.cause, m.src_function, m.dst_function, m.dissector)),
       (SELECT id FROM message_route WHERE hash = hash_of(m.src, m.dst, m.partner, m.plmn, m.src_network, m.dst_network)),
       (SELECT id FROM capture_row WHERE audit = 1 AND file IS m.file),
       frame, subscriber, session, exchange >> 32, src_port, dst_port, round(response_ms * 1e6), malformed, detail,
       tunnels, stream, path, headers, body, pdu
FROM old_message_row AS m WHERE counted();

INSERT INTO identity_row SELECT * FROM old_identity_row;
INSERT INTO subscriber_row SELECT *, NULL FROM old_subscriber_row WHERE counted() ORDER BY rowid;

INSERT INTO session_row (
    rowid, id, time_ns, last_time_ns, state, end_cause, subscriber, partner, plmn, direction, seen_on, pdu_session_id,
    dnn, slice, rat, type, ue_ipv4, ue_ipv6, ambr_uplink, ambr_downlink, uplink_packets, uplink_bytes, uplink_peak_bps,
    downlink_packets, downlink_bytes, downlink_peak_bps, flows, tunnels, revision, resume, audit)
SELECT rowid, *, 1 FROM old_session_row WHERE counted();
INSERT INTO joined_row (rowid, id, time_ns, revision) SELECT rowid, * FROM old_joined_row;
INSERT INTO peer_row SELECT *, NULL, 1 FROM old_peer_row;

INSERT INTO attempt_kind (hash, used_until_ns, procedure, partner, plmn, succeeded, cause)
SELECT hash_of(procedure, partner, plmn, succeeded, cause), time_ns, procedure, partner, plmn, succeeded, cause
FROM old_attempt_row WHERE counted()
ON CONFLICT DO UPDATE SET used_until_ns = excluded.used_until_ns WHERE excluded.used_until_ns > used_until_ns;

INSERT INTO attempt_data
SELECT time_ns, fingerprint,
       (SELECT id FROM attempt_kind WHERE hash = hash_of(a.procedure, a.partner, a.plmn, a.succeeded, a.cause)),
       round(response_ms * 1e6), session, subscriber, revision, 1
FROM old_attempt_row AS a WHERE counted();
INSERT INTO attempt_tally SELECT * FROM old_attempt_tally;

INSERT INTO traffic_row
SELECT time_ns, fingerprint, 1, partner, plmn, NULL, uplink_bytes, downlink_bytes, revision FROM old_traffic_row;

INSERT OR IGNORE INTO network_row
SELECT DISTINCT plmn, partner, 0 FROM message_route WHERE plmn IS NOT NULL AND partner IS NOT NULL;

DROP TABLE old_finding_row;
DROP TABLE old_evidence_row;
DROP TABLE old_message_row;
DROP TABLE old_session_row;
DROP TABLE old_peer_row;
DROP TABLE old_attempt_row;
DROP TABLE old_traffic_row;
DROP TABLE old_comment_row;
DROP TABLE old_subscriber_row;
DROP TABLE old_identity_row;
DROP TABLE old_setting;
DROP TABLE old_attempt_tally;
DROP TABLE old_joined_row;
