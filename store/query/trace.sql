-- The steps of a ladder: the newest :most messages of :subscriber, :session or :finding, the packets that are
-- evidence but no message, and the faults that each was the first to show. With :partner, only what is that
-- partner's.
WITH own_sessions AS (SELECT id FROM sessions WHERE subscriber = :subscriber UNION SELECT :session),
own_names AS (SELECT :subscriber UNION SELECT identity FROM identities WHERE subscriber = :subscriber),
own_findings AS (
    SELECT id, rule, level, count, summary, subscriber, src, dst, sender, interface FROM findings WHERE id IN (
        SELECT id FROM findings WHERE subscriber IN own_names
        UNION SELECT id FROM findings WHERE session IN own_sessions AND session IS NOT NULL AND +subscriber IS NULL
        UNION SELECT :finding)
    AND (id = :finding OR (last_time_ns >= :since AND time_ns <= :until AND
                           coalesce(:partner = coalesce(partner, plmn, ''), 1)))
    ORDER BY id = :finding DESC, time_ns DESC LIMIT :most),
cited AS MATERIALIZED (
    -- A rule that fires on a timer cites a frame without naming the message in it.
    SELECT f.*, position, e.time_ns AS at, e.frame, e.link_type, e.length, e.packet,
           coalesce(e.message, (SELECT id FROM messages AS m WHERE m.time_ns = e.time_ns AND m.frame = e.frame AND
                                    coalesce(m.subscriber = f.subscriber, m.subscriber IS NULL))) AS message
    FROM own_findings AS f JOIN evidence AS e ON e.finding = f.id),
halves AS MATERIALIZED (
    SELECT subscriber, exchange FROM messages
    WHERE id IN (SELECT message FROM cited WHERE id = :finding AND :subscriber IS NULL AND :session = 0)),
candidates AS MATERIALIZED (
    SELECT id FROM messages WHERE subscriber IN own_names AND subscriber IS NOT NULL
    UNION SELECT id FROM messages WHERE session IN own_sessions AND session IS NOT NULL AND subscriber IS NULL
    -- GTP-C inside one network makes no session, so its answers name no subscriber.
    UNION SELECT a.id FROM messages AS q CROSS JOIN messages AS a
        ON a.time_ns BETWEEN q.time_ns AND q.time_ns + 2000000000 AND +a.exchange = q.exchange
        WHERE q.subscriber = :subscriber AND +q.session IS NULL AND q.protocol LIKE 'gtpv_'
    -- A finding about many subscribers is shown with both halves of each exchange that it cites.
    UNION SELECT m.id FROM halves AS h CROSS JOIN messages AS m ON m.subscriber = h.subscriber AND +m.exchange = h.exchange
    -- A fault of a connection is shown among the messages around it that are nobody's.
    UNION SELECT m.id FROM cited AS c CROSS JOIN messages AS m
        ON m.time_ns BETWEEN c.at - 1000000000 AND c.at + 1000000000
        WHERE c.id = :finding AND position = 1 AND :subscriber IS NULL AND :session = 0 AND
              +m.subscriber IS NULL AND +m.session IS NULL AND m.src IN (c.src, c.dst) AND m.dst IN (c.src, c.dst)),
chosen AS (
    SELECT * FROM (
        SELECT id FROM messages AS m WHERE id IN candidates AND +time_ns BETWEEN :since AND :until AND
            (:partner IS NULL OR :partner = coalesce(partner, plmn,
                (SELECT coalesce(partner, plmn) FROM sessions WHERE id = m.session)))
        ORDER BY +time_ns DESC LIMIT :most)
    UNION SELECT message FROM cited WHERE id = :finding)
SELECT time_ns AS at, id AS message, 0 AS finding, 0 AS position, 0 AS is_fault, frame, src, dst, src_function,
       src_network, dst_function, dst_network, interface, name, cause, status, response_ms, exchange,
       (SELECT min(position) FROM cited WHERE message = m.id AND id = :finding) AS cited_as,
       role = 'request' AND coalesce(subscriber, session) IS NOT NULL AND id IN candidates AND
           exchange NOT IN (SELECT exchange FROM messages WHERE id IN candidates AND role = 'response') AS is_unanswered,
       NULL AS level, NULL AS summary, NULL AS count, NULL AS link_type, NULL AS length, NULL AS packet
FROM messages AS m WHERE id IN chosen
UNION ALL
SELECT at, 0, id, position, 0, frame, src, dst, NULL, sender, NULL, NULL, interface, NULL, NULL, NULL, NULL, NULL,
       iif(id = :finding, position, NULL), 0, NULL, NULL, NULL, link_type, length, packet
FROM cited WHERE message IS NULL AND (position = 1 OR id = :finding)
UNION ALL
SELECT at, coalesce(message, 0), id, position, 1, frame, NULL, NULL, NULL, NULL, NULL, NULL, NULL, rule, NULL, NULL,
       NULL, NULL, NULL, 0, level, summary, count, NULL, NULL, NULL
FROM cited WHERE position = 1 AND (message IS NULL OR message IN chosen)
ORDER BY at, message, is_fault, finding
