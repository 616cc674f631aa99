/* The parts that the report's page and its pictures share. */
#pragma once

#include "base/clock.h"
#include "dissect/json/json.h"

void markup_append_member(struct buffer *out, const json_t *object, const char *member);

/* svg.c */
void svg_append_attempts(struct buffer *out, const json_t *kpis, nanos interval);
void svg_append_rules(struct buffer *out, const json_t *rules);
void svg_append_ladder(struct buffer *out, const json_t *ladder);
