-- What the filters look up in a store, worked out from the rows that were fetched.
INSERT OR IGNORE INTO network_row SELECT plmn, partner, 0 FROM
    (SELECT plmn, partner FROM temp.findings UNION SELECT plmn, partner FROM temp.sessions);
INSERT OR IGNORE INTO finding_subscriber_row SELECT f.id, value FROM temp.findings AS f, json_each(f.subscribers)
    WHERE json_valid(f.subscribers);
