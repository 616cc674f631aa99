/* A live session as bytes, from which a later run, also of a later release, tracks it again. */
#pragma once

#include <zstd.h>

#include "base/buffer.h"
#include "rules/track/gtpc_nodes.h"
#include "rules/track/nodes.h"

/* All zeros is one that has not been used. */
struct resume_codec {
    ZSTD_CCtx *compressor;
    ZSTD_DCtx *decompressor;
    struct buffer plain, packed;
};

struct resume_trackers {
    struct sessions *sessions;
    struct subscribers *subscribers;
    struct nodes *nodes;
    struct gtpc_nodes *gtpc_nodes;
};

/* save.c. Valid until the next call; empty for a session that is not live, or without memory. */
struct bytes resume_pack(struct resume_codec *codec, const struct session *session);
void resume_codec_free(struct resume_codec *codec);

/* restore.c. False past the limit on sessions, or if the bytes are damaged. */
bool resume_unpack(struct resume_codec *codec, const struct resume_trackers *trackers, struct bytes resume);
