#include <epan/addr_resolv.h>
#include <epan/dfilter/dfilter.h>
#include <epan/epan_dissect.h>
#include <epan/prefs.h>
#include <epan/proto.h>
#include <stdio.h>
#include <wsutil/filesystem.h>

#include "base/text.h"
#include "dissect/epan/jobs.h"

struct request {
    guint32 frame;     /* whose tree is wanted */
    dfilter_t *filter; /* or this */
};

static void print_label(const char *lead, const char *label)
{
    struct buffer printable = {0};
    text_append_printable(&printable, bytes_of(label));
    printf("%s%s\n", lead, buffer_text(&printable));
    buffer_free(&printable);
}

static void print_fields(const proto_node *node, int depth)
{
    for (; node; node = node->next) {
        field_info *field = node->finfo;
        char label[ITEM_LABEL_LENGTH];
        if (!field || FI_GET_FLAG(field, FI_HIDDEN))
            continue;
        if (!field->rep)
            proto_item_fill_label(field, label);
        print_label(text_printf("%d ", depth).s, field->rep ? field->rep->representation : label);
        print_fields(node->first_child, depth + 1);
    }
}

static void dissect(epan_t *session, wtap *capture, wtap_rec *record, Buffer *data, frame_data *frame,
                    struct request request)
{
    const wtap_packet_header *header = &record->rec_header.packet_header;
    bool is_wanted = frame->num == request.frame;
    epan_dissect_t *dissection = epan_dissect_new(session, is_wanted || request.filter, is_wanted);
    if (request.filter)
        epan_dissect_prime_with_dfilter(dissection, request.filter);
    epan_dissect_run(dissection, wtap_file_type_subtype(capture), record,
                     tvb_new_real_data(ws_buffer_start_ptr(data), header->caplen, (gint)header->len), frame,
                     NULL);
    if (is_wanted)
        print_fields(dissection->tree->first_child, 0);
    if (request.filter && dfilter_apply_edt(request.filter, dissection))
        printf("%u\n", frame->num);
    epan_dissect_free(dissection);
}

static const nstime_t *no_time(struct packet_provider_data *provider, guint32 frame)
{
    static const nstime_t zero;
    (void)provider;
    (void)frame;
    return &zero;
}

/* The frames before the one that is wanted are dissected too, since an answer is read by its request. */
static void answer(struct request request)
{
    static const struct packet_provider_funcs provider = {.get_frame_ts = no_time};
    wtap *capture = shared_capture_open();
    if (!capture) {
        puts("!the packets could not be read");
        return;
    }
    epan_t *session = epan_new(NULL, &provider);
    wtap_rec record;
    Buffer data;
    int failure = 0;
    char *detail = NULL;
    gint64 offset = 0;
    wtap_rec_init(&record);
    ws_buffer_init(&data, 2048);
    for (guint32 number = 1; (request.filter || number <= request.frame) &&
                             wtap_read(capture, &record, &data, &failure, &detail, &offset);
         number++) {
        frame_data frame;
        frame_data_init(&frame, number, &record, offset, 0);
        dissect(session, capture, &record, &data, &frame, request);
        frame_data_destroy(&frame);
        wtap_rec_reset(&record);
    }
    g_free(detail);
    ws_buffer_free(&data);
    wtap_rec_cleanup(&record);
    epan_free(session);
    wtap_close(capture);
}

static void take_line(struct bytes line)
{
    struct request request = {0};
    uint64_t frame = 0;
    char *complaint = NULL;
    if (bytes_skip(&line, "tree ") && bytes_to_number(bytes_trim(line), 10, UINT32_MAX, &frame))
        request.frame = (guint32)frame;
    else if (!bytes_skip(&line, "filter ") ||
             !dfilter_compile((const char *)line.data, &request.filter, &complaint))
        print_label("!", complaint ? complaint : "unknown request");
    if (request.frame || request.filter)
        answer(request);
    dfilter_free(request.filter);
    g_free(complaint);
    putchar('\n');
    fflush(stdout);
}

int serve(const char *program)
{
    g_free(configuration_init(program, NULL));
    if (!epan_init(NULL, NULL, FALSE))
        return 1;
    epan_load_settings();
    disable_name_resolution(); /* the probe asks nobody for names */
    prefs_apply_all();
    char *line = NULL;
    for (size_t room = 0; getline(&line, &room, stdin) > 0;)
        take_line(bytes_of(line));
    free(line);
    return 0;
}
