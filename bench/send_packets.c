/* Sends packets of a pcap file into an interface, many to a system call, and prints how many it sent a
 * second. Usage: send_packets INTERFACE CAPTURE FIRST COUNT REPEATS PACKETS_A_SECOND (0 for as many as it
 * can) */
#include <linux/if_packet.h>
#include <net/if.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { BATCH = 256 };

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void fail(const char *what)
{
    perror(what);
    exit(1);
}

static struct mmsghdr *load(const char *path, size_t first, size_t count)
{
    char cause[PCAP_ERRBUF_SIZE];
    pcap_t *file = pcap_open_offline(path, cause);
    struct mmsghdr *messages = calloc(count, sizeof *messages);
    for (size_t i = 0; i < first + count; i++) {
        struct pcap_pkthdr *header = NULL;
        const u_char *data = NULL;
        if (!file || !messages || pcap_next_ex(file, &header, &data) != 1)
            fail(path);
        if (i < first)
            continue;
        struct iovec *packet = malloc(sizeof *packet + header->caplen);
        if (!packet)
            fail(path);
        *packet = (struct iovec){memcpy(packet + 1, data, header->caplen), header->caplen};
        messages[i - first].msg_hdr = (struct msghdr){.msg_iov = packet, .msg_iovlen = 1};
    }
    pcap_close(file);
    return messages;
}

static int open_interface(const char *name)
{
    int fd = socket(AF_PACKET, SOCK_RAW, 0);
    struct sockaddr_ll place = {.sll_family = AF_PACKET, .sll_ifindex = (int)if_nametoindex(name)};
    if (fd < 0 || bind(fd, (struct sockaddr *)&place, sizeof place) != 0 ||
        setsockopt(fd, SOL_PACKET, PACKET_QDISC_BYPASS, &(int){1}, sizeof(int)) != 0)
        fail(name);
    return fd;
}

int main(int argc, char **argv)
{
    if (argc != 7)
        return 2;
    size_t count = strtoul(argv[4], NULL, 10), total = count * strtoul(argv[5], NULL, 10);
    struct mmsghdr *messages = load(argv[2], strtoul(argv[3], NULL, 10), count);
    int fd = open_interface(argv[1]);
    double rate = strtod(argv[6], NULL), began = seconds();
    for (size_t sent = 0; sent < total;) {
        size_t at = sent % count;
        int done = sendmmsg(fd, messages + at, count - at < BATCH ? (unsigned)(count - at) : BATCH, 0);
        if (done < 0)
            fail(argv[1]);
        sent += (size_t)done;
        double ahead = rate > 0 ? (double)sent / rate - (seconds() - began) : 0;
        if (ahead > 0.001)
            nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    }
    printf("%.0f\n", (double)total / (seconds() - began));
    exit(0);
}
