# Each key is an option of `roamtap watch`; `roamtap watch --help` lists them. The user roamtap must be able to read
# the files that are named here.
interface: [eth1]
db: /var/lib/roamtap/roaming.db
format: jsonl
max-age: 30d
max-size: 10G
# agreements: /etc/roamtap/agreements.yaml
# rules: /etc/roamtap/rules.yaml
# keylog: [/var/log/sepp/tls.keys]
# metrics: 127.0.0.1:9464
# syslog: tls://siem.example.net:6514
# syslog-ca: /etc/roamtap/siem-ca.pem
# syslog-format: cef
# webhook: https://alerts.example.net/roamtap
# alert-on: medium
