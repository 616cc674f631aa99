-- The KPIs for each interval of :interval ns, partner and procedure. It goes on from a WITH clause that picks
-- chosen_attempts, chosen_sessions and chosen_traffic; see query.c. Percentiles are by nearest rank.
,
tried AS (
    SELECT time_ns / :interval * :interval AS start, coalesce(partner, plmn) AS partner, procedure,
           succeeded, cause, response_ms
    FROM chosen_attempts),
ranked AS (
    SELECT *, row_number() OVER (same ORDER BY response_ms NULLS LAST) AS place, count(response_ms) OVER same AS answers
    FROM tried WINDOW same AS (PARTITION BY start, partner, procedure)),
counted_causes AS (
    SELECT start, partner, procedure, cause, count(*) AS times,
           row_number() OVER (PARTITION BY start, partner, procedure ORDER BY count(*) DESC, cause) AS place
    FROM tried WHERE NOT succeeded GROUP BY start, partner, procedure, cause),
top_causes AS (
    SELECT start, partner, procedure, json_group_array(json_object('cause', cause, 'count', times)) AS causes
    FROM (SELECT * FROM counted_causes WHERE place <= 3 ORDER BY place) GROUP BY start, partner, procedure),
procedures AS (
    SELECT start, partner, procedure, count(*) AS attempts, sum(succeeded) AS successes,
           max(iif(place = (answers + 1) / 2, response_ms, NULL)) AS median_ms,
           max(iif(place = (answers * 95 + 99) / 100, response_ms, NULL)) AS p95_ms
    FROM ranked GROUP BY start, partner, procedure),
-- A session adds one where it begins and takes one off after it ends, so a running sum gives those that live.
changes AS (
    SELECT time_ns / :interval * :interval AS start, coalesce(partner, plmn) AS partner, 1 AS sessions, 0 AS up, 0 AS down, 1 AS shows
    FROM chosen_sessions WHERE state IN ('live', 'ended')
    UNION ALL SELECT (last_time_ns / :interval + 1) * :interval, coalesce(partner, plmn), -1, 0, 0, 0
    FROM chosen_sessions WHERE state = 'ended'
    UNION ALL SELECT time_ns / :interval * :interval, coalesce(partner, plmn), 0, uplink_bytes, downlink_bytes, 1
    FROM chosen_traffic
    UNION ALL SELECT start, partner, 0, 0, 0, 1 FROM procedures),
user_plane AS (
    SELECT start, partner, sum(sum(sessions)) OVER (PARTITION BY partner ORDER BY start) AS live_sessions,
           sum(up) AS up, sum(down) AS down, max(shows) AS shows
    FROM changes GROUP BY start, partner),
all_rows AS (
    SELECT p.start, p.partner, p.procedure, attempts, successes, round(100.0 * successes / attempts, 2) AS success_rate,
           coalesce(causes, '[]') AS causes, median_ms, p95_ms,
           NULL AS live_sessions, NULL AS uplink_bytes, NULL AS downlink_bytes
    FROM procedures AS p LEFT JOIN top_causes AS c
        ON c.start = p.start AND c.partner IS p.partner AND c.procedure = p.procedure
    UNION ALL SELECT start, partner, 'user plane', NULL, NULL, NULL, NULL, NULL, NULL, live_sessions,
           iif(:has_traffic, up, NULL), iif(:has_traffic, down, NULL)
    FROM user_plane WHERE shows AND start + :interval > :since AND (live_sessions OR up OR down))
SELECT ISO(start) AS time, partner, procedure, attempts, successes, success_rate, causes, median_ms, p95_ms,
       live_sessions, uplink_bytes, downlink_bytes
FROM all_rows ORDER BY start, partner IS NULL, partner, procedure
