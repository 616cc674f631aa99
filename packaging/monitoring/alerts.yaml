# Example rules for Prometheus. They take the scrape job to be called roamtap.
groups:
  - name: roamtap-probe
    rules:
      - alert: RoamtapDown
        expr: up{job="roamtap"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The probe {{ $labels.instance }} does not answer"
      - alert: RoamtapInterfaceDown
        expr: roamtap_interface_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.interface }} has no link"
      - alert: RoamtapTapSilent
        expr: increase(roamtap_interface_packets_total[10m]) == 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.interface }} has had no packet for ten minutes"
      - alert: RoamtapLosingPackets
        expr: increase(roamtap_interface_lost_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Packets on {{ $labels.interface }} are not checked ({{ $labels.cause }})"
      - alert: RoamtapStoreFailing
        expr: roamtap_store_failing == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The store cannot be written; rows wait in memory"
      - alert: RoamtapStoreReplaced
        expr: increase(roamtap_store_replaced_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The store was deleted or replaced while the probe wrote it"
      - alert: RoamtapLosingRows
        expr: increase(roamtap_store_lost_rows_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Rows ({{ $labels.kind }}) did not reach the store"
      - alert: RoamtapOutputFailing
        expr: roamtap_output_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Findings wait for {{ $labels.output }}"
      - alert: RoamtapAgreementsRefused
        expr: roamtap_agreements_reload_failed == 1
        labels: {severity: warning}
        annotations:
          summary: "The agreements file or the rules file is wrong; the old one is still in force"
      - alert: RoamtapKeysMissing
        expr: increase(roamtap_findings_total{rule="coverage.encrypted"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "N32 is not decrypted; check the key log"
      - alert: RoamtapConnectionUnreadable
        expr: roamtap_unreadable_connections > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "An N32 connection that was being read no longer is; check the key log, or have the SEPP connect again"
      - alert: RoamtapPacketsUnread
        expr: delta(roamtap_packets_by_fate{fate="unread"}[15m]) > ignoring(fate) 0.01 * increase(roamtap_packets_total[15m])
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of the packets cannot be read; the coverage.unread findings say why"
  - name: roamtap-roaming
    rules:
      - alert: RoamingFault
        expr: increase(roamtap_findings_total{severity=~"high|critical",rule!~"alarm[.].*|abuse[.]flood"}[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "New findings of {{ $labels.rule }}"
      # The probe compares each partner with its own normal. The alert ends when the probe clears the alarm.
      - alert: RoamingAlarm
        expr: roamtap_partner_open_findings{rule=~"alarm[.].*|abuse[.]flood"} > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.partner }} is far from its normal ({{ $labels.rule }}); `roamtap findings` has the cause"
