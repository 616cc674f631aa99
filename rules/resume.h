/* A live session as bytes, from which a later run tracks it again. */
#pragma once

#include <zstd.h>

#include "rules/sessions.h"

/* All zeros is one that has not been used. */
struct resume_codec {
    ZSTD_CCtx *compressor;
    ZSTD_DCtx *decompressor;
    struct buffer plain, packed;
};

/* Valid until the next call; empty for a session that is not live, or without memory. */
struct bytes resume_pack(struct engine *engine, const struct session *session);
void resume_codec_free(struct resume_codec *codec);
