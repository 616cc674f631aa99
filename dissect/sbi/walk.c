/* The walk over a body, which hands each member to the reader in its row of members.def. */
#include "dissect/sbi/reading.h"

#define NAME(name)
#define READ(name, where, reader) [M_##name] = {where, sbi_read_##reader},
static const struct {
    unsigned where;
    member_reader *read;
} rows[MEMBER_COUNT] = {
#include "dissect/sbi/members.def"
};

void sbi_read_members(struct sbi_reading *reading, const struct tape *value)
{
    unsigned where = reading->where & ~(unsigned)IN_GRANT;
    TAPE_EACH(member, value)
    if (rows[member->member].where & where)
        rows[member->member].read(reading, member);
}

/* The parser bounds the depth. */
void sbi_read_grants(struct sbi_reading *reading, const struct tape *value)
{
    bool is_flow = false;
    TAPE_EACH(member, value)
    {
        reading->parent = value;
        if (member->member == M_arp || member->member == M_5qi)
            is_flow = true;
        else if (rows[member->member].where & IN_GRANT)
            rows[member->member].read(reading, member);
        else if (member->span > 1 &&
                 member->member != M_vplmnQos) /* that one states the visited network's limits */
            sbi_read_grants(reading, member);
    }
    if (is_flow)
        sbi_read_flow(reading, NULL, value);
}

void sbi_read_first_item(struct sbi_reading *reading, const struct tape *value)
{
    sbi_read_members(reading, tape_first(value));
}
