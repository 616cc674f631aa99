-- Finds the captures of earlier audits that this one has read again, and the span of time for which it has.
CREATE TEMP VIEW earlier_capture AS SELECT * FROM capture_row WHERE audit != 0 AND audit NOT IN this_audit;
CREATE TEMP TABLE read_again (capture INTEGER, audit INTEGER, since INTEGER, until INTEGER, is_whole INTEGER);

-- The same packets came in one file, or were all that came in the capture's span, or in that of its whole audit.
INSERT INTO read_again SELECT id, audit, time_ns, last_time_ns, 1 FROM earlier_capture
WHERE digest IN (SELECT digest FROM capture_row WHERE audit IN this_audit)
    OR digest = digest_between(time_ns, last_time_ns)
    OR audit IN (SELECT audit FROM earlier_capture WHERE digest IS NOT NULL GROUP BY audit
                 HAVING sum(digest) % (1 << 44) = digest_between(min(time_ns), max(last_time_ns)));

-- Of an earlier release, or of an audit that was killed. A message may have had another fingerprint then.
INSERT OR IGNORE INTO taken_over SELECT o.capture, n.id
FROM capture_row AS n CROSS JOIN message_data AS o CROSS JOIN message_data AS m
WHERE n.audit IN this_audit AND n.id IN (
        SELECT own.id FROM earlier_capture AS c JOIN capture_row AS own ON own.audit IN this_audit
        WHERE c.digest IS NULL AND c.time_ns <= own.last_time_ns AND own.time_ns <= c.last_time_ns)
    AND o.time_ns BETWEEN n.time_ns AND n.last_time_ns AND o.capture != n.id
    AND m.time_ns = o.time_ns AND m.frame = o.frame AND m.capture = n.id;
INSERT INTO read_again
SELECT earlier, c.audit, n.time_ns, n.last_time_ns,
       coalesce(c.time_ns >= n.time_ns AND c.last_time_ns <= n.last_time_ns, 1)
FROM taken_over JOIN earlier_capture AS c ON c.id = earlier JOIN capture_row AS n ON n.id = own
WHERE c.digest IS NULL AND NOT EXISTS (
    SELECT 1 FROM message_data
    WHERE capture = earlier AND time_ns BETWEEN n.time_ns AND n.last_time_ns AND frame > n.packets);
CREATE INDEX temp.read_again_by_capture ON read_again (capture);
CREATE INDEX temp.read_again_by_audit ON read_again (audit);

-- The other captures of those audits, whose rows must stay.
CREATE TEMP TABLE not_read AS SELECT * FROM earlier_capture
WHERE audit IN (SELECT audit FROM read_again) AND id NOT IN (SELECT capture FROM read_again);

-- Sessions and the like name no file. Those of an earlier audit are replaced in the spans for which this audit has
-- read all that the earlier one had.
CREATE TEMP TABLE replaced_span AS
SELECT audit, since, until FROM read_again AS r
WHERE NOT EXISTS (SELECT 1 FROM not_read WHERE audit = r.audit AND time_ns < until AND last_time_ns > since)
UNION SELECT audit, 0, 1 << 62 FROM read_again WHERE audit NOT IN (SELECT audit FROM not_read)
GROUP BY audit HAVING min(is_whole);
CREATE INDEX temp.replaced_span_by_audit ON replaced_span (audit, since);

-- `ship` has to hear of rows that are removed, if it has ever run on this store.
CREATE TEMP VIEW shipped_revision AS SELECT value AS revision FROM setting
WHERE name = 'revision' AND EXISTS (SELECT 1 FROM main.sqlite_schema WHERE name = 'joined_by_revision');
