#include <stdio.h>
#include <wiretap/pcap-encap.h>

#include "dissect/epan/jobs.h"
#include "probe/pcapng_writer.h"

/* libwiretap exports this mapping only the other way round. Negative if there is none. */
static int link_type_for(int encapsulation)
{
    enum { LINK_TYPES = 300 };
    for (int link_type = 0; encapsulation != WTAP_ENCAP_UNKNOWN && link_type < LINK_TYPES; link_type++)
        if (wtap_pcap_encap_to_wtap_encap(link_type) == encapsulation)
            return link_type;
    return -1;
}

/* Negative for a record that is no packet. ERF's own header has been taken off. */
static int link_type_of(const wtap_rec *record)
{
    enum { LINK_ETHERNET = 1, LINK_RAW = 101 };
    const wtap_packet_header *header = &record->rec_header.packet_header;
    if (record->rec_type != REC_TYPE_PACKET)
        return -1;
    if (header->pkt_encap != WTAP_ENCAP_ERF)
        return link_type_for(header->pkt_encap);
    switch (header->pseudo_header.erf.phdr.type & 0x7f) {
    case 2:  /* Ethernet, */
    case 11: /* and its three kinds with a colour */
    case 16:
    case 20: return LINK_ETHERNET;
    case 22:
    case 23: return LINK_RAW;
    default: return -1;
    }
}

int convert(void)
{
    enum { LINK_UNKNOWN = 147 }; /* the first for private use */
    wtap *capture = shared_capture_open();
    if (!capture)
        return 1;
    struct pcapng_writer writer = {0};
    wtap_rec record;
    Buffer data;
    int failure = 0;
    char *detail = NULL;
    gint64 offset = 0;
    wtap_rec_init(&record);
    ws_buffer_init(&data, 2048);
    /* libwiretap also opens JSON, images and the like, which are no captures. */
    bool has_packets =
        wtap_file_encap(capture) == WTAP_ENCAP_PER_PACKET || link_type_for(wtap_file_encap(capture)) >= 0;
    for (; has_packets && wtap_read(capture, &record, &data, &failure, &detail, &offset);
         wtap_rec_reset(&record)) {
        const wtap_packet_header *header = &record.rec_header.packet_header;
        int link_type = link_type_of(&record);
        struct frame frame = {.time = time_from_parts((uint64_t)record.ts.secs, (uint32_t)record.ts.nsecs),
                              .link_type = LINK_UNKNOWN}; /* kept, so that the frames keep their numbers */
        if (link_type >= 0) {
            frame.link_type = (uint32_t)link_type;
            frame.data = (struct bytes){ws_buffer_start_ptr(&data), header->caplen};
            frame.length = header->len;
        }
        pcapng_write(&writer, &frame, NULL);
        fwrite(writer.out.data, 1, writer.out.size, stdout);
        buffer_clear(&writer.out);
    }
    if (failure && writer.frames)
        putchar(0); /* a part of a block, so that the reader knows it was cut off */
    return fflush(stdout) != 0;
}
