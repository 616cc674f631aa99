-- The KPIs for each interval of :interval ns, partner, carrier and procedure. It reads the tables of
-- attempt_summary.sql, and goes on from a WITH clause that picks chosen_sessions and chosen_traffic; see query.c.
,
-- A session adds one where it begins and takes one off after it ends, so a running sum gives those that live.
lives AS (
    SELECT time_ns / :interval * :interval AS start, coalesce(partner, plmn) AS partner, carrier,
           iif(state = 'ended', (last_time_ns / :interval + 1) * :interval, NULL) AS after, count(*) AS sessions
    FROM chosen_sessions WHERE state IN ('live', 'ended') GROUP BY 1, 2, 3, 4),
changes AS (
    SELECT start, partner, carrier, sessions, 0 AS up, 0 AS down, 1 AS shows FROM lives
    UNION ALL SELECT after, partner, carrier, -sessions, 0, 0, 0 FROM lives WHERE after IS NOT NULL
    UNION ALL SELECT time_ns / :interval * :interval, coalesce(partner, plmn), carrier, 0, uplink_bytes, downlink_bytes, 1
    FROM chosen_traffic
    UNION ALL SELECT start, partner, carrier, 0, 0, 0, 1 FROM attempt_group),
user_plane AS (
    SELECT start, partner, carrier,
           sum(sum(sessions)) OVER (PARTITION BY partner, carrier ORDER BY start) AS live_sessions,
           sum(up) AS up, sum(down) AS down, max(shows) AS shows
    FROM changes GROUP BY start, partner, carrier),
all_rows AS (
    SELECT start, partner, carrier, procedure, attempts, successes, unknown,
           round(100.0 * successes / attempts, 2) AS success_rate,
           (SELECT json_group_array(json_object('cause', cause, 'count', times)) FROM
               (SELECT cause, sum(times) AS times FROM attempt_cause WHERE attempt_group = g.id
                GROUP BY cause ORDER BY 2 DESC, cause LIMIT 3)) AS causes,
           median_ms, p95_ms, NULL AS live_sessions, NULL AS uplink_bytes, NULL AS downlink_bytes
    FROM attempt_group AS g
    UNION ALL SELECT start, partner, carrier, 'user plane', NULL, NULL, NULL, NULL, NULL, NULL, NULL, live_sessions,
           iif(:has_traffic, up, NULL), iif(:has_traffic, down, NULL)
    FROM user_plane WHERE shows AND start + :interval > :since AND (live_sessions OR up OR down))
SELECT ISO(start) AS time, partner, procedure, attempts, successes, success_rate, causes, median_ms, p95_ms,
       live_sessions, uplink_bytes, downlink_bytes, carrier, unknown, plmn_name(partner) AS plmn_name
FROM all_rows ORDER BY start, partner IS NULL, partner, carrier, procedure
