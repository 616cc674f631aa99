# Examples of your own rules, for `roamtap audit --rules` and `roamtap watch --rules`.
# Copy this file and watch-list.txt, and keep the rules that you need. own-rules.md explains the keys.
rules:
  - id: local.watch-list
    severity: high
    summary: A partner asked about a subscriber on the watch list
    match:
      subscriber: {file: watch-list.txt}
      role: request

  - id: local.refusals
    severity: medium
    summary: Many subscribers are refused
    match: {role: response, procedure: [authentication, registration], cause: "?*"}
    threshold: {by: [partner], distinct: subscriber, count: 50, within: 5m}

  - id: local.many-vectors
    severity: medium
    summary: One subscriber is authenticated very often
    match: {role: request, procedure: authentication, subscriber: "?*"}
    threshold: {by: [subscriber], count: 20, within: 10m}

  - id: local.sim-box
    severity: low
    summary: One device uses many SIMs
    match: {role: request, imei: "?*"}
    threshold: {by: [imei], distinct: subscriber, count: 10, within: 1h}

  - id: local.slow-answers
    severity: low
    summary: Many answers take more than two seconds
    match: {role: response, response_ms: ">2000"}
    threshold: {by: [partner, interface], count: 20, within: 5m}

  - id: local.urllc-slice
    severity: info
    summary: A session on the URLLC slice
    match: {procedure: session creation, body: {/sNssai/sst: 2}}
