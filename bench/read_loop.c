/* The least that any program does with a capture: reads each packet through libpcap. */
#include <pcap/pcap.h>

int main(int argc, char **argv)
{
    char cause[PCAP_ERRBUF_SIZE] = "name a capture";
    pcap_t *capture = argc == 2 ? pcap_open_offline(argv[1], cause) : NULL;
    if (!capture) {
        fprintf(stderr, "%s\n", cause);
        return 2;
    }
    struct pcap_pkthdr *header = NULL;
    const u_char *data = NULL;
    unsigned long packets = 0;
    while (pcap_next_ex(capture, &header, &data) == 1)
        packets++;
    printf("%lu packets\n", packets);
    pcap_close(capture);
    return 0;
}
