/* What a report asks for. The catalogue's advice is for the operator, and may be to block the partner. */
#pragma once

/* For a rule's id. It names no side, since either network may be the one that sent the fault. */
const char *report_request_for(const char *rule);
