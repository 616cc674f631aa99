# Each key is an option of `roamtap ship`; `roamtap ship --help` lists them.
db: /var/lib/roamtap/roaming.db
to: http://127.0.0.1:8123
# probe: border-1
# credentials: /etc/roamtap/clickhouse.credentials
