-- A row for each partner, the one with the worst open findings first. `series` has the attempts and successes of
-- each of the last :bars spans of :span minutes, by their place from 0.
WITH recent AS (
    SELECT partner, start - (SELECT max(start) FROM attempt_tally WHERE span = :span) + :bars - 1 AS place,
           attempts, successes
    FROM attempt_tally
    WHERE span = :span AND start > (SELECT max(start) FROM attempt_tally WHERE span = :span) - :bars AND attempts),
parts AS (
    SELECT partner, sum(findings * (level = 4)) AS critical, sum(findings * (level = 3)) AS high,
           sum(findings * (level = 2)) AS medium, sum(findings * (level = 1)) AS low,
           0 AS sessions, 0 AS live, 0 AS attempts, 0 AS successes, NULL AS series
    FROM (SELECT partner, level, findings * is_open AS findings FROM finding_tally WHERE level AND findings)
    GROUP BY partner
    UNION ALL SELECT partner, 0, 0, 0, 0, sessions, live, 0, 0, NULL FROM session_tally WHERE sessions AND partner != ''
    UNION ALL SELECT partner, 0, 0, 0, 0, 0, 0, sum(attempts), sum(successes),
           json_group_array(json_array(place, attempts, successes))
    FROM recent GROUP BY partner)
SELECT partner, sum(critical) AS critical, sum(high) AS high, sum(medium) AS medium, sum(low) AS low,
       sum(sessions) AS sessions, sum(live) AS live, sum(attempts) AS attempts,
       round(100.0 * sum(successes) / sum(attempts), 1) AS success_rate, max(series) AS series
FROM parts GROUP BY partner ORDER BY 2 DESC, 3 DESC, 4 DESC, 5 DESC, partner
