/* The names of sessions, other resources and callbacks. One resource has many spellings: its Location may be
 * relative, and later requests may go to another apiRoot or to another SMF of a set. */
#include "base/hash.h"
#include "dissect/sbi/state.h"
#include "dissect/sbi/values.h"

/* A reference as long as this is a UUID or the like, which two SMFs do not both choose. */
enum { UNIQUE_REFERENCE = 16 };

/* Saved sessions hold these values, so they must stay as they are. */
static struct handle handle_of(struct bytes lower_host, struct bytes path)
{
    if (bytes_ends_nocase(path, "/"))
        path.size--;
    uint64_t loose = hash_bytes(PROTOCOL_HTTP2, path);
    return (struct handle){.exact = lower_host.size ? hash_bytes(loose, lower_host) : 0, .loose = loose};
}

static uint64_t *session_host_word(struct sbi_reading *reading, struct bytes lower_host, uint64_t *bit)
{
    struct sbi_state *state = sbi_state(reading->dissector);
    uint64_t hash = hash_bytes(0, lower_host);
    *bit = (uint64_t)1 << hash % 64;
    return state ? &state->session_hosts[hash / 64 % COUNT_OF(state->session_hosts)] : NULL;
}

/* An SMF in a set shares its sessions with the others (TS 29.500 6.12). */
static bool names_set(const struct http_message *http, enum header_id id)
{
    return http->first[id] && bytes_contains(http_value(http, id), "set");
}

static void note_session_host(struct sbi_reading *reading, struct bytes lower_host)
{
    uint64_t bit = 0, *word = names_set(reading->http, HEADER_BINDING)
                                  ? NULL
                                  : session_host_word(reading, lower_host, &bit);
    if (word)
        *word |= bit;
}

/* The same path at another NF is another resource, if that NF names sessions of its own. If it has never been
 * seen to, it is another apiRoot of the first, or has taken over its sessions. */
static bool may_be_at_another_host(struct sbi_reading *reading, struct bytes path)
{
    if (!plmn_is_set(reading->sbi->target_plmn) || reading->sbi->names_proxy)
        return true;
    if (!(reading->where & IN_SESSION_CHANGE))
        return false;
    if (reading->message->procedure != PROCEDURE_SESSION_STATUS)
        bytes_cut_last(&path, '/');
    if (bytes_cut_last(&path, '/').size >= UNIQUE_REFERENCE ||
        names_set(reading->http, HEADER_ROUTING_BINDING) || reading->http->first[HEADER_TARGET_NF_SET])
        return true;
    uint64_t bit = 0, *word = session_host_word(reading, reading->lower_host, &bit);
    return word && !(*word & bit);
}

static void note_target(struct sbi_reading *reading, struct bytes path)
{
    struct request_note *note = reading->note;
    if (reading->lower_host.size + path.size > sizeof note->target || !reading->lower_host.size)
        return;
    note->host_size = (uint8_t)reading->lower_host.size;
    note->path_size = (uint8_t)path.size;
    memcpy(mempcpy(note->target, reading->lower_host.data, note->host_size), path.data, path.size);
}

/* A request goes to a resource, or to an operation one segment below it. */
static void read_references(struct sbi_reading *reading)
{
    struct bytes path = reading->uri.path, prefix = reading->path_prefix;
    if (!path.size)
        return;
    if (prefix.size > 1 && !bytes_equal(bytes_first(path, prefix.size), prefix))
        path = sbi_join(reading, prefix, "", path);
    if (bytes_is(reading->http->method, "POST") && path.size)
        note_target(reading, path);
    bool is_loose = may_be_at_another_host(reading, path);
    for (int level = 0; level < 2 && path.size; level++) {
        struct handle handle = handle_of(reading->lower_host, path);
        if (!is_loose)
            handle.loose = 0;
        LIST_ADD(reading->dissector, reading->content->refers_to, handle);
        bytes_cut_last(&path, '/');
    }
}

/* A reference without a leading slash. RFC 3986 puts it beside the collection, but SMFs that send a bare id
 * mean one inside it, and some leave out only the scheme. */
static void resolve_relative(struct sbi_reading *reading, struct bytes collection, struct uri *uri)
{
    struct bytes parent = collection, first = bytes_before(uri->path, '/'),
                 rest = bytes_after(uri->path, first.size);
    bool repeats_name = bytes_equal(first, bytes_cut_last(&parent, '/')) && rest.size;
    if (collection.size && bytes_equal(bytes_first(rest, collection.size), collection))
        *uri = (struct uri){.host = uri_host(first), .path = rest};
    else
        uri->path = sbi_join(reading, repeats_name ? parent : collection, "/", uri->path);
}

/* The host comes in lower case, and the path decoded. */
static struct uri resolve(struct sbi_reading *reading, struct bytes text)
{
    const struct request_note *note = reading->note;
    struct uri uri =
        uri_parse(bytes_starts(text, "//") ? sbi_join(reading, bytes_of("http"), ":", text) : text);
    uri.path = uri_decode(reading->dissector, uri.path, false);
    if (!uri.host.size && !reading->http->is_request && note->host_size) {
        uri.host = (struct bytes){note->target, note->host_size};
        bytes_skip(&uri.path, "./");
        if (!bytes_starts(uri.path, "/"))
            resolve_relative(reading, (struct bytes){note->target + note->host_size, note->path_size}, &uri);
    }
    uri.host = bytes_first(uri.host, sizeof(struct text) - 1);
    if (bytes_has_capitals(uri.host))
        uri.host = sbi_keep(reading, bytes_of(text_lower(uri.host).s));
    return uri;
}

static void add_name(struct sbi_reading *reading, struct uri uri)
{
    if (uri.path.size)
        LIST_ADD(reading->dissector, reading->content->names, handle_of(uri.host, uri.path));
}

static void read_location(struct sbi_reading *reading)
{
    struct bytes location = http_value(reading->http, HEADER_LOCATION);
    if (!location.size)
        return;
    struct uri uri = resolve(reading, location);
    if (reading->http->status / 100 != 3) {
        add_name(reading, uri);
        if (reading->message->procedure == PROCEDURE_SESSION_CREATE && uri.host.size)
            note_session_host(reading, uri.host);
    } else if (reading->message->result.is_redirect && reading->where & IN_SESSION_CHANGE) {
        if (reading->message->procedure != PROCEDURE_SESSION_STATUS)
            bytes_cut_last(&uri.path, '/');
        if (reading->message->heading == HEADING_HOME)
            add_name(reading, uri);
        else
            LIST_ADD(reading->dissector, reading->content->callbacks, handle_of(uri.host, uri.path));
    }
}

void sbi_read_resources(struct sbi_reading *reading)
{
    if (reading->http->is_request)
        read_references(reading);
    else
        read_location(reading);
}

void sbi_read_callback(struct sbi_reading *reading, const struct tape *value)
{
    if (!value->text.size)
        return;
    struct uri uri = resolve(reading, value->text);
    LIST_ADD(reading->dissector, reading->content->callbacks, handle_of(uri.host, uri.path));
    if (reading->where & IN_SESSION && uri.host.size)
        note_session_host(reading, uri.host);
}

void sbi_read_new_name(struct sbi_reading *reading, const struct tape *value)
{
    if (value->text.size)
        add_name(reading, resolve(reading, value->text));
}

/* A relation has one link, or a list of them. */
void sbi_read_links(struct sbi_reading *reading, const struct tape *value)
{
    for (const struct tape *each = value; each < value + value->span; each++)
        if (each->member == M_href)
            sbi_read_new_name(reading, each);
}

/* TS 29.502 6.1.6.2.10: later requests keep the Location's path from the service's name on. */
void sbi_read_other_api_root(struct sbi_reading *reading, const struct tape *value)
{
    struct bytes path = resolve(reading, http_value(reading->http, HEADER_LOCATION)).path;
    size_t service = bytes_find(path, bytes_of("/nsmf-pdusession/"));
    if (!value->text.size || service == SIZE_MAX)
        return;
    struct bytes root = value->text;
    root.size -= bytes_ends_nocase(root, "/");
    add_name(reading, resolve(reading, sbi_join(reading, root, "", bytes_after(path, service))));
}
