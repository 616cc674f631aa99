#include "probe/tap.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <pcap/pcap.h>
#include <poll.h>
#include <sys/ioctl.h>

#include "base/buffer.h"
#include "base/memory.h"
#include "base/prefetch.h"
#include "probe/fanout.h"
#include "probe/ip.h"
#include "probe/link.h"

enum {
    SNAP_LENGTH = 262144,
    BLOCK_MILLISECONDS = 10,
    MOST_WRAPPINGS = 8,
    FRAMES_A_TURN = 4096,
    NEXT_HEADERS = 8 * CACHE_LINE
};

/* The kernel's buffer waits only for this thread; the queue must outlast a burst of signalling in the engine.
 */
enum { QUEUE_FACTOR = 4, MOST_QUEUE = 1 << 30, LEAST_WORKER_BUFFER = 4 << 20 };

/* The kernel hands a block over when it is full or old, so a packet can be that late twice over. */
#define KERNEL_DELAY (3 * MILLISECOND * BLOCK_MILLISECONDS)
#define CHECK_PERIOD (50 * MILLISECOND)

static bool fail(struct tap *tap, int status, struct error *error)
{
    if (status == PCAP_ERROR_PERM_DENIED)
        return error_set(error, "%s: not allowed to capture; run as root, or with CAP_NET_RAW", tap->name);
    return error_set(error, "%s: %s", tap->name,
                     status == PCAP_ERROR ? pcap_geterr(tap->pcap) : pcap_statustostr(status));
}

/* `share` goes before the user's filter, in which `vlan` would shift its offsets. It may be NULL. */
static bool set_filter(struct tap *tap, const char *sense, const char *share, struct error *error)
{
    const char *users = tap->options.filter ? tap->options.filter : "";
    bool has_both = share && users[strspn(users, " \t\n")];
    struct buffer text = {0};
    buffer_printf(&text,
                  has_both ? "%s(%s) and (%s\n)"
                  : share  ? "%s(%s)%s"
                           : "%s%s%s",
                  sense, share ? share : "", users);
    buffer_append_number(&text, 0, 1);
    struct bpf_program program;
    bool is_compiled = !text.failed && pcap_compile(tap->pcap, &program, (const char *)text.data, 1,
                                                    PCAP_NETMASK_UNKNOWN) == 0;
    buffer_free(&text);
    if (!is_compiled)
        return error_set(error, "the filter '%s': %s", users, pcap_geterr(tap->pcap));
    int status = pcap_setfilter(tap->pcap, &program);
    pcap_freecode(&program);
    return status == 0 || fail(tap, status, error);
}

bool tap_init(struct tap *tap, const char *name, struct tap_options options, struct error *error)
{
    *tap = (struct tap){.name = name, .options = options, .owner = tap, .is_up = true};
    return ring_init(&tap->ring, size_min(QUEUE_FACTOR * options.buffer_size, MOST_QUEUE)) ||
           error_set(error, "%s: out of memory", name);
}

static bool may_shed(const struct tap *tap, const struct frame *frame)
{
    struct packet packet;
    enum link_status status = link_parse(frame, &packet);
    for (int depth = 0; status == LINK_IP && depth < MOST_WRAPPINGS; depth++) {
        if (packet_is_fragment(&packet) || (packet.protocol == IP_UDP && !udp_parse(&packet)))
            return false;
        status = link_unwrap(&packet);
    }
    return status == LINK_NO_TUNNEL && packet.protocol == IP_UDP && tap->options.may_shed(&packet);
}

void tap_take(struct tap *tap, struct frame *frame)
{
    union {
        struct frame frame;
        uint8_t bytes[TAP_RECORD_ROOM];
    } record;
    frame->file = tap->name;
    frame->is_decrypted = tap->options.is_decrypted;
    frame->number = ++tap->uncounted; /* until its turn comes */
    size_t size = tap->options.parse(tap->options.context, frame, &record);
    if (ring_holds_more_than(&tap->ring, tap->ring.size / 4 * 3) && (size || may_shed(tap, frame)))
        tap->owner->shed++;
    else if (!ring_put(&tap->ring, size ? &record.frame : frame, size ? size : sizeof *frame))
        tap->owner->dropped_by_queue++;
}

void tap_count_frames(struct tap *tap)
{
    tap->owner->packets += tap->uncounted;
    tap->uncounted = 0;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is libpcap's */
static void on_frame(u_char *context, const struct pcap_pkthdr *header, const u_char *data)
{
    struct tap *tap = (struct tap *)(void *)context;
    struct frame frame = {.time = time_from_parts((uint64_t)header->ts.tv_sec, (uint32_t)header->ts.tv_usec),
                          .data = {data, header->caplen},
                          .length = header->len,
                          .link_type = tap->link_type};
    if (frame.time < tap->began && tap->began - frame.time < SECOND)
        return;
    tap->began = 0;
    prefetch_lines(data + header->caplen, NEXT_HEADERS); /* another core may have written the kernel's ring */
    tap_take(tap, &frame);
}

/* An interface that is made anew has another index. Binding the old socket to it needs no privilege. The
 * kernel refuses that for the workers' sockets, so this one then takes their packets too. */
static void follow_index(struct tap *tap, unsigned index)
{
    struct sockaddr_ll place = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = (int)index};
    struct packet_mreq promiscuous = {.mr_ifindex = (int)index, .mr_type = PACKET_MR_PROMISC};
    int fd = pcap_fileno(tap->pcap);
    struct error error;
    if ((!tap->worker_count || set_filter(tap, "", NULL, &error)) &&
        bind(fd, (struct sockaddr *)&place, sizeof place) == 0 &&
        setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &promiscuous, sizeof promiscuous) == 0)
        tap->index = index;
}

static void check_state(struct tap *tap)
{
    struct pcap_stat stats;
    if (pcap_stats(tap->pcap, &stats) == 0) {
        /* A worker loses only the user plane, and the interface's own drops are counted once. */
        unsigned drops = stats.ps_drop + (tap->owner == tap ? stats.ps_ifdrop : 0);
        *(tap->owner == tap ? &tap->dropped_by_kernel : &tap->owner->shed) += drops - tap->kernel_drops;
        tap->kernel_drops = drops;
    }
    if (!tap->index || tap->owner != tap)
        return;
    struct ifreq request = {0};
    bytes_copy_text(bytes_of(tap->name), request.ifr_name, sizeof request.ifr_name);
    int fd = pcap_fileno(tap->pcap);
    unsigned index = ioctl(fd, SIOCGIFINDEX, &request) == 0 ? (unsigned)request.ifr_ifindex : 0;
    if (index && index != tap->index)
        follow_index(tap, index);
    tap->is_up = index == tap->index && ioctl(fd, SIOCGIFFLAGS, &request) == 0 &&
                 request.ifr_flags & IFF_UP && request.ifr_flags & IFF_RUNNING;
}

static void capture(void *context)
{
    struct tap *tap = context;
    struct pollfd waiter = {.fd = pcap_get_selectable_fd(tap->pcap), .events = POLLIN};
    for (nanos checked_at = 0, stop_at = 0; !stop_at || time_running() < stop_at;) {
        nanos began = time_now();
        int count = pcap_dispatch(tap->pcap, FRAMES_A_TURN, on_frame, (u_char *)tap);
        tap_count_frames(tap);
        if (count <= 0) {
            tap->seen_until = began - KERNEL_DELAY;
            poll(&waiter, count == 0, BLOCK_MILLISECONDS); /* after an error it only waits */
        }
        if (time_running() - checked_at >= CHECK_PERIOD) {
            checked_at = time_running();
            check_state(tap);
        }
        if (!stop_at && tap->owner->must_stop)
            stop_at = time_running() + KERNEL_DELAY;
    }
    check_state(tap);
}

static bool open_socket(struct tap *tap, const char *name, struct tap_options options, struct error *error)
{
    char cause[PCAP_ERRBUF_SIZE] = "";
    if (!tap_init(tap, name, options, error))
        return false;
    tap->run = capture;
    tap->source = tap;
    if (!(tap->index = if_nametoindex(name)) && strcmp(name, "any") != 0)
        return error_set(error, "%s: there is no such interface; `ip link` lists them", name);
    if (!(tap->pcap = pcap_create(name, cause)))
        return error_set(error, "%s: %s", name, cause);
    pcap_set_snaplen(tap->pcap, SNAP_LENGTH);
    pcap_set_promisc(tap->pcap, tap->index != 0);
    pcap_set_timeout(tap->pcap, BLOCK_MILLISECONDS);
    pcap_set_buffer_size(tap->pcap, (int)options.buffer_size);
    int status = pcap_set_tstamp_precision(tap->pcap, PCAP_TSTAMP_PRECISION_NANO);
    if (status < 0 || (status = pcap_activate(tap->pcap)) < 0 ||
        (status = pcap_setnonblock(tap->pcap, 1, cause)) < 0)
        return fail(tap, status, error);
    tap->link_type = (uint32_t)pcap_datalink(tap->pcap);
    tap->seen_until = time_now() - KERNEL_DELAY;
    return true;
}

/* The signalling keeps the first socket to itself, so its order holds and no flood of G-PDUs overruns it. */
static bool open_workers(struct tap *tap, struct error *error)
{
    struct tap_options options = tap->options;
    size_t count = size_min(options.workers, MOST_TAP_WORKERS);
    options.buffer_size =
        options.buffer_size / count > LEAST_WORKER_BUFFER ? options.buffer_size / count : LEAST_WORKER_BUFFER;
    if (!(tap->workers = memory_array(count, sizeof *tap->workers)))
        return error_set(error, "%s: out of memory", tap->name);
    for (int group = -1; tap->worker_count < count;) {
        struct tap *worker = &tap->workers[tap->worker_count++];
        if (!open_socket(worker, tap->name, options, error) ||
            !set_filter(worker, "", options.workers_filter, error))
            return false;
        worker->owner = tap;
        if (!fanout_join(pcap_fileno(worker->pcap), &group, options.number_at))
            return error_set(error,
                             "%s: the kernel cannot spread its packets over threads: %s; leave out --threads",
                             tap->name, strerror(errno));
    }
    for (size_t i = 0; i < count; i++)
        tap->workers[i].began = time_now();
    return set_filter(tap, "not ", options.workers_filter, error);
}

bool tap_open(struct tap *tap, const char *name, struct tap_options options, struct error *error)
{
    return open_socket(tap, name, options, error) && (!options.filter || set_filter(tap, "", NULL, error)) &&
           (options.workers < 2 || tap->link_type != LINK_ETHERNET || open_workers(tap, error));
}

static void *run(void *context)
{
    struct tap *tap = context;
    tap->run(tap->source);
    tap->seen_until = INT64_MAX;
    return NULL;
}

bool tap_start(struct tap *tap)
{
    for (size_t i = 0; i < tap->worker_count; i++)
        if (!tap_start(&tap->workers[i]))
            return false;
    return tap->is_started = pthread_create(&tap->thread, NULL, run, tap) == 0;
}

void tap_stop(struct tap *tap)
{
    tap->must_stop = true;
    for (size_t i = 0; i < tap->worker_count; i++)
        tap_stop(&tap->workers[i]);
    if (tap->is_started)
        pthread_join(tap->thread, NULL);
    tap->is_started = false;
}

void tap_close(struct tap *tap)
{
    tap_stop(tap);
    for (size_t i = 0; i < tap->worker_count; i++)
        tap_close(&tap->workers[i]);
    free(tap->workers);
    if (tap->pcap)
        pcap_close(tap->pcap);
    ring_free(&tap->ring);
}
