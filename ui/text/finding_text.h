/* A finding or a message in words, for the terminal and the TUI. */
#pragma once

#include "store/db/row.h"

/* "2026-06-01 10:00:03 UTC" */
struct text moment_text(nanos time);

/* "Borealis (999-70) via Transit", or what there is of it. */
struct text partner_text(const struct row *row);

/* "waived", "acknowledged", "closed", or "cleared" for an alarm that is over; empty for one that is open. */
const char *finding_state_text(const struct row *finding);

/* "203.0.113.10 (Borealis) -> 198.51.100.10" */
struct text finding_route_text(const struct row *finding);

/* The first few of a finding about many subscribers, and how many more there are; else empty. */
struct text finding_subscribers_text(const struct row *finding);

/* Appends "capture.pcap frames 61, 63". */
void finding_append_evidence(struct buffer *out, const struct row *finding);
void finding_print(const struct row *finding);

/* Appends what follows a message's name on its line. */
void message_append_particulars(struct buffer *out, const struct row *message);
