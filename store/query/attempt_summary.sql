-- The attempts of each interval, partner, carrier and procedure. `attempts` leaves out the `unknown` ones, whose outcome
-- was lost. A cause may have several rows, to be added up.
CREATE TEMP TABLE IF NOT EXISTS attempt_group (
    id INTEGER PRIMARY KEY, start, partner, carrier, procedure, attempts, successes, unknown, median_ms, p95_ms);
CREATE TEMP TABLE IF NOT EXISTS attempt_cause (attempt_group INTEGER, cause, times);
CREATE INDEX IF NOT EXISTS temp.cause_by_group ON attempt_cause (attempt_group);
DELETE FROM attempt_group;
DELETE FROM attempt_cause;
