/* What was read of an SBI message. */
#pragma once

#include "dissect/http/http.h"
#include "dissect/json/tape.h"

/* The claims of an OAuth2 access token (TS 29.510 6.3.5.2.4). */
struct sbi_token {
    bool is_present;
    nanos expires; /* 0 if it does not say */
    struct bytes scope;
    struct bytes audience; /* an NF type; empty if it names instances */
    struct plmn producer;
};

struct sbi_message {
    const struct http_message *http; /* secrets in its headers are masked */
    const struct tape *json;         /* secrets are masked; NULL if the body has none */
    bool is_service;                 /* it is SBI, not just HTTP */
    struct bytes service;            /* "nudm-sdm"; empty if the path names none */
    struct bytes producer_type;      /* "UDM" */
    struct bytes target_host;        /* of the NF that it is meant for, as far as it shows */
    struct bytes handshake_id;       /* 3gpp-Sbi-N32-Handshake-Id */
    struct plmn originator;          /* of a request: 3gpp-Sbi-Originating-Network-Id */
    bool service_may_cross;          /* the service is known, and has a place between networks */
    struct plmn target_plmn;         /* in that name; read once for each HPACK entry */
    struct plmn core_plmn;           /* the same, but only if the name ends in a 5G core's domain */
    bool names_proxy;                /* that host is a SEPP or an SCP */
    bool has_target_api_root;
    bool tracks_any_ue; /* it subscribes to the location of every UE that the AMF serves */
    bool body_has_secret;
    bool is_callback; /* by its header or its body */
    struct sbi_token token;
    const struct n32c_message *n32c;
    const struct prins_message *prins; /* if it came wrapped in PRINS; the rest describes the inner message */
};
