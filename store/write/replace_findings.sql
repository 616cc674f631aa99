-- Lets this audit's findings take the place of earlier ones. It follows read_again.sql.

-- Earlier findings of which this audit has read all the evidence again.
CREATE TEMP TABLE outdated (id INTEGER PRIMARY KEY);
INSERT INTO outdated SELECT id FROM finding_row AS f WHERE audit IN (SELECT audit FROM read_again) AND iif(
    EXISTS (SELECT 1 FROM evidence_row WHERE finding = f.id),
    NOT EXISTS (
        SELECT 1 FROM evidence_row AS e JOIN capture_row AS c ON c.audit = f.audit AND c.file IS e.file
        WHERE finding = f.id AND
            NOT EXISTS (SELECT 1 FROM read_again WHERE capture = c.id AND e.time_ns BETWEEN since AND until)),
    EXISTS (SELECT 1 FROM replaced_span WHERE audit = f.audit AND f.time_ns BETWEEN since AND until));

-- Pairs of an earlier and a new finding that are about the same fault. The fingerprint alone will not do, since it
-- changes with the partner's name. The earlier one `stays` if it saw more.
CREATE TEMP TABLE same_fault (earlier INTEGER PRIMARY KEY, own INTEGER, state TEXT, count INTEGER, stays INTEGER);
CREATE TEMP VIEW own_finding AS SELECT f.* FROM this_run CROSS JOIN finding_row AS f USING (id);

INSERT OR IGNORE INTO same_fault SELECT o.id, n.id, o.state, o.count, o.id NOT IN outdated AND o.count > n.count
FROM own_finding AS n CROSS JOIN finding_row AS o USING (time_ns, fingerprint) WHERE o.audit != n.audit;

INSERT OR IGNORE INTO same_fault
SELECT o.id, n.id, o.state, o.count, o.id NOT IN outdated AND (o.count > n.count OR o.time_ns < n.time_ns)
FROM own_finding AS n CROSS JOIN finding_row AS o INDEXED BY finding_by_subscriber ON o.subscriber IS n.subscriber
WHERE EXISTS (SELECT 1 FROM read_again) AND o.audit IN (SELECT audit FROM read_again) AND o.rule = n.rule
    AND o.time_ns <= n.last_time_ns AND n.time_ns <= o.last_time_ns
    AND (o.fingerprint = n.fingerprint OR (o.observed, o.src, o.dst) IS (n.observed, n.src, n.dst));

INSERT OR IGNORE INTO same_fault
SELECT o.id, n.id, o.state, o.count, 0
FROM withdrawn_row AS o CROSS JOIN finding_row AS n INDEXED BY finding_by_subscriber ON n.subscriber IS o.subscriber
WHERE n.id IN this_run AND o.rule = n.rule AND o.time_ns <= n.last_time_ns AND n.time_ns <= o.last_time_ns
    AND (o.observed, o.src, o.dst) IS (n.observed, n.src, n.dst);

-- Of the earlier findings of one fault, one lends its id and state, and gets the comments of all. The columns beside
-- max() are those of the row that has it.
CREATE TEMP TABLE heir AS SELECT own, earlier, state, count, stays, max(2 * stays + (state != 'open')) FROM same_fault GROUP BY own;
CREATE UNIQUE INDEX temp.heir_by_own ON heir (own);
DELETE FROM same_fault WHERE stays AND earlier NOT IN (SELECT earlier FROM heir);
CREATE TEMP TABLE kept_comment AS
SELECT heir.earlier AS finding, time_ns, author, text FROM same_fault AS s JOIN heir USING (own)
    JOIN comment_row AS c ON c.finding = s.earlier ORDER BY c.rowid;
DELETE FROM comment_row WHERE finding IN (SELECT earlier FROM same_fault);
DELETE FROM withdrawn_row WHERE id IN (SELECT earlier FROM same_fault);

-- What was not raised again is withdrawn. It is kept aside if someone has worked on it.
DELETE FROM outdated WHERE id IN (SELECT earlier FROM same_fault);
INSERT INTO withdrawn_row SELECT * FROM findings WHERE id IN outdated AND (state != 'open' OR comments != '[]');
CREATE TEMP TABLE withdrawal AS
SELECT count(*) AS findings, count(withdrawn_row.id) AS triaged FROM outdated LEFT JOIN withdrawn_row USING (id);

INSERT INTO outdated SELECT earlier FROM same_fault WHERE NOT stays
UNION SELECT own FROM heir WHERE stays;
INSERT INTO removed_row SELECT 'findings', time_ns, fingerprint, s.revision FROM shipped_revision AS s, finding_row AS f
WHERE id IN outdated AND id NOT IN this_run AND NOT EXISTS (
    SELECT 1 FROM finding_row WHERE (time_ns, fingerprint) = (f.time_ns, f.fingerprint) AND id NOT IN outdated);
DELETE FROM finding_row WHERE id IN outdated;

-- A closed finding that counts a further repeat is open again.
UPDATE finding_row SET id = earlier, state = iif(heir.state = 'closed' AND finding_row.count > heir.count, 'open', heir.state)
FROM heir WHERE id = own;
UPDATE evidence_row SET finding = earlier FROM heir WHERE finding = own;
UPDATE finding_subscriber_row SET finding = earlier FROM heir WHERE finding = own;
UPDATE this_run SET id = earlier FROM heir WHERE id = own;
INSERT INTO comment_row SELECT * FROM kept_comment;
