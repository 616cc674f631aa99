#include "tests/unit.h"

#include "probe/flat.h"
#include "probe/ip.h"

enum { PAYLOAD = 40 };

static size_t put(uint8_t *out, size_t at, uint16_t number)
{
    out[at] = (uint8_t)(number >> 8);
    out[at + 1] = (uint8_t)number;
    return at + 2;
}

/* Random bytes, with just the fields set that make them a sound frame. */
static size_t make_frame(uint8_t *out, size_t room, uint64_t *seed)
{
    for (size_t i = 0; i < room; i++)
        out[i] = (uint8_t)next_random(seed);
    size_t at = 12, size = next_random(seed) % PAYLOAD + 8;
    for (unsigned tags = next_random(seed) % 3; tags; tags--)
        at = put(out, at, tags == 2 ? TYPE_QINQ : TYPE_VLAN) + 2;
    bool is_ipv4 = next_random(seed) % 2;
    at = put(out, at, is_ipv4 ? TYPE_IPV4 : TYPE_IPV6);
    out[at] = is_ipv4 ? 0x45 : 0x60 | (out[at] & 0xf);
    out[at + (is_ipv4 ? 9 : 6)] = next_random(seed) % 2 ? IP_UDP : IP_TCP;
    put(out, at + (is_ipv4 ? 2 : 4), (uint16_t)(size + (is_ipv4 ? 20 : 0)));
    if (is_ipv4)
        put(out, at + 6, 0x4000);
    at += is_ipv4 ? 20 : 40;
    put(out, at + 4, (uint16_t)size);
    return at + size + next_random(seed) % 8;
}

TEST(the_flat_parse_gives_what_the_general_one_gives)
{
    uint64_t seed = 1;
    size_t taken = 0;
    for (int round = 0; round < 50000; round++) {
        uint8_t bytes[128];
        size_t size = make_frame(bytes, sizeof bytes, &seed);
        bytes[next_random(&seed) % size] = (uint8_t)(next_random(&seed) % 2 ? next_random(&seed) : 0);
        struct frame frame = {.data = {bytes, size - next_random(&seed) % 4},
                              .length = (uint32_t)size,
                              .link_type = LINK_ETHERNET};
        struct packet flat, general;
        struct bytes whole;
        if (!flat_parse(&frame, &flat, &whole))
            continue;
        taken++;
        assert_int_equal(link_parse(&frame, &general), LINK_IP);
        assert_true(whole.data == general.payload.data && whole.size == general.payload.size);
        assert_true(general.protocol != IP_UDP || udp_parse(&general));
        assert_int_equal(link_unwrap(&general), LINK_NO_TUNNEL);
        assert_memory_equal(&flat.ends, &general.ends, sizeof flat.ends);
        assert_true(flat.payload.data == general.payload.data && flat.payload.size == general.payload.size);
        assert_true(flat.protocol == general.protocol && flat.dscp == general.dscp &&
                    flat.ip_id == general.ip_id);
        assert_false(general.missing || packet_is_fragment(&general));
    }
    assert_true(taken > 20000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_flat_parse_gives_what_the_general_one_gives)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
