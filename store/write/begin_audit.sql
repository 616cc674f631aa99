-- Notes a new audit, and what it needs to know when it ends.
INSERT INTO audit_row (time_ns) SELECT value * 1000 FROM setting WHERE name = 'revision';
CREATE TEMP TABLE this_audit AS SELECT last_insert_rowid() AS id;

-- A capture without a digest is recognised by its messages: this audit has some of the same time and frame.
CREATE TEMP TABLE taken_over (earlier INTEGER, own INTEGER, PRIMARY KEY (earlier, own)) WITHOUT ROWID;
CREATE TEMP TRIGGER message_taken_over AFTER UPDATE OF capture ON main.message_data
WHEN old.frame = new.frame BEGIN
    INSERT INTO taken_over VALUES (old.capture, new.capture) ON CONFLICT DO NOTHING;
END;
