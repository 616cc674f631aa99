#include "probe/input.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>

#include "base/memory.h"

/* Small enough that the packets are still in the cache when they are parsed. */
enum { PIECE = 128 * 1024, MAGIC_SIZE = 4, GZIP_ONLY = 16, MAPPED_BYTES = 4 << 20 };

struct decompressor {
    z_stream gzip;
    ZSTD_DStream *zstd; /* NULL for gzip */
    bool at_boundary;   /* between two members or frames, where the file may end */
    struct bytes unread;
    uint8_t raw[PIECE + MAGIC_SIZE]; /* the most that is read to find the magic */
};

static size_t stop(struct input *input, const char *failure)
{
    input->ended = true;
    input->failure = failure;
    return 0;
}

static size_t read_file(struct input *input, uint8_t *out, size_t room)
{
    ssize_t got;
    bool (*wait)(void *, int) = input->hooks.before_read;
    do
        got = !wait || wait(input->hooks.context, input->fd) ? read(input->fd, out, room) : 0;
    while (got < 0 && (errno == EINTR || (wait && errno == EAGAIN)));
    if (got <= 0)
        return stop(input, got < 0 ? strerror(errno) : NULL);
    input->file_bytes += (size_t)got;
    return (size_t)got;
}

static size_t step_gzip(struct input *input, uint8_t *out, size_t room)
{
    struct decompressor *d = input->decompressor;
    if (d->at_boundary && d->unread.size && d->unread.data[0] == 0)
        return stop(input, NULL); /* padding, as gzip allows */
    d->gzip.next_in = d->unread.data;
    d->gzip.avail_in = (uInt)d->unread.size;
    d->gzip.next_out = out;
    d->gzip.avail_out = (uInt)room;
    int status = inflate(&d->gzip, Z_NO_FLUSH);
    d->unread = bytes_after(d->unread, d->unread.size - d->gzip.avail_in);
    if (status != Z_BUF_ERROR)
        d->at_boundary = status == Z_STREAM_END;
    if (status == Z_STREAM_END)
        inflateReset(&d->gzip);
    else if (status != Z_OK && status != Z_BUF_ERROR)
        stop(input, "the gzip data is damaged");
    return room - d->gzip.avail_out;
}

static size_t step_zstd(struct input *input, uint8_t *out, size_t room)
{
    struct decompressor *d = input->decompressor;
    ZSTD_inBuffer from = {d->unread.data, d->unread.size, 0};
    ZSTD_outBuffer to = {NULL, room, 0};
    to.dst = out;
    size_t status = ZSTD_decompressStream(d->zstd, &to, &from);
    d->unread = bytes_after(d->unread, from.pos);
    if (from.pos || to.pos)
        d->at_boundary = status == 0;
    if (ZSTD_isError(status))
        stop(input, "the zstd data is damaged");
    return to.pos;
}

static size_t decompress(struct input *input, uint8_t *out, size_t room)
{
    struct decompressor *d = input->decompressor;
    size_t made = d->zstd ? step_zstd(input, out, room) : step_gzip(input, out, room);
    if (made == 0 && d->unread.size == 0 && !input->ended) {
        d->unread = (struct bytes){d->raw, read_file(input, d->raw, sizeof d->raw)};
        input->cut_short = input->ended && !d->at_boundary;
    }
    return made;
}

bool input_verify(struct input *input)
{
    if (mapping_is_intact(&input->mapping, input->fd))
        return true;
    input->unread = (struct bytes){0};
    return stop(input, "the file was cut or replaced while it was read");
}

/* If this is false, reading goes on from the same place: the file is small, or it ends there, or has grown.
 */
static bool map_next_part(struct input *input, size_t count)
{
    uint64_t offset = input_offset(input);
    struct bytes part = mapping_move(&input->mapping, input->fd, offset, count,
                                     input->hooks.mapped_bytes ? input->hooks.mapped_bytes : MAPPED_BYTES);
    input->may_map = part.size > 0;
    input->unread = part;
    input->file_bytes = input->end_offset = offset + part.size;
    buffer_free(&input->window);
    if (!part.size && lseek(input->fd, (off_t)offset, SEEK_SET) < 0)
        stop(input, strerror(errno));
    return input->may_map;
}

void input_refill(struct input *input, size_t count)
{
    if (input->ended)
        return;
    if (input->hooks.before_refill)
        input->hooks.before_refill(input->hooks.context);
    if (!input_verify(input) || (input->may_map && map_next_part(input, count)))
        return;
    buffer_drop_front(&input->window, input->window.size - input->unread.size);
    while (input->window.size < count && !input->ended) {
        uint8_t *room = buffer_reserve(&input->window, PIECE);
        if (!room)
            stop(input, strerror(ENOMEM));
        else
            input->window.size +=
                input->decompressor ? decompress(input, room, PIECE) : read_file(input, room, PIECE);
    }
    input->end_offset += input->window.size - input->unread.size;
    input->unread = buffer_bytes(&input->window);
}

static bool start_decompressor(struct input *input, bool is_zstd)
{
    struct decompressor *d = input->decompressor = memory_zeroed(sizeof *d);
    if (!d)
        return false;
    d->unread = (struct bytes){memcpy(d->raw, input->window.data, input->window.size), input->window.size};
    buffer_clear(&input->window);
    input->unread = (struct bytes){0};
    input->end_offset = 0;
    input->ended = false;
    if (!is_zstd)
        return inflateInit2(&d->gzip, MAX_WBITS + GZIP_ONLY) == Z_OK;
    d->zstd = ZSTD_createDStream();
    return d->zstd != NULL;
}

static bool is_zstd_magic(struct bytes magic)
{
    bool is_skippable_frame = magic.size == MAGIC_SIZE && (magic.data[0] & 0xf0) == 0x50 &&
                              bytes_is(bytes_after(magic, 1), "\x2a\x4d\x18");
    return is_skippable_frame || bytes_is(magic, "\x28\xb5\x2f\xfd");
}

bool input_open(struct input *input, const char *path, struct input_hooks hooks)
{
    return input_adopt(input, strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC),
                       hooks);
}

bool input_adopt(struct input *input, int fd, struct input_hooks hooks)
{
    *input = (struct input){.fd = fd, .hooks = hooks};
    if (input->fd < 0)
        return stop(input, strerror(errno));
    mapping_init(&input->mapping, fd);
    struct bytes magic = input_peek(input, MAGIC_SIZE);
    bool is_zstd = is_zstd_magic(magic);
    if ((is_zstd || bytes_starts(magic, "\x1f\x8b")) && !start_decompressor(input, is_zstd))
        stop(input, strerror(ENOMEM));
    input->may_map = !input->decompressor && lseek(input->fd, 0, SEEK_CUR) == (off_t)input->end_offset;
    return !input->failure;
}

static void stop_decompressor(struct input *input)
{
    if (!input->decompressor)
        return;
    inflateEnd(&input->decompressor->gzip);
    ZSTD_freeDStream(input->decompressor->zstd);
    free(input->decompressor);
    input->decompressor = NULL;
}

bool input_convert(struct input *input)
{
    if (lseek(input->fd, 0, SEEK_SET) != 0 || helper_start(&input->converter, "convert", input->fd) != 0)
        return false;
    stop_decompressor(input);
    mapping_close(&input->mapping);
    close(input->fd);
    buffer_free(&input->window);
    *input =
        (struct input){.fd = input->converter.socket, .converter = input->converter, .hooks = input->hooks};
    return true;
}

void input_close(struct input *input)
{
    if (input->hooks.before_refill)
        input->hooks.before_refill(input->hooks.context);
    stop_decompressor(input);
    mapping_close(&input->mapping);
    if (input->converter.pid)
        helper_stop(&input->converter);
    else if (input->fd >= 0)
        close(input->fd);
    buffer_free(&input->window);
}
