/* A live session as bytes, from which a later run tracks it again. */
#pragma once

#include <zstd.h>

#include "rules/track/sessions.h"

/* All zeros is one that has not been used. */
struct resume_codec {
    ZSTD_CCtx *compressor;
    ZSTD_DCtx *decompressor;
    struct buffer plain, packed;
};

/* Valid until the next call; empty for a session that is not live, or without memory. */
struct bytes resume_pack(struct resume_codec *codec, const struct sessions *sessions,
                         const struct session *session);
bool resume_unpack(struct resume_codec *codec, struct sessions *sessions, struct bytes resume);
void resume_codec_free(struct resume_codec *codec);
