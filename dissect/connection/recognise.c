#include "dissect/connection/recognise.h"

#include "dissect/connection/framed.h"
#include "dissect/connection/proxy_header.h"
#include "dissect/http/http1.h"
#include "dissect/http/http2_frame.h"
#include "dissect/tls/tls.h"

/* Enough for any first bytes to be told. Past the search budget, a segment must begin with a frame or record.
 */
enum { FIRST_BYTES = 32, MOST_UNDECIDED = 32 << 10, SEARCH_BUDGET = 256 << 10 };

bool begins_http2(struct bytes bytes)
{
    enum { SETTING_SIZE = 6, MOST_SETTINGS = 64 };
    if (bytes.size < HTTP2_FRAME_HEADER || bytes_starts(bytes, HTTP2_PREFACE))
        return bytes.size >= HTTP2_FRAME_HEADER;
    struct http2_frame frame = http2_frame_parse(bytes);
    return frame.type == HTTP2_SETTINGS && !frame.flags && !frame.stream &&
           frame.length % SETTING_SIZE == 0 && frame.length <= MOST_SETTINGS * SETTING_SIZE;
}

static enum carried recognise_start(const struct layer *layer, struct bytes bytes)
{
    if (begins_http2(bytes))
        return CARRIES_HTTP2;
    if (tls_recognise(bytes))
        return layer == &layer->connection->outer ? CARRIES_TLS : CARRIES_TUNNEL;
    enum carried carried = framed_recognise(&layer->connection->stream, bytes);
    return carried ? carried : http1_recognise(bytes) ? CARRIES_HTTP1 : CARRIES_UNKNOWN;
}

static bool is_inside(const struct site *site, const struct address *address)
{
    return !address_is_public(address) || (site->is_own && site->is_own(site->context, address));
}

/* Between a load balancer and its server, the header names the connection's true ends. From anyone outside,
 * it is only a claim. */
static void take_proxy_header(struct connection *connection, int side, const struct ends *named)
{
    const struct site *site = &connection->dissector->site;
    struct ends ends = stream_ends(&connection->stream, side);
    if (!address_is_set(&named->src) || !is_inside(site, &ends.src) || !is_inside(site, &ends.dst))
        return;
    ends.src = named->src;
    ends.src_port = named->src_port;
    if (!site->is_sepp || !site->is_sepp(site->context, &ends.dst))
        ends.dst = named->dst;
    connection->stream.ends = side ? ends_reversed(&ends) : ends;
    connection->has_sepp = site_has_sepp(site, &ends);
}

/* False while a header is not whole. */
static bool skip_proxy_headers(struct layer *layer, int side, struct bytes *bytes)
{
    struct ends named;
    for (size_t size; (size = proxy_header_parse(*bytes, &named)); *bytes = bytes_after(*bytes, size)) {
        if (size > bytes->size)
            return false;
        if (layer == &layer->connection->outer)
            take_proxy_header(layer->connection, side, &named);
    }
    return true;
}

/* Looks for HTTP/2's frames in a connection that was joined after its start. */
static enum carried search_frames(struct layer *layer, struct bytes *bytes, struct bytes fresh)
{
    size_t size = bytes->size, offset = 0;
    if (tls_may_be_unfinished_record(*bytes))
        return CARRIES_UNKNOWN;
    bool may_search = layer->searched < SEARCH_BUDGET;
    layer->searched += size;
    if (!may_search)
        *bytes = fresh;
    bool is_found = (may_search || bytes_before(fresh, '\0').size == 0) && http2_frame_find(*bytes, &offset);
    if (!is_found && (!may_search || size > MOST_UNDECIDED))
        offset = bytes->size;
    else if (!is_found && size < FIRST_BYTES)
        offset = 0;
    *bytes = !is_found && tls_may_be_unfinished_record(fresh) ? fresh : bytes_after(*bytes, offset);
    return is_found ? CARRIES_HTTP2 : CARRIES_UNKNOWN;
}

/* A first line of SIP or HTTP/1.1 can be long, and is told by its end. */
static bool may_be_unfinished_line(struct bytes bytes)
{
    enum { LONGEST_LINE = 8192 };
    for (size_t i = 0; i < bytes.size; i++)
        if ((bytes.data[i] < ' ' && bytes.data[i] != '\r') || bytes.data[i] > '~' || i == LONGEST_LINE)
            return false;
    return true;
}

enum carried recognise(struct layer *layer, int side, struct bytes *bytes, struct bytes fresh)
{
    if (!layer->is_foreign && !skip_proxy_headers(layer, side, bytes))
        return CARRIES_UNKNOWN;
    struct bytes all = *bytes;
    enum carried carried = recognise_start(layer, all);
    if (carried == CARRIES_UNKNOWN && fresh.size < all.size && (carried = recognise_start(layer, fresh)))
        *bytes = fresh;
    /* A clear copy may have a SYN that its maker invented. */
    bool is_start = !layer->has_missed[side] && !layer->connection->stream.is_decrypted;
    if (carried == CARRIES_UNKNOWN && is_start && all.size >= FIRST_BYTES && !may_be_unfinished_line(all))
        layer->is_foreign = true;
    if (carried == CARRIES_UNKNOWN && layer->is_foreign)
        *bytes = bytes_after(all, all.size);
    else if (carried == CARRIES_UNKNOWN && !is_start)
        carried = search_frames(layer, bytes, fresh);
    layer->has_missed[side] |= bytes->size < all.size;
    return carried;
}
