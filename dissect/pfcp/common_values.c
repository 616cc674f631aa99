#include "dissect/pfcp/common_values.h"

#include "base/hash.h"

enum session_type read_pdn_type(struct reader *value)
{
    static const enum session_type types[8] = {[1] = SESSION_TYPE_IPV4,
                                               SESSION_TYPE_IPV6,
                                               SESSION_TYPE_IPV4V6,
                                               SESSION_TYPE_UNSTRUCTURED,
                                               SESSION_TYPE_ETHERNET};
    return types[read_u8(value) & 7];
}

void read_fq_csid(struct dissector *dissector, struct reader *value, struct content *content)
{
    enum { NODE_IS_IPV6 = 1 };
    uint8_t first = read_u8(value);
    uint64_t node = hash_bytes(first >> 4, read_bytes(value, first >> 4 == NODE_IS_IPV6 ? 16 : 4));
    for (unsigned count = first & 0xf; count && value->left >= 2; count--) {
        uint64_t set = hash_number(node, read_u16(value));
        LIST_ADD(dissector, content->session_sets, set);
    }
}
