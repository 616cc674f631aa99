-- The times of the first and the last packet. The rows stand in where no audit or `watch` has noted them.
SELECT min(at) AS first, max(at) AS last FROM (
    SELECT time_ns AS at FROM capture_row UNION ALL SELECT last_time_ns FROM capture_row
    UNION ALL SELECT value FROM setting WHERE name = 'watched_until'
    UNION ALL SELECT (SELECT min(time_ns) FROM message_data) UNION ALL SELECT (SELECT max(time_ns) FROM message_data)
    UNION ALL SELECT (SELECT min(time_ns) FROM finding_row) UNION ALL SELECT (SELECT max(time_ns) FROM finding_row)
    UNION ALL SELECT iif(EXISTS (SELECT 1 FROM capture_row WHERE packets IS NULL)
                             AND NOT EXISTS (SELECT 1 FROM setting WHERE name = 'watched_until'),
                         (SELECT max(last_time_ns) FROM session_row), NULL))
WHERE at > 0
