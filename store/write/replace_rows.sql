-- Removes the other rows of earlier audits that this one has replaced. Those that it wrote again are already its own.
-- It follows replace_findings.sql.

CREATE TEMP TABLE outdated_message AS SELECT m.id, subscriber FROM read_again AS r CROSS JOIN message_data AS m
WHERE m.time_ns BETWEEN since AND until AND m.capture = r.capture;
DELETE FROM message_data WHERE id IN (SELECT id FROM outdated_message);

CREATE TEMP TABLE outdated_attempt AS SELECT DISTINCT time_ns, fingerprint, kind FROM replaced_span AS r CROSS JOIN attempt_data AS a
WHERE time_ns BETWEEN since AND until AND a.audit = r.audit;
INSERT INTO attempt_tally
SELECT span, time_ns / 60000000000 / span, coalesce(partner, plmn), -count(*), -sum(succeeded)
FROM outdated_attempt JOIN attempt_kind ON id = kind, (SELECT 1 AS span UNION ALL SELECT 60)
WHERE coalesce(partner, plmn) IS NOT NULL AND succeeded IS NOT NULL GROUP BY 1, 2, 3
ON CONFLICT DO UPDATE SET attempts = attempts + excluded.attempts, successes = successes + excluded.successes;
DELETE FROM attempt_tally WHERE attempts <= 0;
INSERT INTO removed_row SELECT 'attempts', time_ns, fingerprint, revision FROM shipped_revision, outdated_attempt;
DELETE FROM attempt_data WHERE (time_ns, fingerprint) IN (SELECT time_ns, fingerprint FROM outdated_attempt);

CREATE TEMP TABLE outdated_session AS SELECT DISTINCT id, time_ns FROM replaced_span AS r CROSS JOIN session_row AS s
WHERE time_ns BETWEEN since AND until AND s.audit = r.audit;
INSERT INTO joined_row SELECT id, time_ns, revision FROM shipped_revision, outdated_session;
DELETE FROM session_row WHERE id IN (SELECT id FROM outdated_session);

-- Without some of the earlier audit's captures, a session is first seen elsewhere, and so gets another id.
CREATE TEMP TABLE same_session (own INTEGER PRIMARY KEY, earlier INTEGER);
INSERT OR IGNORE INTO same_session SELECT n.id, o.id
FROM read_again AS r CROSS JOIN session_row AS n CROSS JOIN session_row AS o INDEXED BY session_by_subscriber
WHERE r.audit IN (SELECT audit FROM not_read) AND n.time_ns BETWEEN since AND until AND n.audit IN this_audit
    AND o.subscriber = n.subscriber AND o.audit = r.audit AND o.time_ns <= n.last_time_ns AND n.time_ns <= o.last_time_ns
    AND coalesce(o.pdu_session_id = n.pdu_session_id, 1) AND coalesce(o.dnn = n.dnn, 1);
UPDATE message_data SET session = (SELECT earlier FROM same_session WHERE own = session)
WHERE id IN (SELECT m.id FROM same_session CROSS JOIN session_row AS s ON s.id = own CROSS JOIN message_data AS m
             WHERE m.session = own AND (m.subscriber = s.subscriber OR m.subscriber IS NULL));
UPDATE attempt_data SET session = (SELECT earlier FROM same_session WHERE own = session)
WHERE session IN (SELECT own FROM same_session) AND time_ns BETWEEN
    (SELECT min(since) FROM read_again, same_session) AND (SELECT max(until) FROM read_again);
UPDATE finding_row SET session = earlier FROM same_session WHERE session = own;
DELETE FROM session_row WHERE id IN (SELECT own FROM same_session);

DELETE FROM peer_row AS p WHERE EXISTS (
    SELECT 1 FROM replaced_span WHERE audit = p.audit AND p.time_ns BETWEEN since AND until);
DELETE FROM peer_row AS p WHERE audit IN this_audit AND EXISTS (
    SELECT 1 FROM peer_row AS o WHERE o.audit IN (SELECT audit FROM not_read) AND o.fingerprint = p.fingerprint
        AND o.time_ns < p.time_ns AND p.last_time_ns <= o.last_time_ns);

-- Traffic is kept by the minute, which may also hold packets of a capture that was not read again. Of two versions of
-- such a minute, the larger stays.
CREATE TEMP TABLE minute_read_again AS
SELECT time_ns, t.audit, sum(uplink_bytes + downlink_bytes) AS bytes,
       NOT EXISTS (SELECT 1 FROM not_read AS c WHERE c.audit = t.audit
                       AND c.time_ns < t.time_ns + 60000000000 AND c.last_time_ns >= t.time_ns) AS is_whole
FROM traffic_row AS t WHERE audit IN (SELECT audit FROM read_again) AND EXISTS (
    SELECT 1 FROM read_again WHERE audit = t.audit AND since < time_ns + 60000000000 AND until >= time_ns)
GROUP BY 1, 2;
CREATE TEMP TABLE outdated_traffic AS
SELECT time_ns, fingerprint, t.audit FROM minute_read_again AS m CROSS JOIN traffic_row AS t USING (time_ns)
WHERE t.audit = iif(is_whole OR bytes <= (SELECT total(uplink_bytes + downlink_bytes) FROM traffic_row
                                          WHERE time_ns = m.time_ns AND audit IN this_audit),
                    m.audit, (SELECT id FROM this_audit));
DELETE FROM traffic_row WHERE (time_ns, fingerprint, audit) IN outdated_traffic;
INSERT INTO removed_row SELECT 'traffic', time_ns, fingerprint, revision FROM shipped_revision, outdated_traffic AS o
WHERE audit NOT IN this_audit AND (time_ns, fingerprint) NOT IN (SELECT time_ns, fingerprint FROM traffic_row);

-- The same row can also come from a copy that was not recognised, such as a shortened one.
DELETE FROM traffic_row WHERE (time_ns, fingerprint, audit) IN (
    SELECT time_ns, fingerprint,
           iif(n.uplink_bytes + n.downlink_bytes >= o.uplink_bytes + o.downlink_bytes, o.audit, n.audit)
    FROM traffic_row AS n CROSS JOIN traffic_row AS o USING (time_ns, fingerprint)
    WHERE n.time_ns > (SELECT min(time_ns) - 60000000000 FROM capture_row WHERE audit IN this_audit)
        AND n.audit IN this_audit AND o.audit != n.audit);

-- Subscribers of whom nothing is left.
CREATE TEMP TABLE outdated_subscriber AS SELECT DISTINCT subscriber FROM outdated_message AS o WHERE subscriber IS NOT NULL
    AND NOT EXISTS (SELECT 1 FROM message_data WHERE subscriber = o.subscriber)
    AND NOT EXISTS (SELECT 1 FROM session_row WHERE subscriber = o.subscriber)
    AND NOT EXISTS (SELECT 1 FROM finding_row WHERE subscriber = o.subscriber);
DELETE FROM subscriber_row WHERE subscriber IN outdated_subscriber;
DELETE FROM identity_row WHERE subscriber IN outdated_subscriber;

-- A capture is remembered while a finding that stays has evidence in it.
DELETE FROM capture_row WHERE id IN (SELECT capture FROM read_again WHERE is_whole)
    AND audit NOT IN (SELECT audit FROM heir CROSS JOIN finding_row ON id = earlier WHERE stays)
    AND (digest IS NOT NULL OR id NOT IN (SELECT DISTINCT capture FROM message_data));
