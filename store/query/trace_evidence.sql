-- The evidence of the findings whose ids are in the JSON list :ids, in their order, and then, with position 0, the
-- other half of each of those exchanges. A message that several frames show is given once for a finding.
WITH cited AS MATERIALIZED (
    SELECT e.finding, min(position) AS position, e.time_ns, e.frame,
           coalesce(e.message, (SELECT id FROM messages AS m WHERE m.time_ns = e.time_ns AND m.frame = e.frame AND
                                    coalesce(m.subscriber = f.subscriber, m.subscriber IS NULL))) AS id
    FROM findings AS f JOIN evidence AS e ON e.finding = f.id WHERE f.id IN (SELECT value FROM json_each(:ids))
    GROUP BY e.finding, coalesce(e.message, -position)),
halves AS MATERIALIZED (
    SELECT id, time_ns, subscriber, session, exchange FROM messages WHERE id IN (SELECT id FROM cited)),
others AS (
    SELECT m.id FROM halves AS h CROSS JOIN messages AS m ON m.subscriber = h.subscriber AND +m.exchange = h.exchange
    UNION SELECT m.id FROM halves AS h CROSS JOIN messages AS m
        ON m.session = h.session AND m.subscriber IS NULL AND +m.exchange = h.exchange
    UNION SELECT m.id FROM halves AS h CROSS JOIN messages AS m
        ON m.time_ns BETWEEN h.time_ns - 1000000000 AND h.time_ns + 1000000000 AND +m.exchange = h.exchange
        WHERE h.subscriber IS NULL AND h.exchange)
-- On the right of a LEFT JOIN, SQLite would first build the whole view of the messages.
SELECT 0 AS is_other, finding, position, id AS message, time_ns AS at,
       coalesce((SELECT frame FROM messages AS m WHERE m.id = c.id), frame) AS frame
FROM cited AS c
UNION ALL
SELECT 1, 0, 0, id, time_ns, frame FROM messages
WHERE id IN (SELECT id FROM others EXCEPT SELECT id FROM cited) AND exchange
ORDER BY is_other, finding, position, at
