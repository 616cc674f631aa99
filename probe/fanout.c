#include "probe/fanout.h"

#include <linux/filter.h>
#include <linux/if_packet.h>
#include <sys/socket.h>

#include "base/bytes.h"

/* The kernel takes the result modulo the number of sockets. Nodes count such numbers in steps, so it is
 * mixed. */
static bool set_program(int fd, uint32_t number_at)
{
    enum { IPV4_HEADER = 20, IPV6_HEADER = 40 };
    const uint32_t ip = (uint32_t)SKF_NET_OFF;
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, ip),
        BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, 6 << 4, 2, 0),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, ip + IPV4_HEADER + number_at),
        BPF_STMT(BPF_JMP | BPF_JA, 1),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, ip + IPV6_HEADER + number_at),
        BPF_STMT(BPF_ALU | BPF_MUL | BPF_K, 0x9e3779b1),
        BPF_STMT(BPF_ALU | BPF_RSH | BPF_K, 20),
        BPF_STMT(BPF_RET | BPF_A, 0),
    };
    struct sock_fprog program = {COUNT_OF(steps), steps};
    return setsockopt(fd, SOL_PACKET, PACKET_FANOUT_DATA, &program, sizeof program) == 0;
}

bool fanout_join(int fd, int *group, uint32_t number_at)
{
    enum { MODE_SHIFT = 16 };
    int value = *group < 0 ? (PACKET_FANOUT_CBPF | PACKET_FANOUT_FLAG_UNIQUEID) << MODE_SHIFT
                           : PACKET_FANOUT_CBPF << MODE_SHIFT | *group;
    socklen_t size = sizeof value;
    if (setsockopt(fd, SOL_PACKET, PACKET_FANOUT, &value, size) != 0)
        return false;
    if (*group >= 0)
        return true;
    if (getsockopt(fd, SOL_PACKET, PACKET_FANOUT, &value, &size) != 0)
        return false;
    *group = value & UINT16_MAX;
    return set_program(fd, number_at);
}
